from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from tests.synthetic import site
from wattcast.errors import InputError
from wattcast.issuing import issue
from wattcast.model import ModelSpec
from wattcast.training import train

KNOWN = 24 * 21


@cache
def model():
    return train(site().rows(0, KNOWN), ModelSpec(24, "linear")).model


def arrived(target=KNOWN, temp=10**6):
    data = site()
    data.target[target:] = data.past["wind"][target:] = data.future["temp"][temp:] = np.nan
    return data


def error(forecast, origin):
    return np.abs(forecast.point - site().target[origin : origin + 24]).mean()


def test_a_shorter_horizon_needs_the_covariates_only_that_far():
    forecast = issue(model(), arrived(temp=KNOWN + 6), KNOWN, 6)
    assert forecast.point.shape == (6,) and forecast.bands.shape == (6, 3)
    assert forecast.warnings == []


def test_a_horizon_past_the_trained_one_is_refused():
    with pytest.raises(InputError, match="longer than the 24 steps"):
        issue(model(), arrived(), KNOWN, 25)


def test_a_future_covariate_that_stops_short_is_named_with_its_end():
    with pytest.raises(InputError, match=r"temp stops short.*2024-03-25T06:00"):
        issue(model(), arrived(temp=KNOWN + 6), KNOWN)


def test_the_fallback_covers_a_late_weather_feed_and_says_so():
    forecast = issue(model(), arrived(temp=KNOWN + 6), KNOWN, fallback=True)
    assert "fallback" in forecast.warnings[0] and error(forecast, KNOWN) < 8


def test_a_meter_some_hours_late_is_bridged_with_a_warning():
    forecast = issue(model(), arrived(), KNOWN + 30)
    assert "30 steps" in forecast.warnings[0] and error(forecast, KNOWN + 30) < 4


def test_a_meter_silent_for_weeks_needs_the_fallback():
    with pytest.raises(InputError, match='"fallback": true'):
        issue(model(), arrived(), KNOWN + 300)


def test_the_last_fallback_keeps_to_the_local_clock_across_a_clock_change():
    forecast = issue(model(), arrived(), KNOWN + 300, fallback=True)
    shifts = [np.std(forecast.point - site().target[KNOWN + 300 + s :][:24]) for s in (-1, 0, 1)]
    assert "not the model" in forecast.warnings[0] and np.argmin(shifts) == 1


def width(forecast):
    return np.ptp(forecast.bands, axis=1).mean()


def test_the_bands_widen_with_the_lateness_of_the_meter():
    prompt, late, later = (issue(model(), arrived(KNOWN + 72 - k), KNOWN + 72) for k in (0, 12, 72))
    assert width(prompt) < width(late) < width(later)
    assert [notice.code for notice in late.warnings] == ["late_readings"]


def test_the_bands_widen_where_the_weather_stops_short():
    whole, short = (issue(model(), arrived(temp=KNOWN + k), KNOWN, fallback=True) for k in (24, 6))
    assert np.ptp(short.bands[12:], axis=1).mean() > 1.3 * np.ptp(whole.bands[12:], axis=1).mean()


def test_bounds_that_were_narrowed_since_the_training_hold():
    forecast = issue(model(), replace(arrived(), maximum=90.0), KNOWN)
    assert forecast.point.max() == forecast.bands.max() == 90 and forecast.mean.max() <= 90
