"""Storing a series' readings, reading them back, and judging their quality."""

import ctypes
import threading
from contextlib import nullcontext, suppress

import numpy as np
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from service.errors import Conflict
from service.operations.datasets import load_column
from service.operations.series import columns_for, stored_range
from service.store import observations
from service.store.database import lock
from service.store.lookup import column_named, find_column
from service.store.tables import ColumnRow, ObservationRow, SeriesRow
from wattcast.arrays import Floats
from wattcast.errors import LimitError
from wattcast.series.quality import Quality, assess
from wattcast.series.reading import Readings
from wattcast.series.reading.limits import MAX_ROWS

LARGE_WORK = threading.Lock()
"""Held by a large upload or quality report: the process has memory for one at a time."""

_FEW_READINGS = 200_000


def _return_memory_promptly() -> None:
    """glibc keeps large freed arrays for the thread that had them, and each request has another."""
    m_mmap_threshold = -3  # once it is set, blocks above it go straight back to the system
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).mallopt(m_mmap_threshold, 1 << 20)


_return_memory_promptly()


def is_empty(db: Session, series: SeriesRow) -> bool:
    return stored_range(db, series.columns) is None


def columns_named(series: SeriesRow, names: list[str] | None) -> list[ColumnRow]:
    """All by default. `a,b` names two columns, unless one is called so."""
    split = ([name] if find_column(series, name) else name.split(",") for name in names or ())
    wanted = [column_named(series, name) for parts in split for name in parts]
    return list(dict.fromkeys(wanted)) or list(series.columns)


def unit_warnings(series: SeriesRow, readings: Readings) -> list[str]:
    return [
        f"The file gives {name!r} in {unit}, and the series has it in {column.unit}. "
        "Nothing was converted."
        for name, unit in _units(readings).items()
        if (column := find_column(series, name)) and column.unit not in (None, unit)
    ]


def store_readings(db: Session, series: SeriesRow, readings: Readings) -> None:
    """Upsert by cell. A JSON `null` empties its cell; a file's empty cell leaves it alone."""
    lock(db, series)
    if readings.grid != series.grid:
        if not is_empty(db, series):
            raise Conflict(
                "Another upload has just fixed where this series' steps start. Try again."
            )
        series.phase = readings.grid.phase
    columns = columns_for(series, readings.values)
    for column, name in zip(columns, readings.values, strict=True):
        if column.id is None:
            column.unit = _units(readings).get(name)
    db.flush()
    times = readings.grid.times(readings.positions)
    for column, values in zip(columns, readings.values.values(), strict=True):
        empty = np.isnan(values)
        observations.write(db, column.id, times[~empty], values[~empty])
        if readings.how is None:
            observations.remove(db, column.id, times[empty])


def values_of(db: Session, column: ColumnRow, first: int, stop: int) -> Floats:
    """`load_column` in parts: while it works, it needs several times the memory of its result."""
    values = np.empty(stop - first)
    for start in range(first, stop, _FEW_READINGS):
        end = min(start + _FEW_READINGS, stop)
        values[start - first : end - first] = load_column(db, column, start, end)
    return values


def delete_readings(
    db: Session, series: SeriesRow, names: list[str] | None, start: int | None, end: int | None
) -> int:
    lock(db, series)
    columns = columns_named(series, names)
    return sum(observations.remove_range(db, column.id, start, end) for column in columns)


def quality_of(
    db: Session, column: ColumnRow, start: int | None, end: int | None, most: int
) -> Quality:
    grid, found = column.series.grid, observations.extent(db, column.id, start, end) or (0, -1)
    within = ObservationRow.column_id == column.id, ObservationRow.time.between(*found)
    count = db.scalar(select(func.count()).where(*within)) or 0
    if count > MAX_ROWS:
        raise LimitError(
            f"{column.name!r} has {count:,} readings, and a report covers {MAX_ROWS:,} at most. "
            "Narrow the range with start and end."
        )
    with LARGE_WORK if count > _FEW_READINGS else nullcontext():
        positions, values = observations.read(db, column.id, start, end)
        positions[:] = grid.positions(positions)
        return assess(
            grid,
            positions,
            values,
            first=None if start is None else grid.position_from(start),
            stop=None if end is None else grid.position_from(end),
            minimum=column.min,
            maximum=column.max,
            most=most,
        )


def _units(readings: Readings) -> dict[str, str]:
    return readings.how.units if readings.how else {}
