"""Years, ageing, sample paths and outages: whether a sizing's figures hold."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.sizing.sites import (
    IDEAL,
    backtested,
    codes,
    household,
    planned,
    profile,
    reader,
    site,
    sized,
    study,
)
from wattcast.errors import InputError, LimitError
from wattcast.sizing.plant.sampling import sampled_sites
from wattcast.sizing.site.alignment import AlignedInputs

BOTH = pytest.mark.parametrize("optimizer", ["mpa", "lp"])
EMPTY, NO_BATTERY = IDEAL | {"initial_soc": 0}, {"max_kwh": 0}


@pytest.mark.parametrize(("file", "expected"), [("723170TYA.CSV", 1372.0), ("703165TY.csv", 817.7)])
def test_the_yield_is_within_3_per_cent_of_pvwatts(file, expected):
    import pvlib

    weather, place = pvlib.iotools.read_tmy3(Path(pvlib.__file__).parent / "data" / file, 1990)
    start = (weather.index[0] - pd.Timedelta("1h")).isoformat()
    columns = {
        name: profile(weather[name], start=start)
        for name in ("ghi", "temp_air", "dhi", "wind_speed")
    }
    columns["load"] = profile(np.ones(8760), start=start)
    solar = {"ghi": "ghi", "temperature": "temp_air", "tilt": 30}
    solar |= {name: place[name] for name in ("latitude", "longitude")}
    for more in ({}, {"dhi": "dhi", "wind_speed": "wind_speed"}):
        found = site(columns, solar=solar | more | {"model": "pvwatts"})
        assert found.yield_kwh_per_kwp == pytest.approx(expected, rel=0.03) and not found.warnings
    simple = site(columns, solar=solar)
    assert simple.yield_kwh_per_kwp > 1.1 * expected and codes(simple) == ["optimistic_yield"]


def three_years():
    """In steps of a month. A kW of PV gives 1, 0.5 and 0.8 kW in the three years."""
    values = {"load": np.ones(36), "sun": np.repeat([1, 0.5, 0.8], 12)}
    return {
        name: profile(each, frequency="P1M", start="2021-01-01") for name, each in values.items()
    }


@BOTH
def test_a_pooled_limit_shows_its_worst_year_and_can_be_held_in_each(optimizer):
    request = {"battery": NO_BATTERY, "max_unserved_fraction": 0.1, "optimizer": optimizer}
    pooled, _ = sized(three_years(), **request)
    assert pooled.pv_kw == pytest.approx(1.4, rel=1e-5)
    assert [year.unserved_fraction for year in pooled.years] == pytest.approx([0, 0.3, 0], abs=1e-5)
    assert [year.start[:4] for year in pooled.years] == ["2021", "2022", "2023"]
    assert any("from 2022-01-01 leaves 30.00%" in warning for warning in pooled.warnings)
    odds = pooled.variation.renewable_kwh
    assert np.array([odds.p50, odds.p90, odds.worst]) / 1.4 / 8760 == pytest.approx(
        [0.8, 0.56, 0.5], rel=1e-5
    )
    each, _ = sized(three_years(), **request, limit_each_year=True)
    assert each.pv_kw == pytest.approx(1.8, rel=1e-5) and "limit_pooled" not in codes(each)


@BOTH
def test_the_limit_holds_at_the_end_of_life(optimizer):
    found, dispatch = sized(
        {"load": [1, 2], "sun": [1, 0]},
        pv={"end_of_life_share": 0.75},
        battery=EMPTY | {"end_of_life_share": 0.8},
        optimizer=optimizer,
    )
    assert (found.pv_kw, found.battery_kwh) == pytest.approx((4, 2.5), rel=1e-5)
    assert (found.energy.pv_kwh, found.aged.energy.pv_kwh) == pytest.approx((4, 3), rel=1e-5)
    assert found.aged.unserved_fraction == 0 and dispatch.soc[0] == pytest.approx(1)


@BOTH
def test_ageing_lowers_the_savings_year_by_year(optimizer):
    found, _ = sized(
        {"load": [1], "sun": [1]},
        pv={"min_kw": 1, "max_kw": 1, "end_of_life_share": 0.8},
        battery=NO_BATTERY,
        grid={"import_price": 1},
        finance={"years": 10, "discount_rate": 0.1},
        optimizer=optimizer,
    )
    savings = [8760 * (1 - 0.2 * (year - 0.5) / 10) / 1.1**year for year in range(1, 11)]
    assert found.finance.npv == pytest.approx(sum(savings) - 1200)
    assert (found.bill.with_plant, found.aged.bill.with_plant) == pytest.approx((0, 0.2))


def test_a_sizing_with_foresight_says_what_load_following_would_earn():
    columns = {"load": [1, 3], "sun": [0, 0], "price": [0.1, 0.5]}
    terms = {"grid": {"import_price": "price"}, "finance": {"years": 1, "discount_rate": 0}}
    found, _ = sized(columns, battery=EMPTY, **terms)
    assert found.finance.npv == pytest.approx(1.2 * 4380 - 3 * 375)
    assert (found.load_following.saving, found.load_following.npv) == pytest.approx((0, -3 * 375))


def spells(days=120):
    """Clouds that last, and the best forecast of them from the day before."""
    random, cloud = np.random.default_rng(1), np.zeros(days + 1)
    for day in range(days):
        cloud[day + 1] = 0.7 * cloud[day] + random.normal(0, 0.12)
    clear = np.tile(np.maximum(np.sin((np.arange(24) - 6) * np.pi / 12), 0).round(9), days)
    happened, expected = (
        clear * np.repeat(0.55 + each, 24) for each in (cloud[1:], 0.7 * cloud[:-1])
    )
    sun = backtested(np.maximum(happened, 0), expected, 0.12 * clear)
    return {"load": household(days)["load"], "sun": sun}


def test_a_plant_sized_on_paths_holds_better_on_the_readings_than_one_sized_on_the_forecast():
    on_point, _ = sized(spells(), max_unserved_fraction=0.01)
    on_paths, _ = sized(spells(), max_unserved_fraction=0.01, paths=10, limit_each_year=True)
    assert {"sized_on_forecasts", "fails_on_readings"} <= set(codes(on_point))
    assert on_point.on_readings.load_following.unserved_fraction > 0.03
    assert on_paths.on_readings.load_following.unserved_fraction < 0.015
    assert [year.path for year in on_paths.years] == list(range(1, 11))
    assert on_paths.variation.unserved_fraction.worst == pytest.approx(0.01, rel=1e-3)
    plant = {name: getattr(on_paths, name) for name in ("pv_kw", "battery_kwh")}
    again, _ = planned(spells() | {"sun": spells()["sun"].readings}, **plant, soc=0.8)
    assert again.energy == on_paths.on_readings.load_following.energy


def test_paths_keep_the_spells_that_the_readings_have():
    def day_to_day(sun):
        days = sun.reshape(-1, 24).sum(axis=1)
        return np.corrcoef(days[:-1], days[1:])[0, 1]

    columns = spells(200)
    paths = sampled_sites(AlignedInputs.read(study(), reader(columns)), 20, 0)
    drawn = np.mean([day_to_day(path.yield_kw_per_kwp) for path in paths])
    assert drawn == pytest.approx(day_to_day(columns["sun"].readings.values), abs=0.1)


def test_both_optimisers_agree_on_paths():
    request = {"max_unserved_fraction": 0.02, "paths": 3, "battery": {"end_of_life_share": 0.9}}
    costs = [sized(spells(5), **request, optimizer=each)[0].total_cost for each in ("mpa", "lp")]
    assert costs[0] == pytest.approx(costs[1], rel=1e-5)


def test_paths_need_a_forecast_and_count_towards_the_limit_on_steps():
    with pytest.raises(InputError) as error:
        sized(household(1), paths=5)
    assert error.value.code == "no_paths"
    with pytest.raises(LimitError, match="550 steps"):
        sized(spells(30), paths=200, optimizer="lp")


def outages(outage, **request):
    sizes = {"pv": {"max_kw": 0}, "battery": IDEAL | {"initial_soc": 1, "min_kwh": 4, "max_kwh": 4}}
    columns = {"load": [2, 2, 2, 4], "sun": [0] * 4}
    return sized(
        columns, **sizes, grid={"import_price": 1}, optimizer="mpa", outage=outage, **request
    )


def test_an_outage_is_carried_from_the_charge_of_its_hour():
    found, dispatch = outages({"critical_share": 0.5, "max_hours": 8})
    # The battery holds 4, 2, 0 and 0 kWh at the starts, and the critical load is 1, 1, 1 and 2.
    assert dispatch.outage_hours.tolist() == [3, 2, 0, 0]
    assert [(each.hours, each.share) for each in found.outages.survival] == [
        (1, 0.5),
        (2, 0.5),
        (4, 0),
        (8, 0),
    ]
    assert found.outages.mean_hours_by_hour[:5] == [3, 2, 0, 0, None]


def test_a_generator_carries_an_outage_until_its_tank_is_empty():
    generator = {"cost_per_kw": 1, "min_kw": 4, "max_kw": 4}
    generator["fuel"] = {"price_per_litre": 1, "litres_per_kwh": 0.5}
    assert outages({"max_hours": 20}, generator=generator)[0].outages.least_hours == 20
    _, dispatch = outages({"fuel_litres": 3}, generator=generator)
    assert dispatch.outage_hours.tolist() == [4, 3, 2, 2]


def test_a_meter_register_given_as_load_is_pointed_out():
    columns = household(3)
    assert "running_total" not in codes(sized(columns)[0])
    assert "running_total" in codes(sized(columns | {"load": 12_000 + columns["load"].cumsum()})[0])
