"""Wind, generators, existing plant and a cyclic charge: cases worked by hand, and known optima."""

import numpy as np
import pytest
from pydantic import ValidationError

from tests.sizing.sites import (
    IDEAL,
    codes,
    household,
    planned,
    profile,
    reader,
    reference,
    replayed,
    site,
    sized,
    study,
)
from wattcast.errors import InputError
from wattcast.sizing.optimise import size
from wattcast.sizing.requests import Study

BOTH = pytest.mark.parametrize("optimizer", ["mpa", "lp"])
EMPTY = IDEAL | {"initial_soc": 0}
DIESEL = {"price_per_litre": 2, "litres_per_kwh": 0.25, "litres_per_kw_hour": 0.1}
ISLAND = {"load": "load_kw", "solar": {"yield": "pv_kw_per_kwp"}}
ISLAND_WIND = {"speed": "wind_ms", "hub_height_m": 50}


@pytest.mark.parametrize(
    ("file", "parts", "cost", "sizes"),
    [
        (
            "site_island_ouessant_hourly.csv",
            {
                "wind": ISLAND_WIND | {"cost_per_kw": 348.33360},
                "generator": {"cost_per_kw": 58.53692, "cost_per_kwh": 0.3},
            },
            1_191_171.61,
            (987.27, 1189.82, 1388.87, 586.99, 155.18),
        ),
        (
            "site_household_sydney_hourly.csv",
            {"generator": {"cost_per_kw": 107.70274, "cost_per_kwh": 0.7}},
            1837.1936,
            (6.6262, 0, 0.48176, 13.324, 2.2221),
        ),
    ],
)
def test_the_hybrids_reach_pypsas_optima(reference_data, file, parts, cost, sizes):
    battery = {"cost_per_kwh": 43.71980, "cost_per_kw": 28.90269, "initial_soc": "cyclic"}
    battery |= {"discharge_efficiency": 0.95, "max_soc": 1}
    request = ISLAND | parts | {"pv": {"cost_per_kw": 105.14295}, "battery": battery}
    found, _ = sized(reference(reference_data, file), **request)
    assert found.total_cost == pytest.approx(cost, rel=1e-7)
    built = found.pv_kw, found.wind_kw, found.generator_kw, found.battery_kwh, found.battery_kw
    assert built == pytest.approx(sizes, rel=1e-4)
    assert found.load_following.unserved_fraction > 0 and "needs_foresight" in codes(found)


def test_load_following_runs_the_island_as_microgrids_does(reference_data):
    fuel = {"price_per_litre": 1, "litres_per_kwh": 0.24, "litres_per_kw_hour": 0.02}
    found, _ = planned(
        reference(reference_data, "site_island_ouessant_hourly.csv"),
        **ISLAND,
        **{"pv_kw": 2000, "wind_kw": 900, "generator_kw": 1200},
        **{"battery_kwh": 3000, "battery_kw": 1500, "soc": 0.5},
        wind=ISLAND_WIND,
        battery={"max_soc": 1, "discharge_efficiency": 1 / 1.05},
        generator={"fuel": fuel},
    )
    figures = found.generator.fuel_litres, found.generator.running_hours, found.energy.unserved_kwh
    assert figures == pytest.approx((519_057.97, 3869, 11_647.44), abs=0.005)


def wind_yield(speeds, **wind):
    columns = {"load": np.ones(len(speeds.values)), "v": speeds}
    return site(columns, solar=None, wind={"speed": "v"} | wind).wind_kw_per_kw


def test_the_speed_is_taken_to_the_hub_and_through_the_curve():
    assert wind_yield(profile([2, 6, 12, 25, 26])) == pytest.approx([0, 189 / 1701, 1, 1, 0])
    lifted = wind_yield(profile([10.8], "km/h"), hub_height_m=40, shear_exponent=0.5, losses=0.1)
    assert lifted == pytest.approx(0.9 * 189 / 1701)
    curve = [[3, 0], [5, 200], [10, 800], [20, 800]]
    assert wind_yield(profile([2, 4, 15, 21]), power_curve=curve) == pytest.approx([0, 0.125, 1, 0])


def test_the_curve_is_applied_before_steps_are_averaged():
    columns = {"load": [1], "v": profile([0, 12], frequency="PT30M")}
    hour = site(columns, solar=None, wind={"speed": "v"}, frequency="PT1H")
    assert hour.wind_kw_per_kw == pytest.approx([0.5])


