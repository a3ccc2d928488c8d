from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.synthetic import dataset, site
from wattcast.errors import InputError
from wattcast.methods.base import FitContext
from wattcast.methods.pipeline import Pipeline
from wattcast.methods.registry import parse_params
from wattcast.methods.state import State
from wattcast.series.frequency import Frequency
from wattcast.series.gaps import fill_from_the_past

HOURLY = Frequency.parse("PT1H")


def fit(data, method="seasonal_naive", horizon=3, **params):
    return Pipeline.fit(method, data, parse_params(method, params), FitContext(horizon))


@given(st.integers(0, 2**32 - 1), st.integers(1, 399))
def test_a_filled_value_depends_on_no_later_row(seed, cut):
    random = np.random.default_rng(seed)
    values = np.where(random.random(400) < random.random(), np.nan, random.normal(size=400))
    whole = fill_from_the_past(values, HOURLY, 0.5)
    assert np.isfinite(whole).all()
    np.testing.assert_array_equal(whole[:cut], fill_from_the_past(values[:cut], HOURLY, 0.5))


def test_a_gap_follows_the_daily_shape():
    shape = np.tile(np.arange(24.0), 5)
    gappy = np.where(np.isin(np.arange(120), range(80, 100)), np.nan, shape)
    np.testing.assert_allclose(fill_from_the_past(gappy, HOURLY, 0), shape)


def test_min_correlation_keeps_and_reports_covariates():
    pipeline = fit(site(), "linear", min_correlation=0.2)
    assert pipeline.covariates == ["temp"]
    assert pipeline.explain()["covariates"]["wind"]["kept"] is False


def test_forecasts_stay_within_the_columns_bounds():
    data = dataset([1, 9, 5] * 4, minimum=2, maximum=8)
    assert fit(data, period=3).predict(data, np.array([12])).tolist() == [[2, 8, 5]]


def test_a_guessed_floor_of_zero_holds_until_readings_pass_it():
    data = dataset([1.0] * 12)
    later = replace(data, target=np.array([1.0] * 10 + [-1, -2]))
    assert fit(data, period=1).predict(later, np.array([11, 12]))[:, 0].tolist() == [0, -2]


def test_a_stated_floor_wins_over_the_guess_and_over_readings():
    data = dataset([1.0] * 12)
    later = replace(data, target=np.array([1.0] * 10 + [-1, -2]))
    for stated, expected in ((-1.5, [-1, -1.5]), (0, [0, 0])):
        model = fit(replace(data, minimum=stated), period=1)
        point = model.predict(replace(later, minimum=stated), np.array([11, 12]))
        assert point[:, 0].tolist() == expected


def test_a_fit_on_logarithms_follows_readings_below_zero():
    data = dataset(np.tile(np.arange(1.0, 25), 10))
    later = replace(data, target=data.target - 5)
    point = fit(data, period=24, box_cox=0).predict(later, np.array([240]))
    np.testing.assert_allclose(point, [[-4, -3, -2]], atol=0.02)


@pytest.mark.parametrize("power", [0, -0.5, 0.5, "auto"])
def test_box_cox_admits_zeros(power):
    data = dataset([0, 4, 9] * 4)
    point = fit(data, period=3, box_cox=power).predict(data, np.array([12]))
    np.testing.assert_allclose(point, [[0, 4, 9]], atol=1e-9)


def test_box_cox_refuses_negative_values():
    with pytest.raises(InputError, match="goes down to -1"):
        fit(dataset([-1, 4, 9] * 4), box_cox=0)


def test_a_state_cannot_hold_a_pickle():
    with pytest.raises(ValueError, match="allow_pickle"):
        State(arrays={"objects": np.array([object()])}).pack()


def test_a_state_from_a_later_release_is_refused():
    state = fit(dataset([1, 2, 3] * 4)).state()
    state.values["format"] += 1
    with pytest.raises(InputError, match="later release"):
        Pipeline.restore(state)


@pytest.mark.parametrize("start", ["2024-03-21", "2024-10-17"])
def test_seasonal_naive_keeps_the_local_time_across_a_clock_change(start):
    data = dataset(np.zeros(24 * 16), timezone="Europe/Berlin", start=start)
    data.target[:] = data.calendar.second_of_day
    origins = np.array([24 * 13])
    point = fit(data.rows(0, 24 * 9), period=168).predict(data, origins)
    np.testing.assert_array_equal(point, data.actuals(origins, 3))
