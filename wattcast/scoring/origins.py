"""Which rows to hold out, and from which origins to score them."""

import math
from dataclasses import dataclass

import numpy as np

from wattcast.arrays import Ints
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import DAY, Frequency

_MOST_ORIGINS = 2000
_MOST_STEPS = 24_000


@dataclass(frozen=True)
class Fold:
    start: int
    """A fit sees the rows before this one."""
    origins: Ints


def holdout_starts(data: Dataset, horizon: int) -> list[int]:
    """First held-out rows to try: the last fifth of the readings, then less if history is short.

    At most a year is held out (three where a year has few steps), and at least one horizon.
    """
    seen = np.flatnonzero(data.observed)
    year = 366 * DAY // data.grid.frequency.seconds
    least = min(horizon, len(seen) // 2)
    fifth = max(min(len(seen) // 5, year if year > 1000 else 3 * year), least)
    sizes = sorted({fifth, max(fifth // 2, least), least}, reverse=True)
    return [int(seen[-size]) for size in sizes]


def spread_origins(data: Dataset, start: int, stop: int, horizon: int) -> Ints:
    """Not too many origins in `[start, stop)`, at all times of day, with readings to score."""
    rows = np.arange(start, stop)
    seen = np.concatenate([[0], np.cumsum(data.observed)])
    rows = rows[seen[np.minimum(rows + horizon, len(data))] > seen[rows]]
    most = int(np.clip(_MOST_STEPS // horizon, 20, _MOST_ORIGINS))
    return rows[:: coprime_stride(-(-len(rows) // most), data.grid.frequency)]


def coprime_stride(least: int, frequency: Frequency) -> int:
    """A stride of `least` steps or more that comes round to every time of day and weekday."""
    stride = max(least, 1)
    while math.gcd(stride, 7 * frequency.steps_per_day) > 1:
        stride += 1
    return stride


def rolling_folds(data: Dataset, horizon: int) -> list[Fold]:
    """Up to three folds over the later half of the readings.

    They span a year at most, which meets every season; more where a year has few steps.
    """
    seen = np.flatnonzero(data.observed)
    year = 366 * DAY // data.grid.frequency.seconds
    held = min(len(seen) // 2, max(year, _MOST_ORIGINS))
    starts = np.unique(seen[-np.ceil(held * np.array([3, 2, 1]) / 3).astype(int)])
    origins = spread_origins(data, int(starts[0]), len(data), horizon)
    groups = np.split(origins, np.searchsorted(origins, starts[1:]))
    return [Fold(int(s), group) for s, group in zip(starts, groups, strict=True) if len(group)]
