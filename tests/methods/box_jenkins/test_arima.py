from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import leastsq
from scipy.signal import lfilter
from statsmodels.tsa.arima.model import ARIMA

from tests.methods.box_jenkins.generated import arma, fit, plain, polynomial, values
from tests.synthetic import dataset
from wattcast.errors import InputError, LimitError, TooLittleHistory
from wattcast.methods.box_jenkins import method
from wattcast.model import ModelSpec
from wattcast.training import train


def airline_like(count, period=7, seed=0):
    ma = np.convolve(polynomial({1: -0.4}), polynomial({period: -0.6}))
    differences = np.convolve(polynomial({1: -1}), polynomial({period: -1}))
    return 1000 + lfilter(ma, differences, arma(count, seed=seed))


def explained(data, **params):
    return fit("arima", data, **params).explain()


@pytest.mark.parametrize("estimation", ["cls", "ml"])
def test_subset_lags_are_recovered(estimation):
    data = plain(np.cumsum(arma(2000, ma={1: -0.5, 10: 0.3})))
    found = explained(data, order=[0, 1, [10, 1]], estimation=estimation)
    assert values(found) == approx({"ma1": -0.5, "ma10": 0.3}, abs=0.04)
    assert found["order"] == [0, 1, [1, 10]]
    assert [test["lag"] for test in found["residual_tests"]["ljung_box"]] == [*range(6, 49, 6)]
    assert found["residual_tests"]["ljung_box"][0]["df"] == 4


def test_two_long_seasons_are_recovered():
    ma = {48: -0.5, 336: -0.4, 384: 0.2}
    seasons = {"seasonal_order": [0, 0, 1, 48], "second_seasonal_order": [0, 0, 1, 336]}
    found = explained(plain(arma(12_000, {1: 0.7}, ma)), order=[1, 0, 0], **seasons)
    assert values(found) == approx(
        {"ar1": 0.7, "sma1": -0.5, "s2ma1": -0.4, "constant": 0}, abs=0.04
    )


@pytest.mark.parametrize("gaps", [[], [5, 40, 41, 42, 90]])
def test_the_exact_fit_agrees_with_statsmodels(gaps):
    x = arma(156, seed=1)
    y = 5 + 2 * x[:150] + arma(150, {1: 0.6}, {1: 0.3})
    y[gaps] = np.nan
    theirs = ARIMA(y, x[:150], (1, 0, 1)).fit()
    ours = fit("arima", plain(y, future={"x": x[:150]}), order=[1, 0, 1], estimation="ml")
    found = ours.explain()
    names = ["constant", "x", "ar1", "ma1"]
    assert [values(found)[name] for name in names] == approx(theirs.params[:4], abs=1e-3)
    assert (found["log_likelihood"], found["aic"]) == approx((theirs.llf, theirs.aic), abs=1e-3)
    ahead, data = theirs.get_forecast(6, exog=x[150:]), plain(np.r_[y, [0] * 6], future={"x": x})
    assert ours.predict(data, np.array([150]))[0] == approx(ahead.predicted_mean, abs=2e-3)
    assert found["intervals"]["std_error"] == approx(ahead.se_mean, rel=1e-3)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_exact_forecast_averages_a_fixed_season_as_statsmodels_does():
    y = np.tile([3.0, 9, 4, 7], 12) + arma(48, seed=4)
    found = explained(plain(y), order=[0, 0, 0], seasonal_order=[0, 1, 1, 4], estimation="ml")
    assert values(found)["sma1"] < -0.99 and "unit circle" in found["warnings"][0]
    model = ARIMA(y, seasonal_order=(0, 1, 1, 4))
    theirs = model.filter([values(found)["sma1"], found["variance"]]).get_forecast(6)
    assert found["intervals"]["point"] == approx(theirs.predicted_mean, abs=1e-3)


