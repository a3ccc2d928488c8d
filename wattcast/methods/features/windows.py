"""Lags and running statistics. Row `i` of a result reads no row after `i`.

Rows lie along the first axis. A second axis may hold the members of a fleet.
"""

import numpy as np

from wattcast.arrays import Floats, Ints


def at(values: Floats, rows: Ints) -> Floats:
    """NaN for rows before the first."""
    return np.where(rows >= 0, values[np.maximum(rows, 0)], np.nan)


def lagged(values: Floats, steps: int) -> Floats:
    """NaN for rows before the first."""
    steps, result = min(steps, len(values)), np.full(values.shape, np.nan)
    result[steps:] = values[: len(values) - steps]
    return result


def running_mean(values: Floats, count: int, period: int = 1) -> Floats:
    """The mean of each row and the `count - 1` before it, `period` apart, as far as they exist."""
    size = len(values)
    if count == 1 or period >= size:
        return values
    cycles = -(-size // period)
    sums = np.zeros((cycles * period, *values.shape[1:]))
    sums[:size] = values
    sums = sums.reshape(cycles, -1).cumsum(axis=0)
    sums[count:] = sums[count:] - sums[:-count]
    sums /= np.minimum(np.arange(1, cycles + 1), count)[:, None]
    return sums.reshape(-1, *values.shape[1:])[:size]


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
