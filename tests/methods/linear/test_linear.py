from dataclasses import replace

import numpy as np
import pytest

from tests.methods.generated_sites import daily_wave, errors_from, fitted, mae_after, plant
from tests.synthetic import dataset, site
from wattcast.methods.features.holidays import is_holiday


@pytest.mark.parametrize("horizon", [1, 24, 100])
def test_from_any_time_of_day_the_error_is_near_the_noise(horizon):
    assert mae_after(24 * 42, "linear", site(56), horizon) < 1.6  # the noise alone gives 0.8


@pytest.mark.parametrize("method", ["linear", "boosting"])
def test_no_lead_of_a_long_horizon_reads_past_its_origin(method):
    data, horizon = site(42), 60
    model = fitted(method, data.rows(0, 600), horizon)
    for origin in (630, 655, 700):  # the clocks go forward at row 650
        later = np.arange(len(data)) >= origin
        changed = replace(
            data,
            target=data.target + 20 * later,
            past={"wind": data.past["wind"] + 5 * later},
            future={"temp": data.future["temp"] + 5 * np.roll(later, horizon) * later},
        )
        origins = np.array([origin, origin + 100])
        np.testing.assert_allclose(
            model.predict(changed, origins)[0], model.predict(data, origins)[0], rtol=1e-7
        )


def test_heating_and_cooling_are_learned_under_any_column_name():
    random = np.random.default_rng(2)
    temp = 17 + np.convolve(random.normal(size=24 * 70 + 11), np.ones(12) * 2, "valid")
    data = dataset(daily_wave(70) + 3 * np.abs(temp - 17), future={"Außenluft": temp})
    assert mae_after(24 * 56, "linear", data) < mae_after(24 * 56, "linear", data.keeping([])) / 4
    assert next(iter(fitted("linear", data).explain()["drivers"])) == "Außenluft"


def test_a_past_covariate_helps_as_far_as_it_leads():
    upstream = np.random.default_rng(3).normal(size=24 * 40)
    data = dataset(daily_wave(40) + 8 * np.roll(upstream, 2), past={"upstream": upstream})
    errors = errors_from(fitted("linear", data.rows(0, 720), 4), data, range(720, 950))
    by_lead = np.abs(errors).mean(axis=0)
    assert by_lead[:2].max() < by_lead[2:].min() / 2


def test_a_holiday_is_forecast_from_the_country_of_the_time_zone():
    data = dataset(np.zeros(900), "P1D", "Europe/Paris", "2022-01-01")
    holiday = is_holiday(data.calendar.day, "FR", None) & (data.calendar.weekday < 5)
    off = holiday | (data.calendar.weekday > 4)
    data = replace(data, target=100 - 30 * off + np.random.default_rng(0).normal(size=900))
    holidays = np.flatnonzero(holiday[730:]) + 730
    assert np.abs(errors_from(fitted("linear", data.rows(0, 730), 1), data, holidays)).max() < 5


def test_a_shift_of_level_is_followed_within_days():
    data = site(70)
    model = fitted("linear", data.rows(0, 24 * 50))
    data.target[24 * 50 :] += 40
    bias_by_day = errors_from(model, data, range(24 * 52, 24 * 70, 24)).mean(axis=1)
    assert np.abs(bias_by_day).mean() < 4


def test_faults_in_the_history_and_the_last_reading_do_not_steer_a_forecast():
    sound, faulty = site(42), site(42)
    faulty.target[300:360], faulty.target[500:560], faulty.target[839] = 0, 77, 1e9
    forecasts = [
        fitted("linear", data.rows(0, 840)).predict(data, np.array([840]))
        for data in (sound, faulty)
    ]
    assert np.abs(forecasts[0] - forecasts[1]).mean() < 2


def test_pv_is_exactly_zero_at_night():
    data = plant()
    point = fitted("linear", data.rows(0, 1200)).predict(data, np.array([1200]))[0]
    np.testing.assert_array_equal(point > 0, data.target[1200:1224] > 0)


@pytest.mark.parametrize(
    ("frequency", "period", "count"),
    [("PT1S", 20, 600), ("PT7M", 1440 / 7, 1500), ("P1D", 7, 200), ("P1M", 12, 120)],
)
def test_a_cycle_is_learned_at_any_step(frequency, period, count):
    noise = np.random.default_rng(0).normal(size=count)
    data = dataset(50 + 10 * np.sin(2 * np.pi * np.arange(count) / period) + noise, frequency)
    assert mae_after(count * 3 // 4, "linear", data, 6) < 1.5