@pytest.mark.parametrize(
    ("curve", "cause"),
    [
        ([[3, 0], [12, 900], [11, 900]], "speeds do not rise"),
        ([[3, 0], [12, 0]], "never gives any output"),
        ([[3, 900], [12, 0]], "does not rise"),
        ([[3, 0], [5, 500], [7, 100], [12, 900]], "does not rise"),
        ([[0, 50], [12, 900]], "still air"),
        ([[0, 3], [900, 12]], "less than or equal to 100"),
        ([[3, 0], [12, -1]], "greater than or equal to 0"),
        ([[12, 900]], "at least 2"),
        ({"cut_in_ms": 13}, "cut_in_ms below rated_ms"),
    ],
)
def test_a_power_curve_that_is_not_one_is_refused(curve, cause):
    with pytest.raises(ValidationError, match=cause):
        study(wind={"speed": "v", "cost_per_kw": 1, "power_curve": curve})


@BOTH
def test_wind_at_night_is_cheaper_than_storing_the_sun(optimizer):
    columns = {"load": [1, 2], "sun": [1, 0], "wind": [0, 0.5]}
    wind = {"yield": "wind", "cost_per_kw": 100}
    found, dispatch = sized(columns, wind=wind, battery=EMPTY, optimizer=optimizer)
    assert (found.pv_kw, found.wind_kw, found.battery_kwh) == pytest.approx((1, 4, 0), abs=1e-4)
    assert (found.costs.wind, found.energy.wind_kwh) == pytest.approx((400, 2), rel=1e-4)
    assert dispatch.wind_kw == pytest.approx([0, 2], rel=1e-4) and dispatch.generator_kw is None


@BOTH
def test_a_generator_alone_is_sized_for_the_peak(optimizer):
    request = {"load": "load", "generator": {"cost_per_kw": 10, "cost_per_kwh": 0.5}}
    request |= {"optimizer": optimizer, "reliability_limits": [0.25]}
    found, dispatch = size(Study.model_validate(request), reader({"load": [1, 3]}))
    assert (found.generator_kw, found.costs.fuel, found.total_cost) == pytest.approx((3, 2, 32))
    assert (found.pv_kw, found.battery_kwh, found.renewable_share) == (0, 0, 0)
    assert dispatch.generator_kw == pytest.approx([1, 3])
    assert found.reliability[1].generator_kw == pytest.approx(2, rel=1e-3)


def test_with_foresight_a_small_generator_charges_for_the_peak():
    generator = {"cost_per_kw": 1000, "cost_per_kwh": 1}
    columns = {"load": [1, 3], "sun": [0, 0]}
    found, dispatch = sized(columns, generator=generator, battery=EMPTY)
    assert (found.optimizer, found.generator_kw, found.battery_kwh) == (
        "lp",
        pytest.approx(2),
        pytest.approx(1),
    )
    assert dispatch.generator_kw == pytest.approx([2, 2])
    assert found.load_following.unserved_fraction == pytest.approx(0.25)


def test_fuel_running_hours_and_the_least_load_are_counted():
    generator = {"fuel": DIESEL, "min_load_share": 0.5, "om_per_running_hour": 3}
    plant = {"solar": None, "generator_kw": 4, "battery_kwh": 1, "soc": 0, "battery": IDEAL}
    found, dispatch = planned({"load": [0.5, 1, 5, 0]}, **plant, generator=generator)
    # It runs at 2 kW for 0.5: the battery takes 1 kWh and carries the next hour.
    assert dispatch.generator_kw.tolist() == [2, 0, 4, 0]
    assert (dispatch.curtailed_kw[0], dispatch.unserved_kw[2]) == (0.5, 1)
    use = found.generator
    assert (use.running_hours, use.starts, use.fuel_litres) == pytest.approx((2, 2, 1.5 + 0.8))
    assert found.running_cost == pytest.approx(2 * 2.3 + 6)


def test_a_plan_for_least_cost_runs_the_generator_in_few_full_hours():
    plant = {"solar": None, "generator_kw": 4, "battery_kwh": 3, "soc": 0, "battery": IDEAL}
    request = plant | {"generator": {"fuel": DIESEL, "min_load_share": 0.25}}
    following, _ = planned({"load": [1] * 4}, **request)
    cheapest, dispatch = planned({"load": [1] * 4}, **request, strategy="least_cost")
    assert following.generator.running_hours == 4
    assert dispatch.generator_kw == pytest.approx([4, 0, 0, 0])
    assert cheapest.running_cost == pytest.approx(2 * (1 + 0.4))


def test_the_swarm_stands_alone_on_a_generator_that_is_not_convex():
    columns, generator = household(5), {"cost_per_kw": 50, "fuel": DIESEL, "min_load_share": 0.3}
    prices = {"pv": {"cost_per_kw": 6}, "battery": {"cost_per_kwh": 2, "initial_soc": 0.2}}
    found, _ = sized(columns, **prices, generator=generator, mpa={}, certify=True)
    assert (found.optimizer, found.found_by) == ("mpa", "swarm")
    assert found.lower_bound < found.total_cost

    def cost(pv_kw, battery_kwh):
        plant = {"pv_kw": pv_kw, "battery_kwh": battery_kwh, "generator_kw": found.generator_kw}
        running = {name: generator[name] for name in ("fuel", "min_load_share")}
        made, _ = planned(columns, **plant, soc=0.2, generator=running)
        bought = 6 * pv_kw + 2 * battery_kwh + 50 * found.generator_kw
        return np.inf if made.shortfalls else bought + made.running_cost

    assert cost(found.pv_kw, found.battery_kwh) == pytest.approx(found.total_cost)
    assert found.total_cost <= min(cost(pv, kwh) for pv in range(9) for kwh in range(0, 45, 5))


