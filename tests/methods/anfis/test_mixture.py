from dataclasses import replace

import numpy as np
import pytest

from tests.methods.anfis.generated import fit, recurrence, rmse
from tests.synthetic import dataset
from wattcast.errors import InputError
from wattcast.methods.anfis.inputs import lagged
from wattcast.methods.anfis.regimes import Regimes

TRANSITIONS = np.array([[0.9, 0.1, 0], [0.1, 0.6, 0.3], [0.3, 0, 0.7]])


def mixture(data, horizon=1, **params):
    return fit(data, horizon, "anfis_mixture", **params)


def three_levels(steps=1500):
    random, states = np.random.default_rng(0), [0]
    for _ in range(steps - 1):
        states.append(random.choice(3, p=TRANSITIONS[states[-1]]))
    return dataset(np.array([2, 6, 12])[states] + random.normal(0, 0.3, steps), "P1D")


def test_known_levels_and_transitions_are_recovered():
    explanation = mixture(three_levels(), n_clusters=3, lags=[1]).explain()
    np.testing.assert_allclose(explanation["centres"], [2, 6, 12], atol=0.1)
    np.testing.assert_allclose(explanation["transition_matrix"], TRANSITIONS, atol=0.08)
    assert [len(regime["rules"]) for regime in explanation["regimes"]] == [2, 2, 2]


def test_transitions_are_not_counted_across_a_gap():
    filled = np.array([0, 0, 1, 0, 0], bool)
    regimes = Regimes.fit(dataset([1, 1, 1, 9, 9], filled=filled), 2)
    np.testing.assert_array_equal(regimes.transitions, np.eye(2))


@pytest.mark.parametrize("carry", ["chain", "forecast"])
def test_the_forecast_is_the_regimes_weighted_by_the_chain(carry):
    data = three_levels(500)
    settings = {"n_clusters": 3, "lags": [3], "assign_by": "target", "carry": carry}
    fitted = mixture(data, 3, **settings)
    forecaster, point = fitted.fitted.forecaster, fitted.predict(data, np.array([400]))[0]
    weights = forecaster.regimes.memberships(data.target[399:400])[0]
    for lead in range(3):
        weights = weights @ forecaster.regimes.transitions
        row = np.array([400 + lead])
        outputs = [e.system.output(lagged(data, e.inputs, row))[0] for e in forecaster.experts]
        assert weights.sum() == pytest.approx(1)
        assert point[lead] == pytest.approx(weights @ outputs)
        if carry == "forecast":
            weights = forecaster.regimes.memberships(point[lead : lead + 1])[0]


def test_the_regime_of_the_value_being_forecast_is_never_used():
    data, origin = three_levels(500), np.array([450])
    fitted = mixture(data.rows(0, 400), n_clusters=3, assign_by="target")
    low, high = (replace(data, target=np.append(data.target[:450], v)) for v in (2.0, 12.0))
    assert fitted.predict(low, origin) == fitted.predict(high, origin)


def test_the_count_of_regimes_is_chosen_by_held_out_error():
    explanation = mixture(three_levels(), lags=[1]).explain()
    trials = explanation["trials"]
    assert {trial["n_clusters"] for trial in trials} == {2, 3, 4, 5, 6}
    assert explanation["n_clusters"] == min(trials, key=lambda t: t["held_out_mae"])["n_clusters"]


def test_each_regime_finds_its_own_lags():
    data = recurrence(lambda y: 0.7 * y[-2] if y[-1] < 0 else -0.7 * y[-5], 3000, 1)
    fitted = mixture(data.rows(0, 2500), n_clusters=2)
    low, high = (regime["linear"]["coefficients"] for regime in fitted.explain()["regimes"])
    assert low["y[t-2]"] > 0.5 and high["y[t-5]"] < -0.5
    assert low.keys() != high.keys()
    assert rmse(fitted, data, 2500) < 0.9 * data.target.std()


def test_each_regimes_lags_can_be_named():
    regimes = mixture(three_levels(500), regime_lags=[[1], [1, 2], [3]]).explain()["regimes"]
    assert [[one["lag"] for one in regime["inputs"]] for regime in regimes] == [[1], [1, 2], [3]]


@pytest.mark.parametrize(("levels", "found"), [([5.0], 1), ([1.0, 1, 5], 2)])
def test_regimes_that_the_readings_cannot_fill_fall_back_to_fewer(levels, found):
    data = dataset(np.tile(levels, 100), "P1D")
    fitted = mixture(data, n_clusters=4)
    assert fitted.explain()["n_clusters"] == found
    assert f"fill 4 regimes, so the model has {found}" in fitted.explain()["warnings"][-1]
    assert np.isfinite(fitted.predict(data, np.array([len(data)]))).all()


@pytest.mark.parametrize(
    ("params", "words"),
    [
        ({"n_clusters": 1}, "n_clusters"),
        ({"n_clusters": 7}, "n_clusters"),
        ({"n_clusters": 3, "regime_lags": [[1], [2]]}, "needs 3 lists"),
        ({"lags": [1], "regime_lags": [[1], [2]]}, "not both"),
        ({"regime_lags": [[1], []]}, "regime_lags"),
        ({"lags": [*range(1, 10)]}, "512 rules"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(params, words):
    with pytest.raises(InputError, match=words):
        mixture(three_levels(200), **params)
