"""Sizings and plans under whole tariffs, worked by hand."""

import pytest

from tests.sizing.sites import IDEAL, codes, planned, profile, sized

BOTH = pytest.mark.parametrize("optimizer", ["mpa", "lp"])
EMPTY, NO_BATTERY = IDEAL | {"initial_soc": 0}, {"max_kwh": 0}
STORE = {"solar": None, "battery_kwh": 4, "battery": IDEAL}


def blocks(first, limit, second):
    return {"tiers": [{"up_to": limit, "price": first}, {"price": second}]}


def one_month(grid, pv_cost, optimizer, **request):
    """744 kWh of load; a kW of PV gives as much."""
    columns = {name: profile([1], frequency="P1M") for name in ("load", "sun")}
    request |= {"pv": {"cost_per_kw": pv_cost}, "battery": NO_BATTERY, "mpa": {}}
    return sized(columns, grid=grid, optimizer=optimizer, **request)[0]


@BOTH
def test_pv_is_bought_to_leave_the_dear_tier(optimizer):
    found = one_month({"import_price": blocks(0.1, 186, 1)}, 372, optimizer)
    assert (found.pv_kw, found.total_cost) == pytest.approx((0.75, 279 + 18.6), rel=1e-4)
    assert "tariff_not_convex" not in codes(found)


@BOTH
def test_under_a_falling_price_the_best_plant_is_found_past_the_cheap_tier(optimizer):
    # The first kW saves only 0.1 a kWh, and the whole plant 0.55; it costs 0.5.
    found = one_month({"import_price": blocks(1, 372, 0.1)}, 372, optimizer, certify=True)
    assert (found.pv_kw, found.total_cost) == pytest.approx((1, 372), rel=1e-4)
    assert found.bill.without_plant == pytest.approx(409.2) and "tariff_not_convex" in codes(found)
    assert found.lower_bound == pytest.approx(74.4)


@BOTH
def test_nothing_is_bought_to_go_below_the_minimum(optimizer):
    grid = {"import_price": 1, "fixed_charge_per_month": 100, "minimum_charge_per_month": 472}
    found = one_month(grid, 10, optimizer)
    assert (found.pv_kw, found.costs.fixed_charges) == pytest.approx((0.5, 100), rel=1e-4)
    assert found.months[0].total == pytest.approx(472, rel=1e-4)


@BOTH
def test_under_net_metering_pv_serves_the_night_with_no_battery(optimizer):
    request = {"pv": {"cost_per_kw": 0.5}, "battery": EMPTY, "optimizer": optimizer}
    grid = {"import_price": 1, "net_metering": True}
    found, _ = sized({"load": [1, 2], "sun": [1, 0]}, grid=grid, **request)
    assert (found.pv_kw, found.battery_kwh, found.total_cost) == pytest.approx(
        (3, 0, 1.5), abs=1e-3
    )


def test_a_ratchet_makes_a_peak_worth_shaving():
    columns = {
        name: profile(v, start="2024-01-31T22:00")
        for name, v in {"load": [0, 4, 0], "sun": [0] * 3}.items()
    }
    request = {"battery": EMPTY | {"cost_per_kwh": 15}}
    grid = {"import_price": 0, "demand_charge_per_kw": 10}
    assert sized(columns, **request, grid=grid)[0].battery_kwh == 0
    found, _ = sized(columns, **request, grid=grid | {"ratchet": {"share": 1}})
    assert (found.battery_kwh, found.costs.demand_charges) == pytest.approx((2, 40))


def test_a_timed_demand_charge_moves_imports_out_of_its_hours():
    grid = {"import_price": 1, "demand_charges": [{"price": 9, "start": "01:00", "end": "02:00"}]}
    assert planned({"load": [1, 3]}, **STORE, soc=0, grid=grid)[1].import_kw == pytest.approx(
        [4, 0]
    )


def test_the_switches_keep_the_battery_from_trading_with_the_grid():
    def flows(**switches):
        columns = {"load": [0, 1], "price": [1, 5]}
        grid = {"import_price": "price", "export_price": "price"} | switches
        dispatch = planned(columns, **STORE, soc=0.5, grid=grid)[1]
        return pytest.approx((dispatch.import_kw[0], dispatch.export_kw[1]))

    assert flows() == (2, 3)
    assert flows(charge_from_grid=False) == (0, 1)
    assert flows(discharge_to_grid=False) == (0, 0)


def test_a_plan_pays_the_tier_that_the_month_has_reached_and_no_fixed_charge():
    grid = {"import_price": blocks(1, 100, 3), "fixed_charge_per_month": 50}
    for so_far, expected in ((0, 2), (150, 6)):
        found, _ = planned({"load": [1, 1]}, **STORE, soc=0, grid=grid, month_import_kwh=so_far)
        assert found.bill.with_plant == pytest.approx(expected)
