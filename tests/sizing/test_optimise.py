"""Off-grid studies: published optima, cases solved by hand, warnings and refusals."""

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from tests.sizing.sites import IDEAL, household, profile, reader, sized, study
from wattcast.errors import InputError, LimitError
from wattcast.series.grid import Grid
from wattcast.sizing.optimise import size
from wattcast.sizing.options import Swarm, Wear
from wattcast.sizing.plant.wear import life_used
from wattcast.sizing.profile import frame_reader

BOTH = pytest.mark.parametrize("optimizer", ["mpa", "lp"])
# An hour of sun must carry two hours of darkness.
DAY_THEN_NIGHT = {"load": [1, 2, 2], "sun": [1, 0, 0]}


@pytest.mark.parametrize(
    ("file", "limit", "expected"),
    [
        ("site_household_sydney_hourly.csv", 0, (13.772, 61.945, 39_755.64)),
        ("site_household_sydney_hourly.csv", 0.01, (11.795, 41.432, 29_690.73)),
        ("site_island_ouessant_hourly.csv", 0.05, (25_773.4, 54_535.1, 51_378_779.5)),
    ],
)
def test_the_defaults_reach_the_known_optima(reference_data, file, limit, expected):
    frame = pd.read_csv(reference_data / file, index_col=0)
    frame.index = pd.to_datetime(frame.index, utc=True)
    request = study(
        load="load_kw",
        solar={"yield": "pv_kw_per_kwp"},
        max_unserved_fraction=limit,
        mpa=Swarm(),
        certify=limit == 0.01,
    )
    found, _ = size(request, frame_reader(frame, Grid.of("PT1H", "UTC")))
    assert (found.pv_kw, found.battery_kwh, found.total_cost) == pytest.approx(expected, rel=1e-4)
    assert found.unserved_fraction <= limit
    if request.certify:
        assert found.lower_bound == pytest.approx(expected[2], abs=0.01)


@BOTH
def test_losses_and_the_charge_window_set_the_sizes(optimizer):
    found, dispatch = sized(DAY_THEN_NIGHT, battery={"initial_soc": 0.2}, optimizer=optimizer)
    assert found.battery_kwh == pytest.approx(4 / 0.9 / 0.6, rel=1e-5)
    assert found.pv_kw == pytest.approx(1 + 4 / 0.9 / 0.95, rel=1e-5)
    assert found.battery_kw == pytest.approx(4 / 0.9 / 0.95, rel=1e-5)
    assert dispatch.soc == pytest.approx([0.8, 0.5, 0.2], abs=1e-5)
    assert dispatch.columns()["state"].tolist() == ["charging", "discharging", "discharging"]
    assert (found.unserved_fraction, found.unserved_hours) == (0, 0)


@BOTH
@pytest.mark.parametrize(
    ("battery", "limit", "expected"),
    [
        ({"cost_per_kw": 100}, 0, (5, 4, 4, 7900)),
        ({"max_c_rate": 0.5}, 0, (5, 8, 4, 9000)),
        ({"self_discharge_per_day": 1 - 0.8**24}, 0, (6.625, 5.625, 5.625, 10_059.375)),
        ({"min_kwh": 6}, 0, (5, 6, 4, 8250)),
        ({}, 0.2, (4, 3, 3, 5925)),
    ],
)
def test_cases_solved_by_hand(optimizer, battery, limit, expected):
    found, _ = sized(
        DAY_THEN_NIGHT,
        battery=IDEAL | {"initial_soc": 0} | battery,
        max_unserved_fraction=limit,
        optimizer=optimizer,
    )
    reported = found.pv_kw, found.battery_kwh, found.battery_kw, found.total_cost
    assert reported == pytest.approx(expected, rel=1e-5)


def test_cycle_life_matches_the_study():
    lives = 1 / life_used(np.array([0.5, 0.8]), Wear(replacement_cost_per_kwh=360))
    assert lives == pytest.approx([13_939.5, 6191.2], abs=0.05)


@BOTH
def test_wear_and_upkeep_are_itemised(optimizer):
    wear = {"replacement_cost_per_kwh": 360}
    found, _ = sized(
        {"load": [0, 1.35, 1.35], "sun": [1, 0, 0]},
        pv={"min_kw": 2, "max_kw": 2, "om_per_kwh": 0.04},
        battery={"min_kwh": 10, "max_kwh": 10, "wear": wear},
        optimizer=optimizer,
    )
    shallow_life = 3832 * 0.2**-0.68 * np.exp(1.64 * 0.8)
    assert found.costs.wear == pytest.approx(3600 * (1 / 13_939.5 - 1 / shallow_life), rel=1e-4)
    assert found.costs.om == pytest.approx(0.08)
    assert found.total_cost == pytest.approx(2400 + 3750 + 0.08 + found.costs.wear)


def test_dear_wear_buys_a_larger_battery_and_the_search_prices_it_as_the_dispatch_does():
    plain, _ = sized(household())
    worn, _ = sized(household(), battery={"wear": {"replacement_cost_per_kwh": 3e6}}, mpa=Swarm())
    assert worn.battery_kwh > 1.2 * plain.battery_kwh
    assert worn.convergence.best[-1] == pytest.approx(worn.total_cost, rel=1e-5)


@BOTH
@pytest.mark.parametrize("scale", [1e-4, 1e7])
def test_the_answer_scales_with_the_site(optimizer, scale):
    request = {"max_unserved_fraction": 0.02, "optimizer": optimizer}
    unit, _ = sized(household(), **request)
    scaled, _ = sized(household(scale=scale), **request)
    assert scaled.total_cost == pytest.approx(scale * unit.total_cost, rel=1e-5)


