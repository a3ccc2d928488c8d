from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.methods.anfis.generated import bent, fit, recurrence, rmse
from tests.synthetic import dataset
from wattcast.methods.anfis.least_squares import level_free_fit, recursive_changes
from wattcast.methods.anfis.membership import SHAPES
from wattcast.methods.anfis.optimisers import ForwardPass, Hybrid
from wattcast.methods.anfis.premises import Premises
from wattcast.methods.anfis.system import regressors


@pytest.mark.parametrize("partition", ["grid", "fcm"])
@pytest.mark.parametrize("shape", SHAPES)
def test_gradients_agree_with_finite_differences(shape, partition):
    random = np.random.default_rng(0)
    x = random.normal(size=(60, 2))
    start = Premises.start(x, shape, partition, 3)
    now = ForwardPass.of(start, x, np.sin(x).prod(axis=1))
    now = now.moved(random.normal(0, 0.02, start.parameters.size))  # off the functions' corners
    jacobian, downhill = now.backward(0.01)

    def output(one):
        return regressors(x, one.weights) @ now.departures(0.01)

    for i, step in enumerate(1e-6 * np.eye(start.parameters.size)):
        up, down = now.moved(step), now.moved(-step)
        np.testing.assert_allclose((output(up) - output(down)) / 2e-6, jacobian[:, i], atol=1e-5)
        assert (down.cost(0.01) - up.cost(0.01)) / 4e-6 == pytest.approx(downhill[i], abs=1e-5)


@pytest.mark.parametrize(
    ("errors", "factor"), [("vvvv", 1.1), ("^v^v", 0.9), ("vvv^vv", 1), ("v" * 8, 1.21)]
)
def test_the_hybrid_step_follows_jangs_rule(errors, factor):
    optimiser = Hybrid(length=1)
    for move in errors:
        optimiser.adapt(fell=move == "v")
    assert optimiser.length == pytest.approx(factor)


def test_recursive_least_squares_equals_the_batch_solution_after_every_count():
    random = np.random.default_rng(0)
    x, y, root = random.normal(size=(200, 5)), random.normal(size=200), random.normal(size=(5, 5))
    counts = np.array([0, 1, 1, 63, 64, 65, 200])
    changes = recursive_changes(root, lambda run: (x[run], y[run]), counts)
    for change, n in zip(changes, counts, strict=True):
        precision = np.linalg.inv(root @ root.T) + x[:n].T @ x[:n]
        np.testing.assert_allclose(change, np.linalg.solve(precision, y[:n] @ x[:n]), atol=1e-9)


def test_a_level_free_fit_is_a_regression_on_differences():
    x = np.random.default_rng(0).normal(size=(2000, 4))
    slopes = [1.4, -0.4, 0.3, -0.3]
    found, _ = level_free_fit(x, x @ slopes, np.array([0, 0, 2, 2, 0]))
    np.testing.assert_allclose(found, [*slopes, 0], atol=1e-4)


@pytest.mark.parametrize("training", ["hybrid", "lm"])
@pytest.mark.parametrize("shape", SHAPES)
def test_learning_takes_a_bent_series_near_its_noise(shape, training):
    data, settings = bent(), {"lags": [1], "membership": shape, "n_memberships": 3}
    learned = fit(data.rows(0, 400), training=training, epochs=60, **settings)
    unlearned = fit(data.rows(0, 400), epochs=0, **settings)
    assert rmse(learned, data, 400) < min(0.13, rmse(unlearned, data, 400))


def test_the_shape_is_chosen_by_held_out_error():
    def held_out(shape):
        return fit(bent(), lags=[1], membership=shape).explain()["learning"]["held_out_rmse"]

    assert held_out("auto") == min(held_out(shape) for shape in SHAPES)


def test_many_rules_on_a_short_drifting_record_stay_as_good_as_a_line():
    """Noor's plight: four inputs that move together, and later leave their training range."""
    random = np.random.default_rng(2)
    sun = 800 + np.cumsum(random.normal(0, 4, 300)) + np.maximum(np.arange(300) - 200, 0)
    power = 0.02 * sun + random.normal(0, 0.3, 300)
    data = dataset(power, "PT1S", future={"sun": sun})
    settings = {"lags": [1], "covariate_lags": {"sun": [0, 1, 2]}, "update": False}
    guarded = fit(data.rows(0, 200), **settings)
    unguarded = fit(data.rows(0, 200), holdout=0, shrinkage=0, **settings)
    assert len(guarded.explain()["rules"]) == 16
    line = fit(data.rows(0, 200), shrinkage=1e6, **settings)
    assert rmse(guarded, data, 200) < 1.05 * rmse(line, data, 200) < rmse(unguarded, data, 200) / 2


def test_running_out_of_epochs_is_reported():
    explanation = fit(bent(), lags=[1], training="hybrid", epochs=2).explain()
    assert explanation["learning"]["stopped"] == "epochs"
    assert "not converged" in explanation["warnings"][0]


def test_consequents_follow_a_change_after_training():
    data = recurrence(lambda y: (0.7 if len(y) < 210 else -0.7) * y[-1], 2000, 1)
    updated, fixed = (fit(data.rows(0, 200), lags=[1], update=on) for on in (True, False))
    assert rmse(updated, data, 1500) < 1.25 < 2 < rmse(fixed, data, 1500)
    assert rmse(updated, data.rows(0, 201), 100) == rmse(fixed, data.rows(0, 201), 100)
    assert (updated.history, fixed.history) == (None, 1)


def test_updating_goes_by_the_clock_and_not_by_the_row():
    data = bent()
    fitted = fit(data.rows(0, 300), lags=[1])
    cut = fitted.predict(data.rows(250, 600), np.array([300]))
    np.testing.assert_allclose(cut, fitted.predict(data, np.array([550])))


def test_one_absurd_reading_does_not_spoil_later_forecasts():
    data = bent()
    fitted = fit(data.rows(0, 400), lags=[1], n_memberships=3)
    faulty = replace(data, target=np.where(np.arange(600) == 420, 1e9, data.target))
    assert rmse(fitted, faulty, 450) < 0.2


def test_sixteen_rules_match_jang_on_mackey_glass(reference_data):
    data = dataset(pd.read_csv(reference_data / "mackey_glass_jang_series.csv")["x"], "PT1S")
    fitted = fit(data.rows(0, 524), lags=[6, 12, 18, 24], membership="bell", update=False)
    assert len(fitted.explain()["rules"]) == 16
    assert rmse(fitted, data, 524) < 0.0015
