"""Storing a series' readings, reading them back, and judging their quality."""

import ctypes
import threading
from contextlib import nullcontext, suppress
from dataclasses import replace

import numpy as np
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from service.errors import Conflict
from service.operations.series.datasets import load_column, load_runs
from service.operations.series.lifecycle import columns_for, stored_range
from service.store import observations, runs
from service.store.database import lock
from service.store.lookup import column_named, find_column
from service.store.tables import ColumnRow, ObservationRow, RunRow, SeriesRow, now
from wattcast.arrays import Floats, Ints
from wattcast.errors import InputError, LimitError
from wattcast.notices import Notice
from wattcast.reading import Readings
from wattcast.reading.core.limits import MAX_ROWS
from wattcast.series.quality import Quality, assess
from wattcast.series.runs import first_known
from wattcast.series.times import EARLIEST, LATEST, parse_time, require_past
from wattcast.series.units import is_same_unit

LARGE_WORK = threading.Lock()
"""Held by a large upload or quality report: the process has memory for one at a time."""

_FEW_READINGS = 200_000
_FEW_STEPS_OF_RUNS = 5000


def _return_memory_promptly() -> None:
    """glibc keeps large freed arrays for the thread that had them, and each request has another."""
    m_mmap_threshold = -3  # once it is set, blocks above it go straight back to the system
    with suppress(AttributeError, OSError, TypeError):
        ctypes.CDLL(None).mallopt(m_mmap_threshold, 1 << 20)


_return_memory_promptly()


def is_empty(db: Session, series: SeriesRow) -> bool:
    return known_range(db, series.columns) is None


def known_range(db: Session, columns: list[ColumnRow]) -> tuple[int, int] | None:
    """The times of the first and the last step that a reading or a run of these columns holds."""
    extents = [stored_range(db, columns), *(runs.extent(db, column.id) for column in columns)]
    found = [extent for extent in extents if extent]
    return (min(first for first, _ in found), max(last for _, last in found)) if found else None


def as_runs(readings: Readings, issued_at: str | None) -> Readings:
    """With the issue time that the request gives for all rows, if it gives one."""
    zone = readings.grid.zone
    if issued_at is not None:
        if readings.issued_at is not None:
            raise InputError(
                "issued_at: the upload has issue times of its own. Leave the option out.",
                code="invalid_request",
            )
        time = parse_time(issued_at, zone, "issued_at")
        readings = replace(readings, issued_at=np.full(len(readings.positions), time))
    if readings.issued_at is not None:
        require_past(int(readings.issued_at.max()), zone, "issued_at")
    return readings


def columns_named(series: SeriesRow, names: list[str] | None) -> list[ColumnRow]:
    """All by default. `a,b` names two columns, unless one is called so."""
    split = ([name] if find_column(series, name) else name.split(",") for name in names or ())
    wanted = [column_named(series, name) for parts in split for name in parts]
    return list(dict.fromkeys(wanted)) or list(series.columns)


def unit_warnings(series: SeriesRow, readings: Readings) -> list[str]:
    return [
        unit_mismatch(name, unit, column.unit)
        for name, unit in _units(readings).items()
        if (column := find_column(series, name)) and not is_same_unit(column.unit or unit, unit)
    ]


def unit_mismatch(name: str, sent: str, declared: str | None) -> Notice:
    return Notice(
        "unit_mismatch",
        f"{name!r} came in {sent}, and the series has it in {declared}. Nothing was converted.",
    )


def store_readings(
    db: Session, series: SeriesRow, readings: Readings, *, clear_empty: bool = False
) -> None:
    """Upsert by cell. A JSON `null` empties its cell, and with `clear_empty` so does a file's.

    Rows with an issue time replace their runs instead, and touch no reading.
    """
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
        if readings.issued_at is None:
            store_column(db, column.id, times, values, clears=clear_empty or readings.how is None)
        else:
            runs.write(db, column.id, runs.Entries(times, readings.issued_at, values))


def store_column(db: Session, column_id: int, times: Ints, values: Floats, *, clears: bool) -> None:
    """A value for a step that has not begun is a forecast, and is also kept as a run."""
    empty, arrival = np.isnan(values), int(now().timestamp())
    observations.write(db, column_id, times[~empty], values[~empty])
    if clears and len(cleared := times[empty]):
        observations.remove(db, column_id, cleared)
        copies = (
            *runs.overlapping(column_id, cleared[0], cleared[-1] + 1),
            RunRow.on_arrival.is_(True),
        )
        runs.remove(db, copies, lambda run, steps: np.isin(steps, cleared))
    if (ahead := ~empty & (times > arrival)).any():
        runs.write_on_arrival(db, column_id, arrival, times[ahead], values[ahead])


def values_of(
    db: Session, column: ColumnRow, first: int, stop: int, as_of: int | None = None
) -> Floats:
    """Each step's reading, or else its newest run; with `as_of`, as they were known then.

    It works in parts, since each needs several times the memory of its result.
    """
    values, has_runs = np.empty(stop - first), runs.exist(db, column.id)
    for start in range(first, stop, size := _FEW_STEPS_OF_RUNS if has_runs else _FEW_READINGS):
        positions = np.arange(start, end := min(start + size, stop))
        part = load_column(db, column, start, end)
        if as_of is not None:
            part[positions >= column.series.grid.position(as_of)] = np.nan
        if has_runs:
            issued = load_runs(db, column, start, end)
            part = first_known(part, issued.newest(positions, LATEST if as_of is None else as_of))
        values[start - first : end - first] = part
    return values


def delete_readings(
    db: Session,
    series: SeriesRow,
    names: list[str] | None,
    start: int | None,
    end: int | None,
    issued_at: int | None = None,
    *,
    dry_run: bool = False,
) -> int:
    """The runs' values in the range go too. With `issued_at`, only that run's do."""
    if not dry_run:
        lock(db, series)
    low, high = EARLIEST if start is None else start, LATEST if end is None else end
    deleted = 0
    for column in columns_named(series, names):
        chosen = runs.overlapping(column.id, start, end)
        if issued_at is not None:
            chosen.append(RunRow.issued_at == issued_at)
        elif dry_run:
            deleted += _count(db, column, low, high - 1)
        else:
            deleted += observations.remove_range(db, column.id, start, end)
        deleted += runs.remove(
            db, chosen, lambda run, times: (low <= times) & (times < high), dry_run=dry_run
        )
    return deleted


def quality_of(
    db: Session, column: ColumnRow, start: int | None, end: int | None, most: int
) -> Quality:
    grid, found = column.series.grid, observations.extent(db, column.id, start, end) or (0, -1)
    count = _count(db, column, *found)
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


def _count(db: Session, column: ColumnRow, first: int, last: int) -> int:
    within = ObservationRow.column_id == column.id, ObservationRow.time.between(first, last)
    return db.scalar(select(func.count()).where(*within)) or 0


def _units(readings: Readings) -> dict[str, str]:
    return readings.how.units if readings.how else {}
