from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.methods.generated_sites import heated_town
from wattcast.errors import InputError, TooLittleHistory
from wattcast.issuing import issue
from wattcast.methods.scenarios import WeatherScenarios
from wattcast.methods.state import State
from wattcast.model import Model, ModelSpec
from wattcast.training import train

ORIGIN, MONTH = 365 * 3 + 100, 30


@pytest.fixture(autouse=True)
def few_scenarios(monkeypatch):
    monkeypatch.setattr("wattcast.methods.scenarios._USUAL_COUNT", 16)


@cache
def trained(after="PT0S"):
    spec = ModelSpec(MONTH, "linear", weather_scenarios=WeatherScenarios(after))
    return train(heated_town().rows(0, ORIGIN), spec)


def widths(forecast):
    return forecast.bands[:, -1] - forecast.bands[:, 0]


def test_a_month_needs_no_weather_forecast_and_its_band_is_that_of_the_climate():
    made = issue(trained().model, heated_town().rows(0, ORIGIN), ORIGIN)
    assert widths(made)[10:].mean() == pytest.approx(2.56 * 3 * 4, rel=0.35)
    assert [notice.code for notice in made.warnings] == ["weather_scenarios"]
    assert "known_weather" in [notice.code for notice in trained().notices()]


def test_the_weather_that_came_has_no_bearing_on_a_forecast_or_a_backtest():
    model = Model.restore(State.unpack(*trained().model.state().pack()))
    expected = issue(trained().model, heated_town().rows(0, ORIGIN), ORIGIN).bands
    np.testing.assert_allclose(issue(model, heated_town(), ORIGIN).bands, expected)
    np.testing.assert_allclose(model.predict(heated_town(), np.array([ORIGIN])).bands[0], expected)


def test_a_weather_forecast_is_used_as_far_as_asked_or_as_far_as_it_goes():
    for known, narrow in ((MONTH, 7), (3, 3)):
        found = widths(issue(trained("P7D").model, heated_town().rows(0, ORIGIN + known), ORIGIN))
        assert found[:narrow].max() < 8 and found[narrow + 1 :].min() > 10


def test_a_cold_spell_lasts_so_the_months_energy_is_unsure():
    made = issue(trained().model, heated_town().rows(0, ORIGIN), ORIGIN)
    scores = made.distribution.correlation.normal_scores(500, MONTH, np.random.default_rng(0))
    paths = made.distribution.at(scores)
    assert paths.sum(axis=1).std() > 1.5 * np.hypot.reduce(paths.std(axis=0))


def test_scenarios_need_a_year_of_weather():
    with pytest.raises(TooLittleHistory, match="Upload more years of weather"):
        issue(trained().model, heated_town().rows(ORIGIN - 300, ORIGIN), 300)


def test_a_flag_is_no_weather():
    data = replace(heated_town(1), future={"holiday": np.arange(365) % 50 // 49 * 1.0})
    with pytest.raises(InputError, match="no future covariate holds weather"):
        train(data, ModelSpec(MONTH, "linear", weather_scenarios=WeatherScenarios()))
