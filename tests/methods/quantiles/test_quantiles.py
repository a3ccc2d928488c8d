from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.methods.generated_sites import charger, errors_from, fitted, plant, wind_farm
from tests.synthetic import site
from wattcast.methods.base import LEARNED_LEVELS, FitContext, MethodParams
from wattcast.methods.pipeline import Pipeline
from wattcast.methods.state import State
from wattcast.model import Model, ModelSpec
from wattcast.training import train

LEARNER, TRAINED = "quantile_regression", 24 * 40
ORIGINS = np.arange(TRAINED, 24 * 59, 24)
LOW, HIGH = (LEARNED_LEVELS.index(level) for level in (0.1, 0.9))


@cache
def farm_model():
    return fitted(LEARNER, wind_farm().rows(0, TRAINED))


def test_a_farms_band_is_narrow_in_a_calm_and_in_a_gale_and_wide_between():
    data = wind_farm()
    speed = np.hypot(*data.future.values())[ORIGINS[:, None] + np.arange(24)]
    made = farm_model().estimate(data, ORIGINS)
    width = made.quantiles[..., HIGH] - made.quantiles[..., LOW]
    between = width[np.abs(speed - 7) < 1].mean()
    assert between == pytest.approx(2.56 / 6, rel=0.3)
    assert max(width[speed < 2].mean(), width[speed > 13].mean()) < between / 3
    assert np.abs(errors_from(farm_model(), data, ORIGINS)).mean() < 0.1


def test_a_forecast_reads_no_reading_from_its_origin_on_and_no_weather_past_its_end():
    data, origin = wind_farm(), ORIGINS[5:6]
    expected = farm_model().estimate(data, ORIGINS).quantiles[5]
    data.target[origin[0] :] = 0.123
    data.future["u100_ms"][origin[0] + 24 :] = 20
    np.testing.assert_allclose(
        farm_model().estimate(data, origin).quantiles[0], expected, atol=1e-6
    )


def test_a_restored_learner_gives_the_same_quantiles():
    restored = Pipeline.restore(State.unpack(*farm_model().state().pack()))
    found, expected = (m.estimate(wind_farm(), ORIGINS).quantiles for m in (restored, farm_model()))
    np.testing.assert_array_equal(found, expected)


def test_every_quantile_of_pv_is_zero_at_night():
    made = fitted(LEARNER, plant().rows(0, TRAINED)).estimate(plant(), ORIGINS)
    assert not made.quantiles[:, :5].any() and made.quantiles[:, 12].all()


def test_a_load_that_drifts_after_training_is_followed():
    data = site(75).keeping(["temp"])
    model, origins = fitted(LEARNER, data.rows(0, TRAINED)), np.arange(24 * 70, 24 * 74, 24)
    drifted = replace(data, target=data.target + 10 * (np.arange(len(data)) >= TRAINED))
    assert np.mean(model.predict(drifted, origins) - model.predict(data, origins)) > 4


def test_a_refit_of_a_load_keeps_the_mix_that_its_bands_were_calibrated_on():
    data = site(14).keeping(["temp"])
    earlier = fitted(LEARNER, data).fitted
    other = 0.5 if earlier.learners.forest_share < 0.5 else 0.0
    earlier = replace(earlier, learners=replace(earlier.learners, forest_share=other))
    assert earlier.refit(data, MethodParams(), FitContext(24)).learners.forest_share == other


def test_auto_gives_a_charger_its_two_levels_and_a_mean_that_adds_up():
    data = charger()
    model = train(data.rows(0, TRAINED), ModelSpec(24, params={"time_budget": 1})).model
    made = Model.restore(State.unpack(*model.state().pack())).predict(data, ORIGINS)
    low, _, high = np.moveaxis(made.bands, -1, 0)
    assert (low[:, 4:] == 0.5).all() and (high[:, 4] == 0.5).all() and np.median(high[:, 19]) == 11
    assert made.mean.mean() == pytest.approx(data.target[:TRAINED].mean(), rel=0.2)
