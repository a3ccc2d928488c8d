from dataclasses import replace
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest

from tests.methods.anfis.generated import bent, fit, recurrence, rmse
from tests.synthetic import dataset, site
from wattcast.errors import InputError
from wattcast.methods.anfis.membership import SHAPES
from wattcast.model import ModelSpec
from wattcast.series.dataset import Dataset
from wattcast.series.grid import Grid
from wattcast.training import train


def names(explanation):
    return [one["name"] for one in explanation["inputs"]]


def by_the_rules(explanation, values):
    """What a reader of the explanation would work out."""
    grades = {
        (one["name"], function["label"]): np.exp(
            SHAPES[function["shape"]].log_grade(
                values[one["name"]], *function["parameters"].values()
            )
        )
        for one in explanation["inputs"]
        for function in one["memberships"]
    }
    strengths, outputs = [], []
    for rule in explanation["rules"]:
        strengths.append(np.prod([grades[clause] for clause in rule["if"].items()]))
        terms = (values[name] * slope for name, slope in rule["then"]["coefficients"].items())
        outputs.append(rule["then"]["intercept"] + sum(terms))
    return np.average(outputs, weights=strengths)


@pytest.mark.parametrize("partition", ["grid", "fcm"])
@pytest.mark.parametrize("shape", SHAPES)
def test_the_explained_rules_give_the_forecast_in_the_columns_own_units(shape, partition):
    data = site(days=10).keeping(["temp"])
    settings = {"membership": shape, "partition": partition, "shrinkage": 0.01, "epochs": 3}
    fitted = fit(data, lags=[1], covariate_lags={"temp": [0]}, **settings)
    explanation = fitted.explain()
    values = {"load[t-1]": data.target[99], "temp[t]": data.future["temp"][100]}
    assert by_the_rules(explanation, values) == pytest.approx(
        fitted.predict(data, np.array([100]))[0, 0]
    )
    temp = data.future["temp"][1:]
    assert explanation["inputs"][1]["range"] == pytest.approx([temp.min(), temp.max()])
    assert sum(rule["share"] for rule in explanation["rules"]) == pytest.approx(1, abs=0.05)
    assert explanation["rules"][0]["text"].startswith("If load[t-1] is low and temp[t] is ")


def test_the_significant_lags_are_the_default():
    data = recurrence(lambda y: 0.5 * y[-1] + 0.4 * y[-7], 1500, 1)
    explanation = fit(data).explain()
    assert names(explanation) == ["y[t-1]", "y[t-7]"]
    slopes = list(explanation["linear"]["coefficients"].values())
    assert slopes == pytest.approx([0.5, 0.4], abs=0.08)
    assert (
        explanation["linearity"]["p_value"] > 0.01 > fit(bent()).explain()["linearity"]["p_value"]
    )


def test_a_covariates_delay_is_found():
    drive = np.random.default_rng(0).normal(size=400)
    data = dataset(np.roll(drive, 3) + 0.1 * drive[::-1], "PT1S", past={"sun": drive})
    assert names(fit(data).explain()) == ["sun[t-3]"]


def test_a_forecast_feeds_on_its_own_output():
    data = bent()
    fitted = fit(data.rows(0, 500), horizon=3, lags=[1, 2], update=False)
    point = fitted.predict(data, np.array([500]))[0]
    assumed = replace(data, target=np.concatenate([data.target[:500], point]))
    np.testing.assert_allclose(fitted.predict(assumed, np.arange(500, 503))[:, 0], point)


def test_a_past_covariate_repeats_its_cycle_over_the_horizon():
    sun = np.tile(np.random.default_rng(0).uniform(0, 9, 24), 20)
    data = dataset(2 * np.roll(sun, 1), past={"sun": sun})
    fitted = fit(data.rows(0, 400), horizon=30, lags=[], covariate_lags={"sun": [1]})
    assert rmse(fitted, data, 400) < 0.01


def test_explosive_feedback_stays_near_the_readings():
    data = dataset(1.05 ** np.arange(100), "P1D")
    point = fit(data, horizon=400, lags=[1]).predict(data, np.array([100]))[0]
    assert point[0] == pytest.approx(1.05**100, rel=0.02)
    assert point.max() <= 1.5 * data.target.max()


