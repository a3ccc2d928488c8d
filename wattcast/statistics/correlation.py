"""Auto-, partial and cross-correlations. NaN marks a gap, which adds nothing to any sum."""

from dataclasses import dataclass

import numpy as np

from wattcast.arrays import Floats

Z_95 = 1.959964


@dataclass(frozen=True)
class Correlogram:
    lags: list[int]
    values: list[float]
    band: list[float]
    """Half the width of the 95 % band about zero."""
    significant: list[int]
    """The lags outside the band."""

    @classmethod
    def of(cls, first_lag: int, values: Floats, band: Floats | float) -> "Correlogram":
        lags, band = first_lag + np.arange(len(values)), np.broadcast_to(band, values.shape)
        return cls(
            lags.tolist(), values.tolist(), band.tolist(), lags[np.abs(values) > band].tolist()
        )


def varies(values: Floats) -> bool:
    """Whether the readings differ by more than rounding."""
    seen = values[~np.isnan(values)]
    return len(seen) > 1 and bool(np.ptp(seen) > 1e-12 * np.abs(seen).max())


def cross_correlations(leading: Floats, following: Floats, lags: int) -> Floats:
    """The correlation of `leading[t - k]` with `following[t]`, for k from 0 to `lags`."""
    if not (varies(leading) and varies(following)):
        return np.zeros(lags + 1)
    first, second = (np.nan_to_num(one - np.nanmean(one)) for one in (leading, following))
    sums = [first[: max(len(first) - k, 0)] @ second[k:] for k in range(lags + 1)]
    return np.array(sums) / (np.linalg.norm(first) * np.linalg.norm(second))


def autocorrelations(values: Floats, lags: int) -> Floats:
    """At lags 1 to `lags`."""
    return cross_correlations(values, values, lags)[1:]


def autocorrelation_at(values: Floats, lag: int) -> float:
    """The correlation over the pairs that exist, which a long lag or gaps do not shrink."""
    pairs = np.array([values[:-lag], values[lag:]])
    pairs = pairs[:, ~np.isnan(pairs).any(axis=0)]
    return float(cross_correlations(pairs[0], pairs[1], 0)[0])


def acf(values: Floats, lags: int) -> Correlogram:
    """With Bartlett's band: each lag is judged as if the series were a moving average below it."""
    found = autocorrelations(values, lags)
    variance = (1 + 2 * (np.cumsum(found**2) - found**2)) / readings_in(values)
    return Correlogram.of(1, found, Z_95 * np.sqrt(variance))


def pacf(values: Floats, lags: int) -> Correlogram:
    """By the Durbin-Levinson recursion on the autocorrelations."""
    from statsmodels.tsa.stattools import levinson_durbin

    found = levinson_durbin(np.r_[1, autocorrelations(values, lags)], lags, isacov=True).pacf
    return Correlogram.of(1, found[1:], Z_95 / np.sqrt(readings_in(values)))


def ccf(leading: Floats, following: Floats, lags: int) -> Correlogram:
    """From lag 0. The band holds where one of the two series is white."""
    band = Z_95 / np.sqrt(max(readings_in(leading + following), 1))
    return Correlogram.of(0, cross_correlations(leading, following, lags), band)


def readings_in(values: Floats) -> int:
    return int(np.count_nonzero(~np.isnan(values)))
