import numpy as np
import pytest
from pydantic import ValidationError

from tests.sizing.sites import IDEAL, planned, profile

STORE = {"solar": None, "pv_kw": 0, "battery_kwh": 4, "battery": IDEAL}


def test_off_the_grid_the_battery_follows_the_load_through_every_state():
    columns = {"load": [0, 1, 1, 3, 0, 3, 1, 0], "sun": [0, 1, 1, 0, 0, 0, 0, 0]}
    found, dispatch = planned(columns, pv_kw=4, battery_kwh=4, soc=0.5, battery=IDEAL)
    states = "idle charging full discharging idle discharging empty empty"
    assert dispatch.columns()["state"].tolist() == states.split()
    assert dispatch.soc.tolist() == [0.5, 1, 1, 0.25, 0.25, 0, 0, 0]
    assert dispatch.curtailed_kw.tolist() == [0, 1, 3, 0, 0, 0, 0, 0]
    (shortfall,) = found.shortfalls
    assert (shortfall.start[11:16], shortfall.end[11:16]) == ("05:00", "07:00")
    assert (shortfall.unserved_kwh, shortfall.peak_kw, found.unserved_hours) == (3, 2, 2)
    assert "first at 2024-01-01T05:00" in found.warnings[0]


def test_power_limits_the_discharge():
    _, dispatch = planned({"load": [3]}, **STORE, soc=1, battery_kw=1)
    assert (dispatch.discharge_kw, dispatch.unserved_kw) == (1, 2)


def test_a_forecast_of_the_plants_own_output_needs_no_rating():
    columns = {"load": [1], "pv": profile([3000], "W")}
    _, dispatch = planned(columns, solar={"power": "pv"}, pv_kw=5, battery_kwh=0, soc=0.5)
    assert dispatch.pv_kw == pytest.approx(3)


def test_with_a_tariff_it_buys_cheap_for_the_dearest_hours():
    columns = {"load": [1, 3, 3], "price": [1, 2, 5]}
    found, dispatch = planned(columns, **STORE, soc=0, grid={"import_price": "price"})
    assert dispatch.import_kw == pytest.approx([5, 2, 0])
    assert (found.bill.with_plant, found.bill.without_plant) == pytest.approx((9, 22))
    assert found.shortfalls == found.warnings == []


def test_wear_can_outweigh_a_small_spread():
    columns, request = {"load": [1, 1], "price": [0.2, 0.25]}, STORE | {"soc": 0}
    _, free = planned(columns, **request, grid={"import_price": "price"})
    request["battery"] = IDEAL | {"wear": {"replacement_cost_per_kwh": 360}}
    _, worn = planned(columns, **request, grid={"import_price": "price"})
    assert (free.discharge_kw.sum(), worn.discharge_kw.sum()) == (1, 0)


def test_at_negative_prices_a_full_battery_makes_room_instead_of_burning_energy():
    request = STORE | {"soc": 1, "battery": IDEAL | {"charge_efficiency": 0.5}}
    found, dispatch = planned({"load": [1, 1]}, **request, grid={"import_price": -1})
    assert dispatch.discharge_kw == pytest.approx([1, 0])
    assert dispatch.charge_kw == pytest.approx([0, 2])
    assert found.bill.with_plant == pytest.approx(-3)


def test_serving_the_load_comes_before_the_bill_and_the_final_charge():
    columns = {"load": [1, 5], "price": [100, 0.01]}
    grid = {"import_price": "price", "import_limit_kw": 2}
    found, dispatch = planned(columns, **STORE, soc=0, final_soc=1, grid=grid)
    assert dispatch.unserved_kw == pytest.approx([0, 2])
    assert "out of reach" in found.warnings[1]


def test_the_final_charge_is_kept():
    _, dispatch = planned({"load": [3, 3]}, **STORE, soc=1, final_soc=0.5, grid={"import_price": 1})
    assert dispatch.soc[-1] == pytest.approx(0.5)


def test_a_peak_already_paid_for_is_not_shaved_again():
    columns = {"load": [4, 4], "price": [1, 2]}
    request = STORE | {"soc": 1, "grid": {"import_price": "price", "demand_charge_per_kw": 10}}
    assert planned(columns, **request)[1].import_kw == pytest.approx([2, 2])
    found, dispatch = planned(columns, **request, month_peak_kw=6)
    assert dispatch.import_kw == pytest.approx([4, 0])
    assert found.bill.with_plant == pytest.approx(4)


def test_a_surplus_is_stored_rather_than_curtailed():
    columns = {"load": np.zeros(2), "sun": [1, 1]}
    request = {"pv_kw": 1, "battery_kwh": 10, "soc": 0.2, "grid": {"import_price": 1}}
    assert planned(columns, **request)[1].charge_kw == pytest.approx([1, 1])


@pytest.mark.parametrize(
    ("changes", "cause"),
    [({"soc": 0.1}, "min_soc"), ({"pv_kw": 1}, "needs solar"), ({"final_soc": 0.5}, "with grid")],
)
def test_contradictions_are_refused(changes, cause):
    request = {"solar": None, "pv_kw": 0, "battery_kwh": 1, "soc": 0.5}
    with pytest.raises(ValidationError, match=cause):
        planned({"load": [1]}, **request | changes)


def test_stored_energy_is_not_dumped_to_make_room_for_a_negative_price():
    columns = {"load": [1, 1], "price": [1, -1]}
    request = STORE | {"soc": 1, "battery": IDEAL | {"charge_efficiency": 0.5}}
    _, dispatch = planned(columns, **request, grid={"import_price": "price"})
    assert dispatch.soc == pytest.approx([0.75, 1])
    assert not dispatch.curtailed_kw.any()
