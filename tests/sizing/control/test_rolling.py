"""Replays, and plans that allow for forecast error."""

from dataclasses import replace

import numpy as np
import pytest

from tests.sizing.sites import IDEAL, backtested, codes, planned, replayed
from wattcast.errors import InputError

HOUR = np.arange(24)
EVENING = {"default": 0.2, "periods": [{"start": "17:00", "end": "21:00", "price": 0.5}]}
STORE = {"solar": None, "battery_kwh": 6, "battery": IDEAL, "soc": 0}


def uncertain_evenings(days=10, **options):
    usual = np.tile(1 + 1.5 * ((HOUR >= 17) & (HOUR < 21)), days)
    load = np.maximum(usual + np.random.default_rng(0).normal(0, 0.2 * usual), 0)
    return load, lambda readings=load: {"load": backtested(readings, usual, 0.2 * usual, **options)}


def bills(outcome):
    names = "without_battery", "load_following", "planned", "perfect_foresight"
    return [getattr(outcome, name).bill.with_plant for name in names]


def test_a_sure_forecast_earns_what_foresight_does():
    load = np.tile(1 + 0.5 * ((HOUR >= 17) & (HOUR < 21)), 3)
    found, _ = replayed(
        {"load": backtested(load, load, 0)}, **STORE, grid={"import_price": EVENING}
    )
    assert bills(found)[:2] == pytest.approx([21, 21])
    assert bills(found)[2:] == pytest.approx([21 - 3 * 6 * 0.3] * 2)


def test_plans_guard_the_peak_and_come_between_load_following_and_foresight():
    grid = {"import_price": 0.2, "demand_charge_per_kw": 10}
    found, _ = replayed(uncertain_evenings()[1](), **STORE, grid=grid, paths=20)
    _, following, made, ideal = bills(found)
    assert ideal < made < ideal + 0.5 * (following - ideal)
    assert found.planned.months[0].peak_kw < 0.75 * found.load_following.months[0].peak_kw


def test_a_plan_knows_nothing_of_later_readings():
    load, columns = uncertain_evenings(4, horizon=48, every=24)
    request = STORE | {"grid": {"import_price": EVENING, "demand_charge_per_kw": 10}, "paths": 10}
    before = replayed(columns(), **request)[1]
    after = replayed(columns(np.where(np.arange(96) >= 60, 3 * load, load)), **request)[1]
    assert before["planned"].soc[:60].tolist() == after["planned"].soc[:60].tolist()
    assert before["planned"].soc[60:].tolist() != after["planned"].soc[60:].tolist()
    assert (
        before["perfect_foresight"].soc[:60].tolist()
        != after["perfect_foresight"].soc[:60].tolist()
    )


def test_off_the_grid_plans_keep_charge_for_what_the_generator_cannot_carry():
    request = STORE | {"generator_kw": 2, "generator": {"cost_per_kwh": 0.3}, "paths": 20}
    found, _ = replayed(uncertain_evenings(3)[1](), **request)
    assert found.load_following.energy.unserved_kwh > 3
    assert found.planned.energy.unserved_kwh < 0.1 and found.perfect_foresight.unserved_hours == 0


def test_without_a_backtest_there_is_no_plan_and_a_known_input_is_pointed_out():
    load, columns = uncertain_evenings(2)
    request = STORE | {"grid": {"import_price": EVENING}}
    found, dispatches = replayed({"load": load}, **request)
    assert found.planned is None and "planned" not in dispatches and codes(found) == []
    mixed, _ = replayed(
        columns() | {"sun": load / 9}, **request | {"solar": {"yield": "sun"}}, paths=2
    )
    assert codes(mixed) == ["known_in_advance"]


@pytest.mark.parametrize(
    ("options", "request_", "span"),
    [
        ({}, {"start": "2023-12-30"}, "2023-12-30T00:00:00.* to 2024-01-01T00"),
        ({}, {"end": "2024-01-09"}, "2024-01-03T00:00:00.* to 2024-01-09T00"),
        ({"horizon": 20, "every": 24}, {}, "2024-01-01T20:00:00.* to 2024-01-02T00"),
    ],
)
def test_a_backtest_that_does_not_cover_the_range_is_refused(options, request_, span):
    with pytest.raises(InputError, match=f"backtest of load does not cover.*{span}") as error:
        replayed(
            uncertain_evenings(2, **options)[1](), **STORE, **request_, grid={"import_price": 1}
        )
    assert error.value.code == "backtest_too_short"


def test_a_forecast_with_no_readings_or_of_one_quantile_cannot_be_replayed():
    load = uncertain_evenings(1)[1]()["load"]
    for changes, code in (({"readings": None}, "no_readings"), ({"draw": None}, "no_paths")):
        with pytest.raises(InputError) as error:
            replayed({"load": replace(load, **changes)}, **STORE)
        assert error.value.code == code


def test_a_plan_on_paths_gives_rules_and_a_guard_that_is_never_below_the_months_peak():
    columns = uncertain_evenings(1)[1]()
    request = STORE | {"grid": {"import_price": EVENING, "demand_charge_per_kw": 10}, "paths": 50}
    found, dispatch = planned(columns, **request)
    (guard,) = set(found.rules.peak_guard_kw)
    assert 1.25 < guard < 2 and dispatch.import_kw.max() <= guard + 1e-9
    assert found.rules.top_up_soc[16] > 0.9 and found.variation.count == 50
    assert found.variation.running_cost.p50 <= found.variation.running_cost.p90
    assert planned(columns, **request, month_peak_kw=5)[0].rules.peak_guard_kw[0] >= 5
    assert planned(columns, **request, final_soc=0.5)[1].soc[-1] >= 0.5
