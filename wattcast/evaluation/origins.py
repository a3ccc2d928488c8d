"""Which rows to hold out, and from which origins to score them."""

import math

import numpy as np

from wattcast.arrays import Ints
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import DAY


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
    stride = -(-len(rows) // int(np.clip(24_000 // horizon, 20, 2000))) or 1
    while math.gcd(stride, 7 * data.grid.frequency.steps_per_day) > 1:
        stride += 1
    return rows[::stride]
