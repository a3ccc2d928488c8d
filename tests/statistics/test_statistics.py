import numpy as np
import pytest
import statsmodels.api as sm
from pytest import approx
from scipy import stats

from tests.methods.box_jenkins.generated import arma
from wattcast.statistics.box_cox import BoxCox, estimate_power
from wattcast.statistics.correlation import acf, ccf, pacf
from wattcast.statistics.linearity import terasvirta, terasvirta_on_lags
from wattcast.statistics.residuals import residual_tests
from wattcast.statistics.stationarity import seasonal_strength, suggest_differences, unit_root_tests

AR2 = arma(500, {1: 0.5, 2: 0.3})
WEEK = np.tile([5.0, 6, 7, 6, 5, -8, -9], 70)


def test_correlograms_agree_with_statsmodels():
    theirs = sm.tsa.acf(AR2, nlags=20, alpha=0.05, result_object=True)
    ours = acf(AR2, 20)
    assert ours.values == approx(theirs.acf[1:])
    assert ours.band == approx((theirs.confint[:, 1] - theirs.acf)[1:])
    assert pacf(AR2, 20).values == approx(sm.tsa.stattools.pacf_yw(AR2, 20, "mle")[1:])
    assert pacf(AR2, 5).significant == [1, 2]


def test_a_gap_keeps_the_lags_in_place():
    values = WEEK.copy()
    values[100:103] = np.nan
    assert np.argmax(acf(values, 10).values) == 6


def test_a_cross_correlation_peaks_at_the_lead():
    x = arma(300)
    assert np.argmax(ccf(x, np.roll(x, 4), 10).values) == 4


def test_ljung_box_agrees_with_statsmodels():
    residuals = arma(200)
    theirs = sm.stats.acorr_ljungbox(residuals, [*range(6, 49, 6)], model_df=2)
    ours = residual_tests(residuals, fitted=2).ljung_box
    assert [one.statistic for one in ours] == approx(theirs.lb_stat.tolist())
    assert [one.p_value for one in ours] == approx(theirs.lb_pvalue.tolist())


@pytest.mark.parametrize(
    ("residuals", "failing"),
    [
        (arma(600), set()),
        (arma(600, {1: 0.25}), {"white"}),
        (stats.expon.rvs(size=600, random_state=0), {"normal"}),
        (arma(600) * np.repeat([1, 2.2] * 3, 100), {"even"}),
    ],
)
def test_each_residual_test_sees_its_own_fault(residuals, failing):
    found = residual_tests(residuals)
    tests = {"white": found.ljung_box[0], "even": found.arch_lm, "normal": found.kolmogorov_smirnov}
    assert {name for name, test in tests.items() if test.p_value < 0.005} == failing


@pytest.mark.parametrize("residuals", [np.zeros(100), arma(5), np.full(50, np.nan)])
def test_residuals_that_cannot_be_tested_give_no_tests(residuals):
    assert not any(vars(residual_tests(residuals)).values())


def test_terasvirtas_f_is_that_of_the_nested_regressions():
    a, b, y = AR2[1:-1], AR2[:-2], AR2[2:]
    linear = np.column_stack([np.ones(498), a, b])
    cubic = np.column_stack([linear, a * a, a * b, b * b, a**3, a * a * b, a * b * b, b**3])
    f, p_value, _ = sm.OLS(y, cubic).fit().compare_f_test(sm.OLS(y, linear).fit())
    found = terasvirta_on_lags(1e6 + AR2, [1, 2])
    assert (found.statistic, found.p_value, found.df) == (approx(f), approx(p_value), (7, 488))
    assert found.p_value > 0.05


def test_terasvirta_sees_a_product_and_passes_over_what_it_cannot_test():
    inputs = np.column_stack([arma(200, seed=1), arma(200, seed=2)])
    assert terasvirta(inputs, inputs.prod(axis=1) + arma(200)).p_value < 1e-9
    assert terasvirta(inputs, inputs.sum(axis=1)) is None
    assert terasvirta(inputs[:10], arma(10)) is None


def test_the_box_cox_estimate_and_interval_agree_with_scipy():
    values = (10 + arma(400)) ** 4
    _, power, interval = stats.boxcox(values, alpha=0.05)
    found = estimate_power(values)
    assert (found.power, *found.interval) == approx((power, *interval), abs=1e-3)
    assert BoxCox.fit(values, "auto", "y").power == round(power, 2)
    assert estimate_power(np.exp(arma(400))).suggested == 0


def test_box_cox_admits_zeros_and_has_no_estimate_below_them():
    values = np.maximum(arma(200), 0)
    transform = BoxCox.fit(values, "auto", "y")
    assert transform.inverse(transform.forward(values)) == approx(values, abs=1e-9)
    assert estimate_power(values).shift > 0
    assert estimate_power(arma(200)) is None and estimate_power(np.ones(9)) is None


def test_unit_root_tests_tell_a_walk_from_a_stationary_series():
    walk, stationary = unit_root_tests(np.cumsum(arma(500))), unit_root_tests(AR2)
    assert walk.adf.p_value > 0.05 and walk.kpss.p_value < 0.05
    assert stationary.adf.p_value < 0.01


@pytest.mark.parametrize(
    ("values", "lags"),
    [
        (AR2, []),
        (np.cumsum(arma(490)), [1]),
        (np.cumsum(np.cumsum(arma(490))), [1, 1]),
        (WEEK + arma(490), [7]),
        (3 * WEEK + np.cumsum(np.cumsum(arma(490))) / 10, [1, 7]),
        (np.arange(50.0), [1]),
        (np.ones(50), []),
    ],
)
def test_the_suggested_differences_are_those_that_made_the_series(values, lags):
    assert suggest_differences(values, [7])[0] == lags


def test_few_cycles_of_noise_are_not_taken_for_a_season():
    assert seasonal_strength(arma(150), 48) < 0.3
