import numpy as np
import pytest

from wattcast.errors import InputError
from wattcast.series.units import IRRADIANCE, POWER, PRICE, TEMPERATURE, YIELD


@pytest.mark.parametrize(
    ("quantity", "units", "expected"),
    [
        (POWER, [None, "", "kW", " KW ", "[kW]"], 2),
        (POWER, ["W"], 0.002),
        (POWER, ["MW", "mw"], 2000),
        (POWER, ["kWh", "KWH", "kW h"], 8),
        (POWER, ["MWh"], 8000),
        (YIELD, ["kW/kWp", "W/Wp", "kW per kWp", "kw_per_kwp", "p.u.", "kW"], 2),
        (YIELD, ["W/kWp"], 0.002),
        (YIELD, ["kWh/kWp"], 8),
        (YIELD, ["%"], 0.02),
        (IRRADIANCE, ["W/m2", "W/m²", "W/m^2", "W m-2", "W m⁻²", "W m**-2"], 2),
        (IRRADIANCE, ["kW/m2"], 2000),
        (IRRADIANCE, ["Wh/m2"], 8),
        (IRRADIANCE, ["MJ/m2"], 2e6 / 900),
        (TEMPERATURE, ["°C", "C", "degC", "℃", "degrees Celsius", "ºC"], 2),
        (TEMPERATURE, ["K"], -271.15),
        (TEMPERATURE, ["°F"], -50 / 3),
        (PRICE, ["EUR/kWh", "$/kWh", "NT$/kWh", "Rp/kWh", "euro per kWh", "USD"], 2),
        (PRICE, ["EUR/MWh", "€/MWh"], 0.002),
        (PRICE, ["ct/kWh", "p/kWh", "c/kWh", "€ct/kWh", "EUR cent/kWh", "öre/kWh"], 0.02),
    ],
)
def test_converts_two_in_a_quarter_hour(quantity, units, expected):
    for unit in units:
        convert = quantity.conversion(unit, "x")
        assert convert(np.array([2.0]), np.array([0.25])) == pytest.approx(expected), unit


@pytest.mark.parametrize(
    ("quantity", "unit"),
    [
        (POWER, "°C"),
        (POWER, "kVA"),
        (POWER, "mW"),
        (YIELD, "W/m2"),
        (IRRADIANCE, "kW"),
        (IRRADIANCE, "lux"),
        (TEMPERATURE, "%"),
        (PRICE, "MWH"),
        (PRICE, "kWh/kWh"),
        (PRICE, "EUR/kW"),
    ],
)
def test_refuses_a_unit_that_cannot_be_meant(quantity, unit):
    with pytest.raises(InputError, match=f"x is in '{unit}'.*Declare") as refusal:
        quantity.conversion(unit, "x")
    assert refusal.value.code == "invalid_unit"