def test_a_leap_year_with_clock_changes_keeps_every_hour():
    clock = {"timezone": "Europe/Berlin"}
    columns = {name: profile(values, **clock) for name, values in household(366).items()}
    found, dispatch = sized(columns)
    assert (found.start, found.end) == ("2024-01-01T00:00:00+01:00", "2025-01-01T00:00:00+01:00")
    assert len(dispatch.soc) == 8784
    assert not any("less than a year" in warning for warning in found.warnings)


def test_the_reliability_curve_agrees_with_studies_of_its_limits():
    found, _ = sized(household(), max_unserved_fraction=0.01, reliability_limits=[0.1, 0])
    assert [each.max_unserved_fraction for each in found.reliability] == [0, 0.01, 0.1]
    for each in found.reliability:
        alone, _ = sized(
            household(), max_unserved_fraction=each.max_unserved_fraction, optimizer="lp"
        )
        assert each.total_cost == pytest.approx(alone.total_cost, rel=1e-4)


def test_the_reliability_curve_leaves_out_what_the_limits_cannot_reach():
    found, _ = sized(
        household(), battery={"max_kwh": 10}, max_unserved_fraction=0.4, reliability_limits=[0]
    )
    assert [each.max_unserved_fraction for each in found.reliability] == [0.4]


@BOTH
def test_warns_at_a_size_limit(optimizer):
    free, _ = sized(household(), optimizer=optimizer)
    limit = round(0.8 * free.pv_kw, 2)
    held, _ = sized(household(), pv={"max_kw": limit}, optimizer=optimizer)
    assert held.pv_kw == limit
    assert any("pv.max_kw" in warning for warning in held.warnings)
    assert not any("its limit" in warning for warning in free.warnings)


def test_warns_of_a_short_span_and_of_leaning_on_the_initial_charge():
    leaning, _ = sized(DAY_THEN_NIGHT)
    honest, _ = sized(DAY_THEN_NIGHT, battery={"initial_soc": 0.2})
    assert any("initial charge" in warning for warning in leaning.warnings)
    assert ["less than a year" in warning for warning in honest.warnings] == [True]


@BOTH
def test_limits_that_cannot_serve_say_the_best_they_allow(optimizer):
    battery = IDEAL | {"max_kwh": 3}
    with pytest.raises(InputError, match=r"0\.2 unserved \(1\.0 kWh\).*battery.max_kwh 3") as error:
        sized(DAY_THEN_NIGHT, battery=battery, optimizer=optimizer)
    assert error.value.code == "infeasible"


@pytest.mark.parametrize(("column", "code"), [("sun", "no_sun"), ("load", "no_load")])
def test_no_sun_and_no_load_are_refused(column, code):
    with pytest.raises(InputError) as error:
        sized(DAY_THEN_NIGHT | {column: [0, 0, 0]})
    assert error.value.code == code


def test_an_endless_search_is_refused():
    with pytest.raises(LimitError, match="agents"):
        sized(household(500), mpa={"agents": 2000, "iterations": 5000})


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"pv": {"min_kw": 2, "max_kw": 1}}, "min_kw"),
        ({"pv": {"cost_per_kw": 0}}, "no cheapest size"),
        ({"pv": {"cost_per_kw": float("nan")}}, "finite"),
        ({"pv": {"cost_per_kw": True}}, "valid number"),
        ({"battery": {"min_soc": 0.9}}, "below max_soc"),
        ({"battery": {"initial_soc": 0.1}}, "initial_soc"),
        ({"battery": {"charge_efficiency": 95}}, "charge_efficiency"),
        ({"solar": {"yield": "a", "ghi": "b"}}, "exactly one"),
        ({"solar": {"yield": "a", "tilt": 30}}, "tilt applies only with ghi"),
        ({"solar": {"power": "a"}}, "rated_kw"),
        ({"grid": {"import_price": {"periods": []}}}, "default"),
        ({"frequency": "hourly"}, "ISO 8601"),
    ],
)
def test_contradictory_options_are_refused(changes, cause):
    with pytest.raises(ValidationError, match=cause):
        study(**changes)


def test_progress_rises_to_one():
    seen = []
    size(study(reliability_limits=[0.1]), reader(household()), seen.append)
    assert seen == sorted(seen) and len(seen) > 20 and seen[-1] == 1


def test_a_plant_far_outside_the_usual_proportions_is_found():
    battery = {"initial_soc": 0.2001, "cost_per_kw": 300}
    found, _ = sized(household(2), battery=battery, certify=True)
    assert found.battery_kwh > 10_000 and found.gap < 1e-5


@pytest.mark.parametrize("seed", range(3))
def test_the_swarm_alone_comes_close_to_the_optimum_and_says_that_it_found_it(seed):
    request = {"max_unserved_fraction": 0.01, "seed": seed}
    exact, _ = sized(household(), **request, optimizer="lp")
    alone, _ = sized(household(), **request, mpa={"polish": False})
    assert alone.total_cost == pytest.approx(alone.convergence.best[-1], rel=1e-12)
    assert alone.total_cost == pytest.approx(exact.total_cost, rel=1e-4)
    assert (alone.found_by, exact.found_by) == ("swarm", "linear_programme")


def test_the_finish_is_named_where_it_betters_a_short_search():
    short = {"agents": 4, "iterations": 2}
    alone, _ = sized(household(), mpa=short | {"polish": False})
    finished, _ = sized(household(), mpa=short)
    assert finished.found_by == "ellipsoid" and finished.total_cost < 0.999 * alone.total_cost
