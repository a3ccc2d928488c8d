import numpy as np
import pytest
from scipy import stats

from wattcast.evaluation.significance import diebold_mariano, t_test

# MAE over five seeds of two networks, from Anandha (2025).
BETTER = [0.15740, 0.15802, 0.15200, 0.15495, 0.15937]
WORSE = [0.15402, 0.17544, 0.16527, 0.15745, 0.18173]


def test_the_pooled_t_test_gives_the_published_figures():
    found = t_test(BETTER, WORSE, pooled=True)
    assert found.statistic == pytest.approx(-1.930, abs=5e-4)
    assert found.p_one_tailed == pytest.approx(0.0449, abs=5e-5)
    assert (found.degrees_of_freedom, found.p_two_tailed) == (8, 2 * found.p_one_tailed)


def test_welchs_test_agrees_with_scipy_when_the_first_is_the_worse():
    found = t_test(WORSE, BETTER[:3], pooled=False)
    expected = stats.ttest_ind(WORSE, BETTER[:3], equal_var=False, alternative="less")
    assert (found.statistic, found.degrees_of_freedom, found.p_one_tailed) == pytest.approx(
        (expected.statistic, expected.df, expected.pvalue)
    )


def test_a_t_test_needs_two_runs_each_and_some_spread():
    assert t_test([1.0], WORSE, pooled=True) is None
    assert t_test([0.1] * 3, [0.2] * 3, pooled=False) is None
    assert t_test([0.1] * 3, WORSE, pooled=False).degrees_of_freedom == pytest.approx(4)


def test_diebold_mariano_follows_its_formula():
    count, overlap = 50, 7
    first, second = np.random.default_rng(0).gamma(2, size=(2, count))
    centred = first - second - np.mean(first - second)
    autocovariances = np.correlate(centred, centred, "full")[count - 1 :][:overlap] / count
    variance = 2 * autocovariances @ (1 - np.arange(overlap) / overlap) - autocovariances[0]
    correction = (count + 1 - 2 * overlap + overlap * (overlap - 1) / count) / count
    expected = np.mean(first - second) * np.sqrt(correction * count / variance)

    found = diebold_mariano(first, second, overlap)
    assert found.statistic == pytest.approx(expected)
    assert found.p_two_tailed == pytest.approx(2 * stats.t.sf(abs(expected), count - 1))


def test_diebold_mariano_needs_origins_and_a_difference_that_varies():
    losses = np.random.default_rng(0).gamma(2, size=20)
    assert diebold_mariano(losses, losses) is None
    assert diebold_mariano(losses, losses + 0.1) is None
    assert diebold_mariano(losses[:2], losses[2:4]) is None
