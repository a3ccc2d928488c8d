"""What holds on any site, checked here without the product's own verification."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.sizing.sites import billed, household, planned, profile, sized, with_wind

households = st.builds(
    household, days=st.integers(1, 5), seed=st.integers(0, 999), scale=st.sampled_from([1, 3000])
)
physics = st.fixed_dictionaries(
    {
        "charge_efficiency": st.sampled_from([0.7, 0.95, 1]),
        "discharge_efficiency": st.sampled_from([0.9, 1]),
        "min_soc": st.sampled_from([0, 0.2]),
        "max_soc": st.sampled_from([0.8, 1]),
        "self_discharge_per_day": st.sampled_from([0, 0.05]),
        "max_c_rate": st.sampled_from([None, 0.1]),
        "wear": st.sampled_from([None, {"replacement_cost_per_kwh": 360}]),
    }
)
batteries = st.builds(
    lambda battery, price: battery | {"cost_per_kw": price, "initial_soc": 0.6},
    physics,
    st.sampled_from([0, 325]),
)
grids = st.fixed_dictionaries(
    {
        "import_price": st.sampled_from([0.3, "price"]),
        "export_price": st.sampled_from([None, 0, 0.35, "price"]),
        "demand_charge_per_kw": st.sampled_from([0, 8]),
        "export_limit_kw": st.just(2),
    }
)
limits = st.sampled_from([0, 0.01, 0.2])
FINANCE = {"years": 12, "discount_rate": 0.05}


def morning_with_prices(columns):
    """Few steps, since prices that tempt both directions call for branch and bound."""
    load, sun = columns["load"][3:13], columns["sun"][3:13]
    noise = np.random.default_rng(0).normal(0, 0.1, len(sun))
    return {"load": load, "sun": sun, "price": 0.3 - 0.9 * sun + noise}


def assert_physical(d, battery, battery_kwh, initial_soc):
    tolerance = 1e-6 * max(d.load_kw.max(), battery_kwh)
    supply = d.pv_kw + d.discharge_kw + d.import_kw + d.unserved_kw
    supply += d.flow("wind_kw") + d.flow("generator_kw")
    use = d.load_kw + d.charge_kw + d.export_kw + d.curtailed_kw
    assert supply == pytest.approx(use, abs=tolerance)
    usable = (np.append(initial_soc, d.soc) - battery["min_soc"]) * battery_kwh
    kept = usable[:-1] * (1 - battery["self_discharge_per_day"]) ** (1 / 24)
    gained = d.charge_kw * battery["charge_efficiency"]
    lost = d.discharge_kw / battery["discharge_efficiency"]
    assert usable[1:] == pytest.approx(kept + gained - lost, abs=tolerance)
    assert battery["min_soc"] <= d.soc.min() and d.soc.max() <= battery["max_soc"]
    assert not (d.charge_kw * d.discharge_kw).any() and not (d.import_kw * d.export_kw).any()


@given(households, batteries, limits, st.integers(0, 99))
def test_the_search_meets_the_programmes_bound_and_never_beats_it(columns, battery, limit, seed):
    request = {"battery": battery, "max_unserved_fraction": limit}
    found, dispatch = sized(columns, **request, seed=seed)
    exact, _ = sized(columns, **request, optimizer="lp", certify=True)
    assert_physical(dispatch, battery, found.battery_kwh, 0.6)
    assert max(found.unserved_fraction, exact.unserved_fraction) <= limit
    assert exact.lower_bound * (1 - 1e-8) <= found.total_cost <= exact.total_cost * (1 + 1e-5)


@settings(max_examples=10)
@given(households, batteries, limits)
def test_a_plan_for_the_sized_plant_is_the_sizings_dispatch(columns, battery, limit):
    found, expected = sized(columns, battery=battery, max_unserved_fraction=limit)
    physics = {name: battery[name] for name in battery.keys() - {"cost_per_kw", "initial_soc"}}
    plant = found.model_dump(include={"pv_kw", "battery_kwh", "battery_kw"})
    made, dispatch = planned(columns, **plant, soc=0.6, battery=physics)
    assert dispatch.soc == pytest.approx(expected.soc)
    assert made.wear_cost == pytest.approx(found.costs.wear)


@settings(max_examples=10)
@given(households, batteries)
def test_a_looser_limit_never_costs_more(columns, battery):
    costs = [
        sized(columns, battery=battery, max_unserved_fraction=limit)[0].total_cost
        for limit in (0, 0.02, 0.1)
    ]
    assert costs == sorted(costs, reverse=True)


@given(households, batteries, grids, st.sampled_from(["lp", "mpa"]))
def test_a_connected_plant_is_physical_and_no_worse_than_none(columns, battery, grid, optimizer):
    battery = battery | {"max_kwh": 20 * columns["load"].mean()}
    request = {"battery": battery, "grid": grid, "finance": FINANCE, "optimizer": optimizer}
    found, dispatch = sized(morning_with_prices(columns), **request)
    assert_physical(dispatch, battery, found.battery_kwh, 0.6)
    assert found.finance.npv >= -1e-6 * abs(found.total_cost)
    assert dispatch.export_kw.max() <= 2 + 1e-9


@given(households, physics, grids)
def test_a_plan_is_physical_and_beats_an_idle_battery(columns, battery, grid):
    scale, battery = columns["load"].mean(), battery | {"wear": None}
    request = {"pv_kw": 4 * scale, "soc": 0.5, "battery": battery, "grid": grid}
    day = morning_with_prices(columns)
    found, dispatch = planned(day, **request, battery_kwh=8 * scale)
    idle, _ = planned(day, **request, battery_kwh=0)
    assert_physical(dispatch, battery, 8 * scale, 0.5)
    assert found.bill.with_plant <= idle.bill.with_plant + 1e-6 * scale


def optional(**choices):
    return st.fixed_dictionaries({}, optional={k: st.sampled_from(v) for k, v in choices.items()})


def tiers(first, second, **more):
    return {"tiers": [{"up_to": 2, "price": first}, {"price": second}], **more}


generators = optional(
    fuel=[{"price_per_litre": 1.5, "litres_per_kwh": 0.25, "litres_per_kw_hour": 0.05}],
    om_per_running_hour=[0.1],
    min_load_share=[0.4],
).map(lambda generator: generator | {"cost_per_kwh": 0.25})
tariffs = st.builds(
    lambda price, rest: {"import_price": price} | rest,
    st.sampled_from([0.3, tiers(0.1, 0.5, unit="day"), tiers(0.5, 0.1, unit="kw")]),
    optional(
        export_price=[0.05],
        net_metering=[True],
        demand_charge_per_kw=[1],
        demand_charges=[[{"price": tiers(1, 0.5), "start": "17:00"}]],
        ratchet=[{"share": 0.9}, {"share": 1, "raises_timed": True}],
        fixed_charge_per_day=[0.5],
        minimum_charge_per_month=[60],
        import_limit_kw=[0.8],
        charge_from_grid=[False],
        discharge_to_grid=[False],
    ),
)


@given(
    st.integers(0, 99),
    physics,
    generators,
    st.none() | tariffs,
    optional(max_unserved_fraction=[0.05], min_renewable_share=[0.6]),
    st.sampled_from([0.6, "cyclic"]),
    st.sampled_from(["lp", "mpa"]),
)
def test_balance_limits_and_cost_follow_from_the_dispatch_with_every_component(
    seed, battery, generator, grid, terms, soc, optimizer
):
    columns, battery = with_wind(household(2, seed), seed), battery | {"wear": None}
    found, d = sized(
        {name: profile(values, start="2024-01-31") for name, values in columns.items()},
        pv={"cost_per_kw": 2, "existing_kw": 0.5},
        wind={"speed": "wind", "cost_per_kw": 5},
        generator=generator | {"cost_per_kw": 1},
        battery=battery | {"cost_per_kwh": 0.3, "cost_per_kw": 0.1, "initial_soc": soc},
        grid=grid,
        optimizer=optimizer,
        certify=True,
        **terms,
    )
    assert_physical(d, battery, found.battery_kwh, d.initial_soc)
    least_kw, is_on = generator.get("min_load_share", 0) * found.generator_kw, d.generator_kw > 0
    assert d.generator_kw == pytest.approx(
        is_on * d.generator_kw.clip(least_kw, found.generator_kw)
    )
    assert max(d.charge_kw.max(), d.discharge_kw.max()) <= found.battery_kw + 1e-6
    assert d.wind_kw == pytest.approx(
        found.wind_kw * np.clip((columns["wind"] ** 3 - 27) / 1701, 0, 1)
    )
    assert d.unserved_kw.sum() <= terms.get("max_unserved_fraction", 0) * d.load_kw.sum() + 1e-6
    other_share = (d.generator_kw + d.import_kw).sum() / (d.load_kw - d.unserved_kw).sum()
    assert other_share <= 1 - terms.get("min_renewable_share", -np.inf) + 1e-6
    if soc == "cyclic" and not least_kw:
        assert d.soc[-1] == pytest.approx(d.initial_soc, abs=1e-6)

    cost = 2 * (found.pv_kw - 0.5) + 5 * found.wind_kw + found.generator_kw
    cost += 0.3 * found.battery_kwh + 0.1 * found.battery_kw
    cost += 0.25 * d.generator_kw.sum()
    cost += generator.get("om_per_running_hour", 0) * is_on.sum()
    if "fuel" in generator:
        cost += 1.5 * (0.25 * d.generator_kw.sum() + 0.05 * found.generator_kw * is_on.sum())
    if grid:  # the meter's own readings, billed as a site with no battery
        flows = {"load": d.import_kw, "sent": d.export_kw}
        meter = {name: profile(values, start="2024-01-31") for name, values in flows.items()}
        grid = grid | {"earlier_peaks": "repeated"}  # as a sizing takes them
        cost += billed(meter, grid=grid, solar={"power": "sent"}, pv_kw=d.export_kw.max()).total
    assert found.total_cost == pytest.approx(cost, abs=1e-6)
    assert found.lower_bound <= found.total_cost
