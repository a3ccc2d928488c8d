from dataclasses import replace

import numpy as np
import pytest

from tests.synthetic import dataset, site
from wattcast.errors import InputError, LimitError
from wattcast.evaluation.backtest import backtest
from wattcast.model import ModelSpec
from wattcast.scoring.metrics import score

LINEAR = ModelSpec(24, "linear")


def test_metrics_match_a_case_worked_by_hand():
    actual, point = np.array([10, 0, np.nan, 20]), np.array([12, 0, 99, 17.0])
    bands = np.array([[9, 13], [0, 0], [0, 0], [15, 19.0]])
    metrics = score(
        actual, point, bands=bands, quantiles=(0.1, 0.9), naive=point * 0, naive_scale=5 / 6
    )
    assert vars(metrics) == pytest.approx(
        {
            "count": 3,
            "mae": 5 / 3,
            "mse": 13 / 3,
            "rmse": (13 / 3) ** 0.5,
            "mape": (20 + 15) / 2,
            "smape": 100 * (2 / 11 + 3 / 18.5) / 2,
            "mase": 2,
            "bias": -1 / 3,
            "pinball": (0.1 + 0.3 + 0.5 + 0.9) / 6,
            "coverage": 2 / 3,
            "skill": 1 - 5 / 30,
            "naive_mae": 10,
        }
    )


def test_percentages_of_all_zero_readings_are_absent():
    metrics = score(np.zeros(3), np.zeros(3))
    assert (metrics.mae, metrics.mape, metrics.smape) == (0, None, None)


def test_filled_values_are_never_scored():
    data = site()
    data.target[700:710] = np.nan
    assert backtest(data, LINEAR, 672).metrics().count == len(data) - 672 - 10


def test_the_fit_sees_nothing_from_the_start_on():
    data = site()
    spoiled = replace(data, target=np.where(np.arange(len(data)) < 672, data.target, 1e6))
    first, second = (backtest(one, LINEAR, 672) for one in (data, spoiled))
    np.testing.assert_array_equal(first.point[0], second.point[0])
    np.testing.assert_array_equal(first.bands[0], second.bands[0])


def test_a_refit_changes_only_the_origins_after_it():
    once, again = (backtest(site(), LINEAR, 672, refit_every=n).point for n in (None, 3))
    np.testing.assert_allclose(once[:3], again[:3])
    assert not np.allclose(once[3:], again[3:])


def test_step_and_end_set_the_origins_and_what_is_scored():
    data = site()
    made = backtest(data, LINEAR, 672, end=690, step=6)
    assert (made.origins - data.first).tolist() == [672, 678, 684]
    assert made.metrics().count == 18 + 12 + 6


@pytest.mark.parametrize(("start", "words"), [(0, "to train on"), (5000, "to test on")])
def test_a_start_outside_the_readings_is_refused(start, words):
    with pytest.raises(InputError, match=words):
        backtest(site(), LINEAR, start)


def test_too_many_predicted_steps_are_refused_before_any_fit():
    with pytest.raises(LimitError, match="Raise step"):
        backtest(dataset(np.ones(50_000)), ModelSpec(1000, "linear"), 10_000, step=1)


def test_a_future_covariate_that_stops_within_the_test_is_refused():
    data = site()
    data.future["temp"][800:] = np.nan
    with pytest.raises(InputError, match="temp stops short"):
        backtest(data, LINEAR, 672)
    assert backtest(data, LINEAR, 672, end=800).metrics().count == 128
