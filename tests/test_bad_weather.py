"""What a forecast makes of a wrong run, and of weather that its version has not seen."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.synthetic import site, with_runs
from wattcast.issuing import issue
from wattcast.methods.state import State
from wattcast.model import Model, ModelSpec
from wattcast.series.runs import Runs
from wattcast.training import train

KNOWN = 24 * 28
AHEAD = slice(KNOWN, KNOWN + 24)


@cache
def model():
    return train(site().rows(0, KNOWN), ModelSpec(24, "linear")).model


def codes(forecast):
    return [notice.code for notice in forecast.warnings]


def width(forecast):
    return np.ptp(forecast.bands, axis=1).mean()


def sent(change, rows=AHEAD):
    data = site()
    data.future["temp"][rows] = change(data.future["temp"][rows])
    return data


def with_run(data, values, start=KNOWN):
    """One more, issued half an hour before the row `start`."""
    own = data.runs.get("temp")
    new = data.first + start + np.arange(24), np.full(24, issue_time(start) - 1800), values
    old = (own.positions, own.issued_at, own.values) if own else [one[:0] for one in new]
    return replace(data, runs={"temp": Runs.of(*map(np.append, old, new))})


def issue_time(row=KNOWN):
    return site().grid.time(site().first + row)


@pytest.mark.parametrize("change", [lambda x: x * 1.8 + 32, lambda x: x + 273.15, np.zeros_like])
def test_wrong_values_give_way_to_stand_ins_with_wider_bands(change):
    made, sound = issue(model(), sent(change), KNOWN), issue(model(), site(), KNOWN)
    late = issue(model(), sent(lambda x: x * np.nan), KNOWN, fallback=True)
    assert codes(made) == ["implausible_covariate"] and "set aside" in made.warnings[0]
    np.testing.assert_allclose(made.bands, late.bands)
    assert width(made) > width(sound) and not sound.warnings


def test_a_wrong_run_gives_way_to_the_run_before_it():
    data = with_runs(site(), hours_apart=25)
    wrong = with_run(data, site().future["temp"][AHEAD] * 1.8 + 32)
    made, before = (issue(model(), one, KNOWN, as_of=issue_time()) for one in (wrong, data))
    assert "another run stands in" in made.warnings[0]
    np.testing.assert_allclose(made.bands, before.bands)


def test_a_wrong_run_of_three_days_ago_leaves_no_trace():
    data, start = with_runs(site(), hours_apart=25), KNOWN - 72
    wrong = with_run(data, site().future["temp"][start : start + 24] * 1.8 + 32, start)
    made, sound = (issue(model(), one, KNOWN, as_of=issue_time()) for one in (wrong, data))
    assert not made.warnings
    np.testing.assert_allclose(made.bands, sound.bands)


def test_a_later_measurement_does_not_stand_in_for_a_wrong_run():
    kelvin = site().future["temp"][AHEAD] + 273.15
    one, other = (
        issue(model(), with_run(data, kelvin), KNOWN, as_of=issue_time())
        for data in (site(), sent(lambda x: x + 3))
    )
    assert one.warnings == other.warnings and codes(one) == ["implausible_covariate"]
    np.testing.assert_array_equal(one.bands, other.bands)


def test_a_heat_wave_is_followed_in_part_with_wider_bands():
    hot, released = sent(lambda x: x + np.minimum(np.arange(24), 14)), replace(model(), ranges=[])
    made, usual = issue(model(), hot, KNOWN), issue(model(), site(), KNOWN)
    undamped = issue(released, hot, KNOWN)
    assert codes(made) == ["outside_training_range"] and not undamped.warnings
    assert undamped.point[15] + 2 < made.point[15] < usual.point[15] - 5
    assert width(made) > 1.5 * width(undamped)
    np.testing.assert_allclose(model().predict(hot, np.array([KNOWN])).bands[0], made.bands)
    stored = Model.restore(State.unpack(*model().state().pack()))
    np.testing.assert_allclose(issue(stored, hot, KNOWN).bands, made.bands)


def test_a_method_that_is_not_damped_still_says_that_it_extrapolates():
    data = sent(lambda x: x + np.minimum(np.arange(24), 14))
    plain = replace(model(), ranges=[replace(model().ranges[0], is_damped=False)])
    made = issue(plain, data, KNOWN)
    assert "extrapolates" in made.warnings[0]
    np.testing.assert_array_equal(made.point, issue(replace(plain, ranges=[]), data, KNOWN).point)


def test_values_for_every_other_step_do_not_stop_short():
    assert not issue(model(), sent(lambda x: x * np.nan, slice(KNOWN + 1, None, 2)), KNOWN).warnings
    data = sent(lambda x: x * np.nan, slice(KNOWN + 1, None, 2))
    data.future["temp"][KNOWN + 22 :] = np.nan
    assert codes(issue(model(), data, KNOWN, fallback=True)) == ["covariate_too_short"]


def test_a_unit_that_has_changed_for_weeks_is_still_set_aside():
    made = issue(model(), sent(lambda x: x + 273.15, slice(24, None)), KNOWN)
    assert codes(made) == ["outside_training_range"] and "set aside" in made.warnings[0]
    assert np.abs(made.point - site().target[AHEAD]).mean() < 8
