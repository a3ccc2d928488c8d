"""What every registered method must do, inside the shared steps."""

import json
import subprocess
import sys
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.methods.cases import CASES
from tests.synthetic import dataset, site
from wattcast.errors import InputError
from wattcast.methods.registry import METHODS, method_named
from wattcast.methods.state import State
from wattcast.model import Model, ModelSpec
from wattcast.training import train

HORIZON = 6
TRAINED = 29 * 24
ORIGINS = np.array([TRAINED, TRAINED + 7, TRAINED + 50, TRAINED + 100])


@pytest.fixture(params=[pytest.param(name, marks=pytest.mark.xdist_group(name)) for name in CASES])
def case(request):
    return request.param


def spec_of(case, horizon=HORIZON):
    method, params = CASES[case]
    return ModelSpec(horizon, method, params, seed=3)


def data_of(case):
    method, data = method_named(CASES[case][0]), site()
    return replace(
        data,
        past=data.past if method.supports_past_covariates else {},
        future=data.future if method.supports_future_covariates else {},
    )


@cache
def trained(case):
    reported = []
    return train(data_of(case).rows(0, TRAINED), spec_of(case), reported.append), reported


def forecast(model, data, origins=ORIGINS):
    predictions = model.predict(data, origins)
    return np.concatenate([predictions.point[..., None], predictions.bands], axis=-1)


def test_every_method_has_a_case():
    assert {method for method, _ in CASES.values()} == set(METHODS)


def test_listing_the_methods_imports_nothing_heavy():
    code = (
        "import sys; from wattcast.methods.registry import *\n"
        "[method_named(name).Params.model_json_schema() for name in METHODS]\n"
        "heavy = {'torch', 'statsmodels', 'lightgbm', 'pvlib', 'numba'}\n"
        "print(*sorted(heavy & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_a_restored_model_gives_the_same_forecast(case):
    model = trained(case)[0].model
    document, blob = model.state().pack()
    restored = Model.restore(State.unpack(json.loads(json.dumps(document, allow_nan=False)), blob))
    np.testing.assert_array_equal(forecast(restored, data_of(case)), forecast(model, data_of(case)))


def test_the_same_seed_gives_the_same_fit(case):
    data = data_of(case)
    again = train(data.rows(0, TRAINED), spec_of(case)).model
    np.testing.assert_array_equal(forecast(again, data), forecast(trained(case)[0].model, data))


def test_nothing_at_or_after_the_origin_matters(case):
    model, data, origin = trained(case)[0].model, data_of(case), ORIGINS[2]
    data.target[origin - 2 : origin] = np.nan  # a gap that could be filled from the future

    def spoiled(values, start):
        return np.concatenate([values[:start], values[start:][::-1] * 3 + 50])

    changed = replace(
        data,
        target=spoiled(data.target, origin),
        past={name: spoiled(values, origin) for name, values in data.past.items()},
        future={name: spoiled(values, origin + HORIZON) for name, values in data.future.items()},
    )
    np.testing.assert_allclose(forecast(model, changed)[:3], forecast(model, data)[:3], rtol=1e-6)


def test_one_origin_on_its_stated_history_matches_many_at_once(case):
    model, data, origin = trained(case)[0].model, data_of(case), ORIGINS[-1]
    start = 0 if model.history is None else max(origin - model.history, 0)
    alone = forecast(model, data.rows(start, origin + HORIZON), np.array([origin - start]))
    np.testing.assert_allclose(alone[0], forecast(model, data)[-1], rtol=1e-3)


def test_a_forecast_follows_new_readings(case):
    model, data = trained(case)[0].model, data_of(case)
    raised = replace(data, target=data.target + 30 * (np.arange(len(data)) >= TRAINED - 168))
    assert not np.allclose(model.predict(raised, ORIGINS).point, model.predict(data, ORIGINS).point)


def test_an_origin_with_one_reading_behind_it_gets_a_forecast(case):
    assert np.isfinite(forecast(trained(case)[0].model, data_of(case), np.array([1, 2]))).all()


def test_training_reports_progress_metrics_and_an_explanation(case):
    training, reported = trained(case)
    assert reported == sorted(reported) and reported[0] >= 0 and reported[-1] == 1
    spread = training.data.target.std()
    assert 0 < training.validation().mae < 1.5 * spread
    assert 0 < training.in_sample().mae < 1.5 * spread
    assert len(json.loads(json.dumps(training.model.pipeline.explain(), allow_nan=False))) > 1


@pytest.mark.parametrize("level", [0.0, 7.5])
def test_a_constant_series_is_continued_or_refused(case, level):
    data = dataset(np.full(24 * 21, level))
    try:
        model = train(data, spec_of(case)).model
    except InputError as refusal:
        assert any(word in str(refusal) for word in ("constant", "needs", "need "))
    else:
        np.testing.assert_allclose(forecast(model, data, np.array([len(data)])), level, atol=0.1)


def test_a_gappy_series_gives_a_sensible_forecast(case):
    data, random = data_of(case), np.random.default_rng(1)
    for values in (data.target, *data.covariates.values()):
        values[random.random(len(data)) < 0.1] = np.nan
        values[200:260] = np.nan
    values = forecast(train(data.rows(0, TRAINED), spec_of(case)).model, data)
    assert ((values > 0) & (values < 250)).all()
    assert (np.diff(values[..., 1:]) >= 0).all()


@pytest.mark.parametrize("steps", [3, 14, 60])
def test_a_short_series_gives_a_forecast_or_a_clear_refusal(case, steps):
    data = data_of(case)
    try:
        model = train(data.rows(0, steps), spec_of(case)).model
    except InputError as refusal:
        assert refusal.code == "too_little_history"
    else:
        assert np.abs(forecast(model, data, np.array([steps]))).max() < 1000