def test_conditional_least_squares_of_an_autoregression_is_ordinary_least_squares():
    from statsmodels.tsa.ar_model import AutoReg

    y = 20 + arma(400, {1: 0.5, 3: 0.2})
    found, theirs = explained(plain(y), order=[[1, 3], 0, 0]), AutoReg(y, [1, 3]).fit()
    rows = [found["coefficients"][name] for name in ("ar1", "ar3")]
    assert [row["value"] for row in rows] == approx(theirs.params[1:], abs=1e-5)
    assert [row["std_error"] for row in rows] == approx(theirs.bse[1:], rel=1e-3)
    assert rows[1]["p_value"] == approx(theirs.pvalues[2], abs=1e-4)
    assert (found["aic"], found["sbc"]) == approx((theirs.aic, theirs.bic))
    limits = theirs.get_prediction(400, 405).conf_int()
    assert found["intervals"]["lower"] == approx(limits[:, 0], abs=1e-4)


def test_gaps_and_their_filling_do_not_bias_a_conditional_fit():
    y = arma(3000, {1: 0.6})
    y[1:][np.random.default_rng(0).random(2999) < 0.2] = np.nan
    y[500:900] = np.nan
    found = explained(plain(y), order=[1, 0, 0])
    assert (values(found)["ar1"], found["variance"]) == approx((0.6, 1), abs=0.05)


@pytest.mark.parametrize("scale", [1e-9, 1e12])
def test_the_units_do_not_matter(scale):
    x, noise = arma(300, seed=1), 50 + arma(300, {1: 0.6}, {1: 0.3})
    usual = values(explained(plain(noise + x, future={"x": x})))
    scaled = values(explained(plain((noise + x) * scale, future={"x": x / scale})))
    usual |= {"constant": usual["constant"] * scale, "x": usual["x"] * scale**2}
    assert scaled == approx(usual, rel=1e-3, abs=0)


@pytest.mark.parametrize(
    ("target", "order"),
    [
        (10 + arma(600), [0, 0, 0]),
        (10 + arma(600, {1: 0.5, 2: 0.3}), [2, 0, 0]),
        (10 + arma(600, ma={1: 0.6, 2: 0.4}), [0, 0, 2]),
        (np.cumsum(arma(600, ma={1: -0.5})), [0, 1, 1]),
        (np.cumsum(np.cumsum(arma(600))), [0, 2, 0]),
    ],
)
def test_the_search_finds_the_generating_order(target, order):
    found = explained(dataset(target, "P1D"))
    assert found["order"] == order and "seasonal_order" not in found


def test_the_search_finds_a_drift():
    assert values(explained(plain(np.cumsum(0.5 + arma(400))))) == approx(
        {"constant": 0.5}, abs=0.1
    )


@pytest.mark.parametrize(("frequency", "period", "count"), [("P1D", 7, 700), ("PT30M", 48, 1500)])
def test_the_search_finds_the_season(frequency, period, count):
    found = explained(dataset(airline_like(count, period, seed=3), frequency))
    assert (found["order"], found["seasonal_order"]) == ([0, 1, 1], [0, 1, 1, period])


def test_a_given_season_is_kept_while_the_rest_is_searched():
    found = explained(plain(airline_like(500, 5)), seasonal_order=[0, 1, 1, 5])
    assert (found["order"], found["seasonal_order"]) == ([0, 1, 1], [0, 1, 1, 5])


def test_sixty_days_are_enough_to_forecast_a_weekly_pattern():
    pattern = np.tile([50.0, 52, 53, 52, 50, 35, 30], 10)
    data = dataset(pattern + arma(70), "P1D")
    model = train(data.rows(0, 60), ModelSpec(7, "arima")).model
    assert model.predict(data, np.array([60])).point[0] == approx(pattern[60:67], abs=2.5)


def test_a_spent_budget_ends_the_search_with_a_model_and_a_warning():
    found = explained(dataset(airline_like(700), "P1D"), time_budget=1e-6)
    assert found["coefficients"] and any("time_budget" in one for one in found["warnings"])


def test_a_refit_keeps_settled_orders_and_uses_every_row():
    data = plain(arma(1000, {1: 0.5, 2: 0.3}))
    found = train(data, ModelSpec(6, "arima")).model.pipeline.explain()
    assert found["readings"] == 998
    assert values(found) == approx(values(explained(data, order=[2, 0, 0])), abs=1e-4)


def test_a_past_covariate_is_carried_on_by_its_own_model():
    x = arma(1500, {1: 0.8}, seed=1)
    data = plain(3 * x + 0.01 * arma(1500), past={"x": x})
    model = fit("arima", data, order=[0, 0, 0])
    own = values(model.explain()["covariate_models"]["x"])
    ahead = own["constant"] + (x[999] - own["constant"]) * own["ar1"] ** np.arange(1, 7)
    assert model.predict(data, np.array([1000]))[0] == approx(3 * ahead, abs=0.01)


