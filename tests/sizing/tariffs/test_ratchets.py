import numpy as np
import pytest

from tests.sizing.sites import IDEAL, billed, codes, profile, sized

# The peaks of REopt's own test of a lookback. `REPEATED` is its answer.
PEAKS = {"load": profile([200, 100, 100, 400, 100, 500, *[100] * 5, 300], frequency="P1M")}
GRID = {"import_price": 0, "demand_charge_per_kw": 1, "ratchet": {"share": 0.75, "months_back": 6}}
REPEATED = [225, 225, 225, 400, 300, 500, *[375] * 6]


def demand(result):
    return pytest.approx([month.flat_demand + month.tou_demand for month in result.months])


def test_a_sizing_wraps_round_the_year_and_a_bill_does_not_unless_asked():
    first_year = [200, 150, 150, *REPEATED[3:]]
    no_plant = {"pv": {"max_kw": 0}, "battery": {"max_kwh": 0}, "solar": None}
    sizing, bill = sized(PEAKS, grid=GRID, **no_plant)[0], billed(PEAKS, grid=GRID)
    assert demand(sizing) == REPEATED and "ratchet_repeats" in codes(sizing)
    assert demand(bill) == first_year and "ratchet_starts_empty" in codes(bill)
    asked = billed(PEAKS, grid=GRID | {"earlier_peaks": "repeated"})
    assert demand(asked) == REPEATED and "ratchet_starts_empty" not in codes(asked)
    assert demand(sized(PEAKS, grid=GRID | {"earlier_peaks": "zero"}, **no_plant)[0]) == first_year


def test_less_than_a_year_repeats_the_months_that_it_has():
    grid = GRID | {"ratchet": {"share": 0.5}, "earlier_peaks": "repeated"}
    assert demand(billed({"load": profile([1, 1, 10], frequency="P1M")}, grid=grid)) == [5, 5, 10]


def test_a_charges_own_ratchet_sees_its_own_hours_alone():
    load = np.ones(48)
    load[[3, 18]] = 50, 10  # at night, and on peak
    columns = {"load": profile(load, start="2024-01-31")}
    on_peak = {"price": 1000, "start": "17:00", "end": "21:00", "ratchet": {"share": 0.8}}
    grid = {"import_price": 0, "demand_charge_per_kw": 1, "demand_charges": [on_peak]}
    months = billed(columns, grid=grid).months
    assert [(m.flat_demand, m.tou_demand) for m in months] == [(50, 10_000), (1, 8000)]

    # A kWh that shaves the peak saves 1,000 in January, and through the ratchet 800 in February.
    battery = IDEAL | {"cost_per_kwh": 1500, "initial_soc": "cyclic", "max_kwh": 4}
    found, _ = sized(columns, grid=grid, solar=None, pv={"max_kw": 0}, battery=battery)
    assert (found.battery_kwh, found.gap) == pytest.approx((4, 0), abs=1e-6)
    assert [month.tou_demand for month in found.months] == pytest.approx([6000, 4800])
