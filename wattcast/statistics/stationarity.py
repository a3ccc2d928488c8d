"""Unit-root tests, and the differences that would make a series stationary."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from wattcast.arrays import Floats
from wattcast.statistics.correlation import readings_in, varies
from wattcast.statistics.statistic import Statistic

_MOST_ROWS = 20_000
_MOST_LAGS = 24
_LEAST_READINGS = 12
STRONG_SEASON = 0.64  # the threshold of Hyndman's nsdiffs


@dataclass(frozen=True)
class UnitRootTests:
    adf: Statistic
    """Augmented Dickey-Fuller. A small p-value speaks against a unit root."""
    kpss: Statistic
    """A small p-value speaks for a unit root. Its table runs from 0.01 to 0.1 only."""

    @property
    def stationary(self) -> bool:
        """Only where both tests point to a unit root is a difference worth its cost."""
        return self.adf.p_value < 0.05 or self.kpss.p_value > 0.05


@dataclass(frozen=True)
class Season:
    period: int
    strength: float
    """The share of the variance about the trend that this cycle explains, after shorter ones."""


def differenced(values: Floats, lags: Sequence[int]) -> Floats:
    """`(1 - B^lag)` for each lag. The length stays: NaN stands where a value is lost."""
    for lag in lags:
        values = values - np.r_[np.full(lag, np.nan), values][: len(values)]
    return values


def unit_root_tests(values: Floats) -> UnitRootTests | None:
    """On the latest readings, gaps closed up. None where they are too few or too regular."""
    from statsmodels.tsa.stattools import adfuller, kpss

    seen = values[~np.isnan(values)][-_MOST_ROWS:]
    if len(seen) < _LEAST_READINGS or not varies(np.diff(seen)):
        return None
    seen = (seen - seen.mean()) / seen.std()
    lags = min(int((len(seen) - 1) ** (1 / 3)), _MOST_LAGS)  # Said and Dickey's rate
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # both warn of a statistic beyond their tables
        found = (
            adfuller(seen, lags, autolag=None, result_object=True),
            kpss(seen, nlags=lags, result_object=True),
        )
    if not np.isfinite([one.statistic for one in found]).all():
        return None
    return UnitRootTests(*(Statistic(float(one.statistic), float(one.pvalue)) for one in found))


def seasonal_strength(values: Floats, period: int) -> float:
    """From 0 to 1 (Wang, Smith and Hyndman 2006), allowing for the means that are fitted."""
    series = pd.Series(values)
    detrended = series - series.rolling(period, center=True, min_periods=period // 2 + 1).mean()
    by_phase = detrended.groupby(np.arange(len(values)) % period)
    freedom = detrended.count() - np.count_nonzero(by_phase.count())
    if freedom < 2 or not varies(detrended.to_numpy() + np.nanmax(np.abs(values))):
        return 0.0
    left = ((detrended - by_phase.transform("mean")) ** 2).sum() / freedom
    return max(0.0, float(1 - left / detrended.var()))


def suggest_differences(values: Floats, periods: Sequence[int]) -> tuple[list[int], list[Season]]:
    """The lags to difference at: each strong season, then lag 1 until the series is stationary."""
    lags, seasons = [], []
    for period in periods:
        if readings_in(values) >= 2 * period:
            seasons.append(Season(period, seasonal_strength(values, period)))
            if seasons[-1].strength > STRONG_SEASON:
                lags.append(period)
                values = differenced(values, [period])
    for _ in range(2):
        tests = unit_root_tests(values)
        straight = varies(values) and not varies(differenced(values, [1]))
        if not straight and (tests is None or tests.stationary):
            break
        lags.insert(0, 1)
        values = differenced(values, [1])
    return lags, seasons
