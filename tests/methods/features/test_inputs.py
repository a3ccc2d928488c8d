from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.methods.generated_sites import daily_wave, plant
from tests.synthetic import dataset, site
from wattcast.methods.features.clock import Clock
from wattcast.methods.features.holidays import country_of_zone, is_holiday
from wattcast.methods.features.rows import Rows
from wattcast.methods.features.spec import FeatureSpec
from wattcast.methods.features.sun import Sun
from wattcast.methods.features.weather import Covariate
from wattcast.methods.features.windows import running_max, running_mean


@given(
    st.lists(st.integers(-50, 50), min_size=1, max_size=40), st.integers(1, 9), st.integers(1, 5)
)
def test_running_statistics_match_their_definition(numbers, count, period):
    values = np.array(numbers, float)
    windows = [values[row::-period][:count] for row in range(len(values))]
    np.testing.assert_allclose(running_mean(values, count, period), [w.mean() for w in windows])
    np.testing.assert_array_equal(running_max(values, count, period), [w.max() for w in windows])


def test_holidays_follow_the_subdivision_and_a_zone_gives_the_country():
    melbourne_cup = np.array(["2013-11-05"], "datetime64[D]").astype(int)
    assert is_holiday(melbourne_cup, "AU", "VIC")[0]
    assert not is_holiday(melbourne_cup, "AU", "NSW")[0]
    assert [country_of_zone(zone) for zone in ("Asia/Jakarta", "UTC")] == ["ID", None]


def test_the_sun_stands_within_a_degree_of_the_ephemeris():
    from pvlib.solarposition import get_solarposition

    index = pd.date_range("2024-01-01", periods=200, freq="43h", tz="UTC")
    sun = Sun.at(index.as_unit("s").asi8, -33.9, 151.2)
    zenith = get_solarposition(index, -33.9, 151.2)["zenith"].to_numpy()
    np.testing.assert_allclose(np.degrees(np.arccos(sun.height)), zenith, atol=1)
    assert ((sun.clear_sky_kw_m2 > 0) == (sun.height > 0)).all()


def test_last_week_is_the_same_wall_clock_time_across_a_clock_change():
    data = site()
    rows = Rows(*FeatureSpec.fit(data, 24))
    slots = data.calendar.slot.astype(float)
    differing = (rows.same_time(slots, 168, 24) != slots)[168:]
    assert slots[168:][differing].tolist() == [2]  # the hour that the clock skipped has no like


def test_pv_keeps_standard_time_and_has_no_weekdays():
    clock = Clock.fit(plant(timezone="Europe/Berlin", start="2024-06-01"), 24)
    assert (clock.solar, clock.weekly, clock.timezone) == (True, False, "+01:00")


@pytest.mark.parametrize(("days", "annual"), [(300, False), (370, True)])
def test_the_time_of_year_needs_a_year_of_history(days, annual):
    assert Clock.fit(dataset(daily_wave(days)), 24).annual is annual


def test_covariates_are_ranked_by_effect_even_when_it_is_shaped_like_a_u():
    noise, cause = np.random.default_rng(0).normal(size=(2, 720))
    future = {"noise": noise, "constant": np.ones(720), "cause": cause}
    data = replace(dataset(daily_wave(30, seed=1) + 5 * cause**2), future=future)
    assert [covariate.name for covariate in Covariate.strongest(data)] == ["cause", "noise"]
