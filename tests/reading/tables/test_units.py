import pytest

from tests.reading.files import read
from wattcast.series.units import POWER


@pytest.mark.parametrize(
    ("unit", "headers"),
    [
        ("kWh", ["Mains_A (kWhs)", "ConsumptionUsageKwh", "usagekWh", "kWh delivered", "KWH_DEL"]),
        ("kWh", ["Use [kW·h]", "Use (kWHrs)", "Use (kilowatt hours)", "KWH/hh (per half hour)"]),
        ("kW", ["Mains (kWatts)", "DemandKW", "Total kW import", "Load 1 kW", "5 kWp PV, kW"]),
        ("Wh", ["Active energy Wh (A)", "Returned Wh (L1)", "energyWh"]),
        ("W", ["Power (A) [W]", "Load (Watts)"]),
        ("MW", ["LoadMW", "Load MW (net)"]),
        ("A", ["Current (A)", "Feeder 3 (A)", "Power supply current (A)"]),
        (None, ["Voltage (A)", "Phase W", "WH_north", "GW pump", "5 kW array", "Kwinana", "Wheel"]),
        (None, ["PeakWh", "Sensor mWh"]),
        (None, ["Price per kWh", "CostPerKwh", "g/kWh", "kWh per kWp", "kW or kWh", "load_mw"]),
    ],
)
def test_a_header_gives_its_unit_however_it_is_spelled(unit, headers):
    for header in headers:
        found = read(f'time,"{header}"\n2024-03-01 00:00,1\n').how.units
        assert found.get(header) == unit, header


def test_a_column_that_was_stored_without_a_unit_has_one_in_its_name():
    names = ["Mains_A (kWhs)", "UsageKwh", "kwh_import", "Active energy Wh (A)"]
    units = [POWER.conversion(POWER.unit_in_name(name), name) for name in names]
    assert [(unit.factor, unit.is_step_total) for unit in units] == [(1, True)] * 3 + [(1e-3, True)]


def test_rows_of_days_take_their_unit_from_a_column():
    header = ",".join(f"{hour}:00" for hour in range(24))
    found = read(f"Date,unit,{header}\n2024-03-01,kWhs,{','.join('1' * 24)}\n")
    assert found.how.units == {"value": "kWh"}
