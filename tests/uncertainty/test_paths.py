import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import lognorm, norm

from wattcast.errors import InputError, LimitError
from wattcast.series.frequency import Frequency
from wattcast.series.grid import Grid
from wattcast.series.times import parse_time
from wattcast.uncertainty.correlation import LeadCorrelation
from wattcast.uncertainty.distribution import LEVELS, Distribution
from wattcast.uncertainty.issued import IssuedForecast

HOURLY, BERLIN = Frequency.parse("PT1H"), Grid.of("PT1H", "Europe/Berlin")


def errors(memory, count=400, steps=24):
    noise = np.random.default_rng(0).normal(size=(count, steps + 100))
    return lfilter([(1 - memory**2) ** 0.5], [1, -memory], noise)[:, 100:]


def issued(memory=0.8, start="2024-06-01", steps=24, unit="kW", level=100.0):
    point = np.broadcast_to(level, steps).astype(float)
    correlation = LeadCorrelation.fit(errors(memory, steps=steps), HOURLY)
    whole = Distribution(LEVELS, point[:, None] + 10 * norm.ppf(LEVELS), (0, None), correlation)
    quantiles = {q: point + 10 * norm.ppf(q) for q in (0.1, 0.9)}
    origin = BERLIN.position(parse_time(start, BERLIN.zone))
    return IssuedForecast(BERLIN, origin, unit, point, whole.mean(), quantiles, whole)


def test_the_mean_of_a_skewed_distribution_lies_above_its_median():
    skewed = Distribution(LEVELS, lognorm.ppf([LEVELS], 0.6), (0, None), None)
    assert skewed.mean()[0] == pytest.approx(lognorm.mean(0.6), rel=0.02)


def test_paths_have_the_forecasts_quantiles_and_repeat_by_seed():
    forecast = issued()
    paths = forecast.paths(200, seed=1)
    np.testing.assert_allclose(np.quantile(paths, 0.9, axis=0), forecast.quantiles[0.9], atol=0.4)
    assert (paths == forecast.paths(200, 1)).all() and (paths != forecast.paths(200, 2)).any()
    with pytest.raises(LimitError, match="41,666 or fewer"):
        forecast.paths(50_000)


@pytest.mark.parametrize("memory", [0, 0.8, 0.98])
def test_a_days_energy_has_the_spread_that_its_errors_add_up_to(memory):
    day = issued(memory).resampled("P1D", "MWh")
    true_width = 2 * norm.ppf(0.9) * 10 * errors(memory, 20_000).sum(axis=1).std() / 1000
    assert day.quantiles[0.9][0] - day.quantiles[0.1][0] == pytest.approx(true_width, rel=0.15)
    assert day.mean[0] == pytest.approx(2.4) and day.notices == []


@pytest.mark.parametrize(("start", "steps"), [("2024-03-31", 23), ("2024-10-27", 25)])
def test_a_days_energy_counts_its_true_hours(start, steps):
    forecast = issued(start=start, steps=steps)
    assert forecast.resampled("P1D", "kWh").mean == pytest.approx([100 * steps])
    assert forecast.resampled("P1D").mean == pytest.approx([100])


def test_energy_is_summed_and_a_part_of_a_day_is_named():
    days = issued(start="2024-06-01T18:00", unit="kWh").resampled("P1D")
    assert days.mean == pytest.approx([600, 1800])
    assert [notice.code for notice in days.notices] == ["partial_period"] * 2


def test_another_unit_alone_scales_the_quantiles_exactly():
    forecast = issued()
    np.testing.assert_allclose(
        forecast.resampled(unit="MW").quantiles[0.9] * 1e3, forecast.quantiles[0.9]
    )


@pytest.mark.parametrize(
    ("own", "view", "cause"),
    [
        ("kW", {"unit": "°C"}, "does not convert"),
        ("kW", {"unit": "%"}, "does not convert"),
        (None, {"unit": "MWh"}, "has no unit"),
        ("kW", {"frequency": "PT90M"}, "do not add up"),
        ("kW", {"frequency": "PT15M"}, "do not add up"),
    ],
)
def test_a_view_that_cannot_be_is_refused(own, view, cause):
    with pytest.raises(InputError, match=cause):
        issued(unit=own).resampled(**view)


def test_a_peak_is_likelier_than_its_highest_step_alone():
    level = 100 + 30 * (np.arange(24) == 18) + 25 * (np.arange(24) == 8)
    (peak,), _ = issued(0, level=level).daily_peaks(limit=140)
    expected = 1 - norm.cdf(140, level, 10).prod()
    assert peak.likeliest == 18 and peak.chance == pytest.approx(expected, abs=0.03)
