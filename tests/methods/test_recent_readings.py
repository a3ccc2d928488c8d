from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.methods.generated_sites import daily_wave, plant
from tests.synthetic import dataset
from wattcast.errors import InputError
from wattcast.issuing import issue
from wattcast.model import ModelSpec
from wattcast.training import train

TRAINED = 24 * 40


def town():
    return dataset(daily_wave(60))


@cache
def model(series, **fields):
    return train(series().rows(0, TRAINED), ModelSpec(24, "linear", **fields)).model


def after_zeros(series, days, days_later=0, **fields):
    """The forecast's energy as a share of the usual, and the codes of its notices."""
    data, origin = series(), TRAINED + 24 * (days + days_later)
    usual = data.target[origin : origin + 24].sum()
    data.target[TRAINED : TRAINED + 24 * days] = 0
    made = issue(model(series, **fields), data, origin)
    return made.point.sum() / usual, [notice.code for notice in made.warnings]


@pytest.mark.parametrize("series", [town, plant])
def test_an_outage_is_set_aside_then_accepted_and_its_end_shows_at_once(series):
    usual = pytest.approx(1, abs=0.2)
    assert after_zeros(series, 0) == (usual, [])
    assert after_zeros(series, 2) == (usual, ["readings_set_aside"])
    assert after_zeros(series, 5) == (0, ["new_level"])
    assert after_zeros(series, 6, days_later=1) == (usual, ["readings_set_aside"])


def test_a_new_level_is_followed_with_a_notice():
    data = town()
    data.target[TRAINED:] *= 1.4
    made = issue(model(town), data, TRAINED + 24 * 4)
    assert made.point.mean() == pytest.approx(140, rel=0.08)
    assert [notice.code for notice in made.warnings] == ["new_level"]


def test_extreme_readings_that_were_accepted_are_a_gap_once_they_have_ended():
    data, origin = town(), TRAINED + 24 * 5
    data.target[TRAINED : TRAINED + 48] *= 10
    pipeline = model(town).pipeline
    before = replace(pipeline, steps=tuple(set(pipeline.steps) - {"ended_glitches"}))
    made, echoed = (one.predict(data, np.array([origin])) for one in (pipeline, before))
    error = np.abs(made - town().target[origin:][:24]).mean()
    assert error < 5 and np.abs(echoed - made).mean() > 4 * error


def test_a_period_that_is_left_out_is_no_new_level():
    share, codes = after_zeros(town, 5, leave_out=(("2024-02-10", "2024-02-15"),))
    assert share == pytest.approx(1, abs=0.05) and "new_level" not in codes


def test_a_period_that_is_left_out_has_no_bearing_on_a_fit():
    spec = ModelSpec(24, "linear", leave_out=(("2024-01-11", "2024-01-14"),))
    strike = town()
    strike.target[240:312] /= 2
    found, expected = (
        train(one.rows(0, TRAINED), spec).model.predict(one, np.array([TRAINED])).bands
        for one in (strike, town())
    )
    np.testing.assert_array_equal(found, expected)
    with pytest.raises(InputError, match="must be before the end"):
        train(strike, replace(spec, leave_out=(("2024-01-14", "2024-01-11"),)))


def test_under_eight_days_of_history_give_a_notice():
    short, enough = (train(town().rows(0, 24 * days), ModelSpec(24, "linear")) for days in (4, 8))
    assert [notice.code for notice in short.notices()] == ["short_history"]
    assert enough.notices() == []
