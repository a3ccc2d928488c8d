"""Which rows to hold out, and from which origins to score them."""

from dataclasses import dataclass

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.series.dataset import Dataset
from wattcast.series.delivery import Daily
from wattcast.series.frequency import DAY, coprime_stride

_MOST_ORIGINS = 2000
MOST_SCORED_STEPS = 24_000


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
    # A delivery starts once a day, so a day more is needed to hold a whole one out.
    wait = data.grid.frequency.steps_per_day if isinstance(data.timetable, Daily) else 0
    least = min(horizon + wait, len(seen) // 2)
    fifth = max(min(len(seen) // 5, year if year > 1000 else 3 * year), least)
    sizes = sorted({fifth, max(fifth // 2, least), least}, reverse=True)
    return [int(seen[-size]) for size in sizes]


def spread_origins(
    data: Dataset, start: int, stop: int, horizon: int, most_steps: int = MOST_SCORED_STEPS
) -> Ints:
    """Not too many origins in `[start, stop)`, at all times of day, with readings to score.

    With a timetable they are the cutoffs of its forecasts, from which a method starts.
    """
    rows = np.arange(start, stop)
    first, end = rows, rows + horizon
    if data.timetable is not None:
        rows = data.timetable.cutoffs(data.first + start, data.first + stop) - data.first
        if not len(rows):
            return rows
        issues = data.timetable.at_cutoffs(data.first + rows)
        first, end = issues.origins - data.first, issues.ends - data.first
    seen = np.concatenate([[0], np.cumsum(data.observed)])
    rows = rows[seen[np.minimum(end, len(data))] > seen[np.minimum(first, len(data))]]
    most = int(np.clip(most_steps // horizon, 20, _MOST_ORIGINS))
    return rows[:: coprime_stride(-(-len(rows) // most), data.grid.frequency)]


def scored_actuals(data: Dataset, origins: Ints, horizon: int) -> Floats:
    """The readings over each origin's horizon, without the leads that no forecast delivers."""
    actuals = data.actuals(origins, horizon)
    if data.timetable is None:
        return actuals
    return np.where(data.timetable.delivered(data.first + origins), actuals, np.nan)


def rolling_folds(data: Dataset, horizon: int, fewest: bool = False) -> list[Fold]:
    """Up to three folds over the later half of the readings.

    They span a year at most, which meets every season; more where a year has few steps.
    With `fewest` there is one, if a fit before it lacks only a small part of the readings.
    """
    seen = np.flatnonzero(data.observed)
    year = 366 * DAY // data.grid.frequency.seconds
    held = min(len(seen) // 2, max(year, _MOST_ORIGINS))
    starts = np.unique(seen[-np.ceil(held * np.array([3, 2, 1]) / 3).astype(int)])
    if fewest and 4 * held <= len(seen):
        starts = starts[:1]
    origins = spread_origins(data, int(starts[0]), len(data), horizon)
    groups = np.split(origins, np.searchsorted(origins, starts[1:]))
    return [Fold(int(s), group) for s, group in zip(starts, groups, strict=True) if len(group)]
