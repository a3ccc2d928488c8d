import numpy as np

from tests.methods.generated_sites import daily_wave, errors_from, fitted
from tests.synthetic import dataset
from wattcast.methods.linear import stages

TRAINED = 24 * 60


def test_a_changed_daily_shape_is_followed_within_days(monkeypatch):
    data = dataset(daily_wave(75))
    model, origins = fitted("linear", data.rows(0, TRAINED)), TRAINED + 24 * np.arange(3, 7)
    ordinary = model.predict(data, origins)
    changed = dataset(daily_wave(75))
    changed.target[TRAINED:] += 12 * np.cos(np.arange(24 * 15) * np.pi / 6)
    adapted = np.abs(errors_from(model, changed, origins)).mean()
    monkeypatch.setattr(stages, "adapted", lambda latest: latest)
    assert adapted < 0.85 * np.abs(errors_from(model, changed, origins)).mean()
    np.testing.assert_allclose(model.predict(data, origins), ordinary, atol=0.1)


def test_one_evenings_excursion_does_not_lift_the_next_day():
    data = dataset(
        daily_wave(62) + np.repeat(np.random.default_rng(1).normal(0, 3, 62).cumsum(), 24)
    )
    model, origin = fitted("linear", data.rows(0, TRAINED)), np.array([TRAINED + 24])
    usual = model.predict(data, origin)
    data.target[origin[0] - 3 : origin[0]] += 200
    assert np.abs(model.predict(data, origin) / usual - 1)[0, 4:].mean() < 0.05


def test_with_three_days_of_history_a_monday_goes_by_the_friday():
    data = dataset(daily_wave(4), start="2024-01-05")
    data.target[24:72] -= 30
    assert abs(errors_from(fitted("linear", data.rows(0, 72)), data, [72]).mean()) < 15