@pytest.mark.parametrize("method", ["anfis", "anfis_mixture"])
def test_with_no_params_four_days_ahead_beat_repeating_last_week(method):
    data = site(days=42)
    fitted = fit(data.rows(0, 35 * 24), horizon=96, method=method)
    weekly = (data.target[168:] - data.target[:-168])[-168:]
    assert rmse(fitted, data, 35 * 24) < np.sqrt(np.mean(weekly**2))


def test_pv_by_day_slots_is_zero_at_night():
    hours, random = np.arange(24 * 40), np.random.default_rng(0)
    sun = np.maximum(np.sin((hours % 24 - 6) * np.pi / 12), 0).round(6)
    sun *= np.repeat(random.uniform(0.3, 1, 40), 24)
    data = dataset(5 * sun, future={"sun": sun})
    fitted = fit(data.rows(0, 24 * 39), horizon=24, slots="day")
    point = fitted.predict(data, np.array([24 * 39]))[0]
    assert (point[:6] == 0).all()
    np.testing.assert_allclose(point, data.target[-24:], atol=0.1)


def test_haimis_set_up_trains_on_seven_fridays():
    with (files("service") / "sample" / "pekanbaru_fridays.csv").open() as table:
        frame = pd.read_csv(table, index_col=0, parse_dates=True)
    data = Dataset.from_frame(frame, Grid.of("PT1H", "Asia/Jakarta"), "load_mw")
    origin, params = len(data) - 24, {"slots": "week", "lags": [1, 2], "partition": "fcm"}
    model = train(data.rows(0, origin), ModelSpec(24, "anfis", params)).model
    assert model.predict(data, np.array([origin])).metrics().mape < 10
    slots = model.pipeline.explain()["slots"]
    assert len(slots) == 24
    assert len(slots["Fri 00:00"]["rules"]) == 2
    assert slots["Fri 00:00"]["learning"]["pairs"] == 5
    assert "too few readings" in slots["Fri 00:00"]["warnings"][0]


def test_a_constant_covariate_is_left_out_with_a_warning():
    data = replace(bent(), future={"flag": np.ones(600)})
    explanation = fit(data, lags=[1], covariate_lags={"flag": [0]}).explain()
    assert names(explanation) == ["y[t-1]"]
    assert "flag is constant" in explanation["warnings"][0]


def test_a_named_covariate_may_be_dropped_by_min_correlation():
    settings = {"lags": [1], "covariate_lags": {"wind": [1], "temp": [0]}, "min_correlation": 0.3}
    assert names(fit(site(days=10), **settings).explain()) == ["load[t-1]", "temp[t]"]


def test_a_grid_on_chosen_lags_keeps_its_rules_few():
    assert len(fit(site(), partition="grid", n_memberships=3, epochs=0).explain()["rules"]) <= 27


@pytest.mark.parametrize(
    ("params", "code", "words"),
    [
        ({"lags": [*range(1, 13)], "partition": "grid"}, "too_many_rules", 'partition "fcm"'),
        ({"lags": [*range(1, 8)], "partition": "grid"}, "too_little_history", "128 rules"),
        ({"lags": [*range(1, 33)], "covariate_lags": {"temp": [0]}}, "too_large", "33 inputs"),
        ({"lags": [500]}, "too_little_history", "lag of 500"),
        ({"lags": [0]}, "invalid_params", "params.lags"),
        ({"lags": [], "covariate_lags": {"temp": [], "wind": []}}, "invalid_params", "no input"),
        ({"covariate_lags": {"sun": [1]}}, "invalid_params", "'sun'"),
        ({"covariate_lags": {"wind": [0]}}, "invalid_params", "future_covariates"),
        ({"n_memberships": 1}, "invalid_params", "params.n_memberships"),
        ({"epochs": 10**6}, "invalid_params", "params.epochs"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(params, code, words):
    with pytest.raises(InputError, match=words) as refusal:
        fit(site(days=5), **params)
    assert refusal.value.code == code


def test_box_cox_refuses_negative_values():
    with pytest.raises(InputError, match="zero or more"):
        fit(bent(), box_cox=0)


def test_a_wandering_series_is_not_drawn_back_to_its_training_mean():
    data = recurrence(lambda y: y[-1] + 0.1, 600, 1)
    risen = replace(data, target=data.target + 500)
    point = fit(data, horizon=50, lags=[1], update=False).predict(risen, np.array([600]))
    assert np.abs(point - risen.target[-1]).max() < 20
