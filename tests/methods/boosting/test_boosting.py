from dataclasses import replace

import numpy as np
import pytest

from tests.methods.generated_sites import daily_wave, fitted, mae_after, plant
from tests.synthetic import dataset
from wattcast.errors import TooLittleHistory
from wattcast.series.place import Place


def test_trees_find_what_the_regression_cannot():
    first, second = np.random.default_rng(1).normal(size=(2, 24 * 50))
    both = 15 * ((first > 0) == (second > 0))
    data = dataset(daily_wave(50) + both, future={"first": first, "second": second})
    boosted = mae_after(24 * 42, "boosting", data, trees=150, learning_rate=0.3)
    assert boosted < 0.7 * mae_after(24 * 42, "linear", data)


def test_pv_follows_the_irradiance_and_the_sun_and_rests_at_night():
    data = replace(plant(), place=Place(latitude=0, longitude=0))
    model = fitted("boosting", data.rows(0, 1200), trees=100)
    point = model.predict(data, np.arange(1200, 1440, 24)).ravel()
    actual, explanation = data.target[1200:], model.explain()
    assert np.abs(point - actual).mean() < np.abs(data.target[1176:-24] - actual).mean() / 3
    assert (point[actual == 0] == 0).all()
    assert explanation["base"] == "recent" and explanation["trees"] == 100
    assert next(iter(explanation["drivers"])) == "irradiance" and "sun" in explanation["drivers"]


def test_few_trees_are_grown_on_noise():
    assert fitted("boosting", dataset(daily_wave(40))).explain()["trees"] < 60


def test_a_year_of_a_load_gets_many_trees():
    assert fitted("boosting", dataset(daily_wave(365))).explain()["trees"] > 140


def test_too_few_examples_are_refused_with_the_mend():
    with pytest.raises(TooLittleHistory, match="choose linear"):
        fitted("boosting", dataset(daily_wave(1)[:9]))