@BOTH
def test_a_generator_too_small_for_the_limit_is_named(optimizer):
    generator = {"cost_per_kw": 1, "cost_per_kwh": 1, "max_kw": 1}
    with pytest.raises(
        InputError, match=r"too small.*3 kW.*0\.5 unserved.*generator.max_kw 1"
    ) as e:
        sized(
            {"load": [1, 3], "sun": [0, 0]}, generator=generator, battery=EMPTY, optimizer=optimizer
        )
    assert e.value.code == "infeasible"


@BOTH
def test_a_least_renewable_share_buys_pv_that_would_not_pay(optimizer):
    request = {"generator": {"cost_per_kw": 1, "cost_per_kwh": 1}, "battery": {"max_kwh": 0}}
    columns, request["optimizer"], request["mpa"] = {"load": [2, 2], "sun": [1, 0]}, optimizer, {}
    assert sized(columns, **request)[0].pv_kw == 0
    found, _ = sized(columns, **request, min_renewable_share=0.25)
    assert (found.pv_kw, found.renewable_share) == pytest.approx((1, 0.25), rel=1e-4)
    with pytest.raises(InputError, match=r"min_renewable_share 0\.6.*battery.max_kwh 0"):
        sized(columns, **request, min_renewable_share=0.6)


@BOTH
def test_existing_pv_is_not_paid_for_and_is_in_the_bill_without_a_plant(optimizer):
    found, _ = sized(
        {"load": [1, 1], "sun": [1, 0]},
        pv={"existing_kw": 2, "om_per_kw_year": 1e4},
        battery=EMPTY | {"cost_per_kwh": 0.5},
        grid={"import_price": 1, "export_price": 0.1},
        optimizer=optimizer,
    )
    assert (found.pv_kw, found.battery_kwh) == pytest.approx((2, 1), rel=1e-3)
    assert (found.costs.pv, found.total_cost) == pytest.approx((0, 0.5), abs=1e-3)
    assert found.bill.without_plant == pytest.approx(0.9) and "size_at_limit" not in codes(found)


@BOTH
def test_a_cyclic_battery_ends_as_it_began(optimizer):
    night_then_day = {"load": [2, 1], "sun": [0, 1]}
    battery = IDEAL | {"initial_soc": "cyclic"}
    found, dispatch = sized(night_then_day, battery=battery, optimizer=optimizer)
    assert (found.pv_kw, found.battery_kwh) == pytest.approx((3, 2), rel=1e-5)
    assert dispatch.soc == pytest.approx([0, 1], abs=1e-5)
    assert "leans_on_initial_charge" not in codes(found)


def test_a_generator_is_replaced_and_its_fuel_grows_dearer():
    finance = {"years": 4, "discount_rate": 0, "generator_life_years": 3, "fuel_escalation": 0.1}
    generator = {"cost_per_kw": 300, "cost_per_kwh": 1, "om_per_kw_year": 5}
    found, _ = sized(
        {"load": [1], "sun": [0]}, generator=generator, battery={"max_kwh": 0}, finance=finance
    )
    costs = found.costs
    assert (costs.generator, costs.replacements, costs.salvage) == pytest.approx((300, 300, -200))
    assert (costs.fuel, costs.om) == pytest.approx((8760 * 4.641, 20))


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        ({}, "something to size"),
        ({"solar": {"yield": "sun"}}, "solar needs pv"),
        ({"pv": {"cost_per_kw": 1}}, "pv needs solar"),
        ({"wind": {"cost_per_kw": 1}}, "exactly one of yield, power and speed"),
        ({"wind": {"cost_per_kw": 1, "power": "p"}}, "wind.rated_kw"),
        ({"wind": {"cost_per_kw": 1, "yield": "w", "hub_height_m": 80}}, "only with speed"),
        ({"generator": {"cost_per_kw": 1, "existing_kw": 2, "max_kw": 1}}, "existing_kw"),
    ],
)
def test_a_study_that_is_not_whole_is_refused(request_, cause):
    with pytest.raises(ValidationError, match=cause):
        Study.model_validate({"load": "load"} | request_)


def test_a_standing_generator_needs_its_running_costs():
    with pytest.raises(ValidationError, match="generator_kw needs generator"):
        replayed(household(1), generator_kw=1)
