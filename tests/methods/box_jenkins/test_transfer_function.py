from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.signal import lfilter

from tests.methods.box_jenkins.generated import arma, fit, plain, values
from wattcast.errors import InputError

COUNT = 800
X, Z, IDLE = 10 + arma(COUNT, {1: 0.6}, seed=1), arma(COUNT, {1: 0.3}, seed=2), arma(COUNT, seed=3)
NOISE = 0.5 * arma(COUNT, {1: 0.7})
FROM_X = lfilter([0, 0, 0, 0, 2, 1.2], [1, -0.6], X - 10)
FROM_Z = lfilter([0, -1.5], [1], Z)
GIVEN = {"inputs": {"x": {"b": 4, "s": 1, "r": 1}}, "noise_order": [1, 0, 0]}


def explained(data, **params):
    return fit("transfer_function", data, **params).explain()


def shape(found, column):
    return [found["inputs"][column][order] for order in "bsr"]


def test_given_orders_recover_the_coefficients_with_box_and_jenkins_signs():
    found = explained(plain(50 + FROM_X + NOISE, past={"x": X}), **GIVEN)
    truth = {"x.w0": 2, "x.w1": -1.2, "x.d1": 0.6, "ar1": 0.7}
    assert {name: values(found)[name] for name in truth} == approx(truth, abs=0.06)
    x, weights = found["inputs"]["x"], [0, 0, 0, 0, 2, 2.4, 1.44]
    assert x["gain"] == approx(8, abs=0.2)
    assert x["fitted_weights"][:7] == approx(weights, abs=0.06)
    assert x["impulse_weights"][:7] == approx(weights, abs=0.35)
    assert [(test["lag"], test["df"]) for test in x["portmanteau"][:2]] == [(5, 3), (11, 9)]
    assert x["portmanteau"][1]["p_value"] > 0.01


def test_the_portmanteau_test_exposes_a_wrong_delay():
    data = plain(FROM_X + NOISE, past={"x": X})
    found = explained(data, inputs={"x": {"b": 0, "s": 0, "r": 0}}, noise_order=[1, 0, 0])
    assert found["inputs"]["x"]["portmanteau"][1]["p_value"] < 1e-6


def test_many_inputs_are_identified_and_an_idle_one_is_dropped():
    found = explained(plain(FROM_X + FROM_Z + NOISE, past={"x": X, "idle": IDLE}, future={"z": Z}))
    assert (shape(found, "x"), shape(found, "z")) == ([4, 1, 1], [1, 0, 0])
    assert found["noise_order"] == [1, 0, 0]
    assert not found["inputs"]["idle"]["kept"]
    assert found["warnings"] == ["idle has no significant effect, and so is left out."]


def test_a_delay_is_found_under_a_noise_that_wanders_far():
    target = lfilter([0] * 9 + [1], [1], IDLE) + np.cumsum(2 * arma(COUNT))
    found = explained(plain(target, past={"x": IDLE}))
    assert (shape(found, "x"), found["noise_order"]) == ([9, 0, 0], [0, 1, 0])


def test_subset_lags_are_named_from_the_delay():
    data = plain(lfilter([0, 0, 3, 0, 0, -1], [1], Z) + NOISE, future={"Z": Z})
    found = explained(data, inputs={"z": {"b": 2, "s": [3], "r": 0}}, noise_order=[1, 0, 0])
    assert (values(found)["Z.w0"], values(found)["Z.w3"]) == approx((3, 1), abs=0.05)
    assert shape(found, "Z") == [2, [3], 0]


def test_given_terms_stay_unless_elimination_is_asked_for():
    data = plain(FROM_Z + NOISE, future={"z": Z})
    given = {"inputs": {"z": {"b": 0, "s": 2, "r": 0}}, "noise_order": [2, 0, 0]}
    assert len(explained(data, **given)["coefficients"]) == 6
    found = explained(data, **given, drop_insignificant=True)
    assert set(found["coefficients"]) == {"ar1", "constant", "z.w0"}
    assert shape(found, "z") == [1, 0, 0] and values(found)["z.w0"] == approx(-1.5, abs=0.05)


def test_a_given_delay_and_input_model_are_kept_while_the_rest_is_identified():
    given = {"x": {"b": 4, "order": [2, 0, 0]}}
    found = explained(plain(FROM_X + NOISE, past={"x": X}), inputs=given)
    assert shape(found, "x") == [4, 1, 1] and found["inputs"]["x"]["model"]["order"] == [2, 0, 0]


def test_a_past_input_is_forecast_only_where_the_horizon_passes_its_delay():
    past = plain(FROM_X + 0.01 * NOISE, past={"x": X})
    future, origins = replace(past, past={}, future=past.past), np.arange(600, 790)
    model = fit("transfer_function", past, 8, **GIVEN)
    known = fit("transfer_function", future, 8, **GIVEN).predict(future, origins)
    assert known == approx(past.actuals(origins, 8), abs=0.05)
    errors = (model.predict(past, origins) - known).std(axis=0)
    assert errors[:4] == approx(0, abs=1e-6)
    assert errors[4:] == approx(model.explain()["intervals"]["std_error"][4:], rel=0.15)


def test_a_constant_input_is_left_out_with_a_warning():
    data = plain(NOISE, past={"x": np.full(COUNT, 3.0)})
    found = explained(data, **GIVEN)
    assert set(found["coefficients"]) == {"ar1", "constant"}
    assert found["warnings"] == ["x is constant, and so is left out."]


def test_an_input_dropped_for_weak_correlation_may_still_be_named():
    found = explained(plain(NOISE, past={"x": IDLE}), **GIVEN, min_correlation=0.5)
    assert found["inputs"] == {} and not found["covariates"]["x"]["kept"]


@pytest.mark.parametrize(
    ("past", "inputs", "words"),
    [
        ({}, {}, "needs an input"),
        ({"x": X}, {"y": {"b": 1}}, "'y', which is not a covariate.*Choose from x"),
        ({"x": X}, {"x": {"b": -1}}, "inputs.x.b"),
        ({"x": X}, {"x": {"delay": 1}}, "unknown field"),
        ({"x": X}, {"x": {"b": 700, "s": [99], "r": 0}}, "lower the orders"),
    ],
)
def test_inputs_that_cannot_be_used_are_refused(past, inputs, words):
    with pytest.raises(InputError, match=words):
        fit("transfer_function", plain(NOISE, past=past), inputs=inputs)
