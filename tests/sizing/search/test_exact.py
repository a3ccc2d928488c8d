"""Grid-connected studies, solved by hand."""

import numpy as np
import pytest

from tests.sizing.sites import IDEAL, household, profile, sized
from wattcast.errors import InputError

EMPTY = IDEAL | {"initial_soc": 0}
NO_BATTERY = {"max_kwh": 0}


def test_a_battery_is_bought_to_move_the_dear_hours_load():
    columns = {"load": [1, 3], "sun": [0, 0], "price": profile([100, 500], "EUR/MWh")}
    grid = {"import_price": "price"}
    found, dispatch = sized(columns, battery=EMPTY | {"cost_per_kwh": 0.3}, grid=grid)
    assert (found.optimizer, found.pv_kw, found.battery_kwh) == ("lp", 0, pytest.approx(3))
    assert dispatch.import_kw == pytest.approx([4, 0])
    assert (found.bill.with_plant, found.bill.without_plant) == pytest.approx((0.4, 1.6))
    assert (found.total_cost, found.gap) == pytest.approx((1.3, 0))
    dear, _ = sized(columns, battery=EMPTY | {"cost_per_kwh": 0.5}, grid=grid)
    assert dear.battery_kwh == 0


def test_demand_charges_fall_on_each_local_months_peak():
    clock = {"timezone": "Asia/Taipei", "start": "2024-01-31T22:00"}
    columns = {"load": profile([1, 5, 2, 2], **clock), "sun": profile([0] * 4, **clock)}
    grid = {"import_price": 0, "demand_charge_per_kw": 10}
    found, dispatch = sized(columns, battery=EMPTY | {"cost_per_kwh": 1}, grid=grid)
    assert found.battery_kwh == pytest.approx(2)
    assert dispatch.import_kw == pytest.approx([3, 3, 2, 2])
    assert (found.costs.demand_charges, found.bill.without_plant) == pytest.approx((50, 70))


@pytest.mark.parametrize("optimizer", ["mpa", "lp"])
def test_pv_grows_until_the_export_limit(optimizer):
    grid = {"import_price": 3, "export_price": 2, "export_limit_kw": 4, "demand_charge_per_kw": 7}
    found, _ = sized(
        {"load": [1, 1], "sun": [1, 0]},
        pv={"cost_per_kw": 1},
        battery=NO_BATTERY,
        grid=grid,
        optimizer=optimizer,
    )
    assert (found.pv_kw, found.costs.energy_export) == pytest.approx((5, -8), rel=1e-5)
    assert found.total_cost == pytest.approx(5 - 8 + 3 + 7, rel=1e-5)


def test_an_import_limit_calls_for_a_battery_and_prices_reliability():
    found, dispatch = sized(
        {"load": [0, 4], "sun": [0, 0]},
        battery=EMPTY,
        grid={"import_price": 1, "import_limit_kw": 2},
        reliability_limits=[0.25],
    )
    assert dispatch.import_kw == pytest.approx([2, 2])
    assert [each.battery_kwh for each in found.reliability] == pytest.approx([2, 1])


def test_a_weak_connection_fails_with_the_best_it_allows():
    grid = {"import_price": 1, "import_limit_kw": 1}
    with pytest.raises(InputError, match=r"0\.5 unserved.*grid.import_limit_kw 1"):
        sized({"load": [0, 4], "sun": [0, 0]}, battery=EMPTY, grid=grid)


def test_load_is_never_shed_to_lower_the_bill():
    found, _ = sized(household(2), grid={"import_price": 1}, max_unserved_fraction=0.5)
    assert found.unserved_fraction == 0


@pytest.mark.parametrize(
    ("pv", "battery", "mend"),
    [({"cost_per_kw": 1}, {}, "pv.max_kw"), ({}, {"cost_per_kwh": 0.1}, "battery.max_kwh")],
)
def test_export_prices_that_make_the_size_unbounded_are_named(pv, battery, mend):
    columns = {"load": [1, 1], "sun": [0, 1], "price": [1, 5]}
    grid = {"import_price": "price", "export_price": "price"}
    with pytest.raises(InputError, match=mend) as error:
        sized(columns, pv=pv, battery=battery, grid=grid)
    assert error.value.code == "unbounded"


def test_a_feed_in_price_above_the_import_price_is_earned_on_the_surplus_alone():
    found, dispatch = sized(
        {"load": [1, 1], "sun": [1, 0]},
        pv={"cost_per_kw": 0.1, "max_kw": 3},
        battery=NO_BATTERY,
        grid={"import_price": 1, "export_price": 2},
    )
    assert (dispatch.import_kw.tolist(), dispatch.export_kw.tolist()) == ([0, 1], [2, 0])
    assert found.total_cost == pytest.approx(0.3 + 1 - 4)
    assert found.lower_bound == pytest.approx(found.total_cost)


def test_weeks_of_negative_noons_never_run_the_battery_both_ways():
    columns = household(14)
    columns["price"] = np.where(columns["sun"] > 0.3, -0.2, 0.4)
    found, dispatch = sized(
        columns,
        battery={"max_kwh": 10},
        grid={"import_price": "price", "export_price": 0},
        finance={"years": 10, "discount_rate": 0.05},
    )
    assert found.battery_kwh == 10 and dispatch.charge_kw[columns["price"] < 0].sum() > 50
    assert not (dispatch.charge_kw * dispatch.discharge_kw).any()
    assert not (dispatch.import_kw * dispatch.export_kw).any()
    assert found.lower_bound < found.total_cost
    assert any("ruled out" in warning for warning in found.warnings)


def test_lifetime_cost_npv_payback_and_cost_per_kwh():
    found, _ = sized(
        {"load": [1, 1], "sun": [1, 0]},
        pv={"cost_per_kw": 1000, "om_per_kw_year": 20},
        battery=NO_BATTERY,
        grid={"import_price": 0.1},
        finance={"years": 10, "discount_rate": 0.05},
    )
    annuity, money = (1 - 1.05**-10) / 0.05, found.finance
    assert found.pv_kw == pytest.approx(1)
    assert found.total_cost == money.lifetime_cost == pytest.approx(1000 + 458 * annuity)
    assert money.lifetime_cost_without_plant == pytest.approx(876 * annuity)
    assert money.npv == pytest.approx(418 * annuity - 1000)
    assert money.payback_years == pytest.approx(1000 / 418)
    assert money.cost_per_kwh == pytest.approx(found.total_cost / (8760 * annuity))


def test_replacements_salvage_and_escalation():
    finance = {"years": 25, "discount_rate": 0.06, "battery_life_years": 10}
    found, _ = sized(
        {"load": [1, 1], "sun": [0, 0]},
        battery={"min_kwh": 2, "max_kwh": 2, "initial_soc": 0.2},
        grid={"import_price": 0.1, "demand_charge_per_kw": 5},
        finance=finance | {"price_escalation": 0.06},
    )
    assert found.costs.replacements == pytest.approx(750 * (1.06**-10 + 1.06**-20))
    assert found.costs.salvage == pytest.approx(-375 * 1.06**-25)
    assert found.costs.energy_import == pytest.approx(876 * 25 / 1.06)
    assert found.costs.demand_charges == pytest.approx(60 * 25 / 1.06)
    assert found.finance.payback_years is None
