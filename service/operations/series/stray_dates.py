"""Readings whose dates lie far from all the others, such as one of 2062. They stay stored."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from sqlalchemy.orm import Session

from service.store import observations
from service.store.lookup import find_column
from service.store.tables import SeriesRow, now
from wattcast.arrays import Floats, Ints
from wattcast.notices import Notice
from wattcast.reading import Readings
from wattcast.series.frequency import DAY
from wattcast.series.grid import Grid
from wattcast.series.times import EARLIEST, LATEST, format_time

Extent = Callable[[int, int], tuple[int, int] | None]
"""The times of the first and the last reading in `[start, end)`."""

_MONTH, _YEAR = 31 * DAY, 366 * DAY
_MOST_NAMED = 10


def latest_credible() -> int:
    """A clock in the wrong zone is less than a day ahead."""
    return int(now().timestamp()) + DAY


def without_strays(
    extent: Extent, grid: Grid, start: int | None = None, end: int | None = None
) -> tuple[int, int] | None:
    """The `extent`, less strays in the future and lone days over a year before the rest."""
    end, steps = LATEST if end is None else end, 3 * grid.frequency.seconds
    if (found := extent(EARLIEST if start is None else start, end)) is None:
        return None
    first, last = found[0], _last_before_strays(extent, grid, *found)
    while last - first > (gap := max(_YEAR, steps)):
        rest = extent(first + DAY, last + 1)
        if rest is None or rest[0] - first <= gap or rest[0] == last:
            break
        first = rest[0]
    return first, last


def last_reading(extent: Extent, grid: Grid) -> int | None:
    found = extent(EARLIEST, LATEST)
    return None if found is None else _last_before_strays(extent, grid, *found)


def _last_before_strays(extent: Extent, grid: Grid, first: int, last: int) -> int:
    """Values in the future count if they follow on from the others, or go on for a month."""
    if last <= latest_credible():
        return last
    past = extent(first, latest_credible() + 1)
    gap = max(2 * DAY if past else _YEAR, 3 * grid.frequency.seconds)

    def unbroken_from(time: int) -> int:
        while time < last and (more := extent(time + 1, min(time + gap, last) + 1)):
            time = more[1]
        return time

    kept = reached = unbroken_from(past[1] if past else first)
    while reached < last and (later := extent(reached + 1, last + 1)):
        if (reached := unbroken_from(later[0])) - later[0] >= max(_MONTH, gap):
            kept = reached
    return kept


def strays_in(db: Session, series: SeriesRow, readings: Readings) -> list[Notice]:
    """For an upload to one series. Runs are meant to lie ahead."""
    grid, notices = readings.grid, []
    if readings.issued_at is None and grid.time(int(readings.positions[-1])) > latest_credible():
        times = grid.times(readings.positions)
        for name, values in readings.values.items():
            column = find_column(series, name)
            notices += _notices(
                db, name, column.id if column else None, grid, times[~np.isnan(values)]
            )
    return notices[:_MOST_NAMED]


def strays_among(
    db: Session,
    columns: Sequence[tuple[str, str, int | None, Grid]],
    groups: Ints,
    times: Ints,
    values: Floats,
) -> list[Notice]:
    """For an upload to many. `groups` are places in `columns`: each a series, name, id and grid."""
    notices, filled = list[Notice](), ~np.isnan(values)
    if not len(ahead := np.unique(groups[filled & (times > latest_credible())])):
        return []
    rows = np.flatnonzero(filled & np.isin(groups, ahead))
    rows = rows[np.lexsort((times[rows], groups[rows]))]
    for own in np.split(rows, np.searchsorted(groups[rows], ahead[1:])):
        if len(notices) < _MOST_NAMED:
            series, name, column_id, grid = columns[groups[own[0]]]
            notices += _notices(db, f"{series}/{name}", column_id, grid, times[own])
    return notices


def _notices(
    db: Session, name: str, column_id: int | None, grid: Grid, times: Ints
) -> list[Notice]:
    """For the ascending `times` of an upload to a column, before it is stored."""
    if not len(times) or times[-1] <= latest_credible():
        return []
    stored = partial(observations.extent, db, column_id or 0)

    def extent(start: int, end: int) -> tuple[int, int] | None:
        low, high = np.searchsorted(times, [start, end])
        ends = [*(stored(start, end) or ()), *([times[low], times[high - 1]] if low < high else ())]
        return (int(min(ends)), int(max(ends))) if ends else None

    if not len(strays := times[times > (last_reading(extent, grid) or 0)]):
        return []
    detail = (
        f"{name!r} has {len(strays):,} value(s) from {format_time(strays[0], grid.zone)} on, in "
        "the future and apart from its other readings. Where the column is forecast, trainings "
        "and forecasts go on without them. If the date is wrong, delete them."
    )
    return [Notice("stray_date", detail)]
