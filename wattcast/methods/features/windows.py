"""Lags and running statistics. Row `i` of a result reads no row after `i`."""

import numpy as np

from wattcast.arrays import Floats, Ints


def at(values: Floats, rows: Ints) -> Floats:
    """NaN for rows before the first."""
    return np.where(rows >= 0, values[np.maximum(rows, 0)], np.nan)


def lagged(values: Floats, steps: int) -> Floats:
    """NaN for rows before the first."""
    steps = min(steps, len(values))
    return np.concatenate([np.full(steps, np.nan), values[: len(values) - steps]])


def running_mean(values: Floats, count: int, period: int = 1) -> Floats:
    """The mean of each row and the `count - 1` before it, `period` apart, as far as they exist."""
    size = len(values)
    if count == 1 or period >= size:
        return values
    sums = np.concatenate([values, np.zeros(-size % period)]).reshape(-1, period).cumsum(axis=0)
    sums[count:] = sums[count:] - sums[:-count]
    return (sums / np.minimum(np.arange(1, len(sums) + 1), count)[:, None]).ravel()[:size]


def running_max(values: Floats, count: int, period: int = 1) -> Floats:
    """The largest of the rows that `running_mean` averages."""
    covered = 1
    while covered < count:
        stride = min(covered, count - covered)
        values = np.fmax(values, lagged(values, stride * period))
        covered += stride
    return values


def mean_of_known(columns: list[Floats]) -> Floats:
    """Row by row, leaving out NaN; NaN where nothing is known."""
    stacked = np.array(columns)
    known = (~np.isnan(stacked)).sum(axis=0)
    return np.nansum(stacked, axis=0) / np.where(known > 0, known, np.nan)