def test_regressors_that_are_constant_twins_or_named_like_a_term_do_no_harm():
    x = arma(300, seed=1)
    data = plain(2 * x + arma(300), future={"ar1": x, "twin": x, "flat": np.full(300, 0.1)})
    found = explained(data, order=[1, 0, 0])
    assert values(found)["ar1.w0"] + values(found)["twin"] == approx(2, abs=0.15)
    assert abs(values(found)["ar1"]) < 0.2 and found["coefficients"]["twin"]["p_value"] > 0.9
    assert found["warnings"] == ["flat is constant, and so is left out."]


def test_an_explosive_series_gets_a_stable_model():
    data = plain(1.05 ** np.arange(100) + 0.1 * arma(100))
    found = explained(data, order=[1, 0, 0], constant=False)
    assert values(found)["ar1"] < 1 and "unit circle" in found["warnings"][-1]


def test_gap_after_gap_does_not_set_a_forecast_swinging():
    y = arma(1000)
    model = fit("arima", plain(y), order=[2, 2, 2])
    y[np.random.default_rng(0).random(1000) < 0.7] = np.nan
    assert np.abs(model.predict(plain(y), np.arange(900, 1000))).max() < 200


def test_a_fit_that_does_not_converge_says_so(monkeypatch):
    def gives_up(*arguments, **options):
        return leastsq(*arguments, **options | {"maxfev": 2})

    monkeypatch.setattr("scipy.optimize.leastsq", gives_up)
    found = explained(plain(arma(300, {1: 0.9}, {1: 0.5})), order=[2, 0, 2])
    assert not found["converged"] and "did not converge" in found["warnings"][0]
    assert np.isfinite(found["intervals"]["point"]).all()


def test_an_exact_fit_past_its_limit_falls_back_and_says_so():
    given = {"order": [0, 0, 0], "seasonal_order": [0, 0, 1, 336], "estimation": "ml"}
    found = explained(plain(arma(5000, ma={336: 0.4})), **given)
    assert found["estimation"] == "cls" and "conditional least squares" in found["warnings"][0]


def test_a_very_long_series_is_fitted_on_its_latest_rows(monkeypatch):
    monkeypatch.setattr(method, "MAX_ROWS", 100)
    found = explained(plain(np.r_[arma(200), 50 + arma(100)]), order=[0, 0, 0])
    assert values(found)["constant"] == approx(50, abs=0.5) and "latest 100" in found["warnings"][0]


def test_orders_too_long_for_the_data_are_refused():
    with pytest.raises(TooLittleHistory, match=r"need 49 steps to start.*lower the orders"):
        fit("arima", plain(arma(50)), order=[0, 1, 1], seasonal_order=[0, 1, 1, 48])


def test_too_many_covariates_or_coefficients_are_refused():
    data = plain(arma(3000))
    with pytest.raises(LimitError, match="at most 20"):
        fit("arima", replace(data, future={str(i): data.target for i in range(21)}))
    with pytest.raises(LimitError, match="201 coefficients"):
        fit("arima", data, order=[50, 0, 50], seasonal_order=[50, 0, 50, 2])


def test_box_cox_on_negative_values_is_refused():
    with pytest.raises(InputError, match="goes down to -"):
        fit("arima", plain(arma(100)), box_cox="auto")


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"order": [1, 0]}, "order"),
        ({"order": [1, 3, 0]}, "less than or equal to 2"),
        ({"order": [[1, 1], 0, 0]}, "each lag once"),
        ({"order": [[0], 0, 0]}, r"^params.order.0.lags.0: [^;]* equal to 1\."),
        ({"seasonal_order": [1, 0, 0, 1]}, "2 steps or more"),
        ({"seasonal_order": [40, 0, 0, 336]}, "reaches back"),
        ({"second_seasonal_order": [1, 0, 0, 7]}, "needs seasonal_order"),
        ({"critical_value": 3}, "needs outliers"),
    ],
)
def test_senseless_parameters_are_refused(params, words):
    with pytest.raises(InputError, match=words):
        fit("arima", plain(arma(100)), **params)
