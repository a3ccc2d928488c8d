import numpy as np
import pytest

from tests.methods.box_jenkins.generated import arma, plain
from tests.synthetic import dataset
from wattcast.methods.box_jenkins.identification import Lags, significant_lags


def test_a_weekly_season_is_multiplied_out():
    data = dataset(arma(900, {1: 0.7, 7: 0.8, 8: -0.56}), "P1D")
    assert significant_lags(data, 6) == Lags([1, 7, 8], {})


def test_the_strongest_lags_are_kept():
    assert significant_lags(plain(arma(3000, {1: 0.2, 4: 0.5})), 1).target == [4]


def test_only_a_future_covariate_counts_at_lag_zero():
    x, idle = arma(500, seed=1), arma(500, seed=2)
    y = x + np.roll(x, 3) + 0.3 * arma(500)
    assert significant_lags(plain(y, future={"x": x, "idle": idle}), 4) == Lags([], {"x": [0, 3]})
    assert 0 not in significant_lags(plain(y, past={"x": x}), 4).covariates["x"]


@pytest.mark.parametrize("target", [[1.0], [1.0, 2], np.full(50, 0.1), np.zeros(50), arma(300)])
def test_a_series_with_nothing_to_find_gets_its_last_value(target):
    assert significant_lags(plain(target), 3) == Lags([1], {})
