"""Runs in bulk. One row holds one column of one run, packed. Writers hold the series' lock."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import ColumnElement, delete, func, select
from sqlalchemy.orm import Session

from service.store.database import among, upsert
from service.store.tables import ColumnRow, RunRow, now
from wattcast.arrays import Bools, Floats, Ints

_STEP = np.dtype([("time", "<i8"), ("value", "<f8")])
_KEY = ["column_id", "issued_at", "on_arrival"]
_ROWS_AT_ONCE = 500


class Entries(NamedTuple):
    """One for each step of each run."""

    times: Ints
    issued_at: Ints
    values: Floats


class Heading(NamedTuple):
    """Of one run, over all its columns."""

    issued_at: int
    column_ids: list[int]
    first_time: int
    last_time: int
    values: int


def overlapping(column_id: int, start: int | None, end: int | None) -> list[ColumnElement[bool]]:
    """The conditions for the runs that may have a step in the times `[start, end)`."""
    conditions = [RunRow.column_id == column_id]
    conditions += [] if start is None else [RunRow.last_time >= int(start)]
    return conditions + ([] if end is None else [RunRow.first_time < int(end)])


def exist(db: Session, column_id: int) -> bool:
    return db.scalar(select(RunRow.issued_at).filter_by(column_id=column_id).limit(1)) is not None


def extent(db: Session, column_id: int) -> tuple[int, int] | None:
    """The times of the first and the last step that any run holds."""
    ends = func.min(RunRow.first_time), func.max(RunRow.last_time)
    each = (select(end).where(RunRow.column_id == column_id).scalar_subquery() for end in ends)
    first, last = db.execute(select(*each)).one()
    return None if first is None else (first, last)


def last_times(db: Session, column_ids: Sequence[int]) -> dict[int, int]:
    """The time of the last step that any run holds, for each of these columns that has runs."""
    last = select(func.max(RunRow.last_time)).where(RunRow.column_id == ColumnRow.id)
    query = select(ColumnRow.id, last.scalar_subquery()).where(among(db, ColumnRow.id, column_ids))
    return {one: time for one, time in db.execute(query) if time is not None}


def newest(db: Session, column_ids: Sequence[int], before: int | None, most: int) -> list[Heading]:
    """Of the runs that were sent with an issue time, newest first."""
    own = [among(db, RunRow.column_id, column_ids), ~RunRow.on_arrival]
    own += [] if before is None else [RunRow.issued_at < before]
    order = RunRow.issued_at.desc()
    issues = select(RunRow.issued_at).where(*own).distinct().order_by(order).limit(most)
    fields = RunRow.issued_at, RunRow.column_id, RunRow.first_time, RunRow.last_time
    query = select(*fields, func.length(RunRow.steps)).where(*own, RunRow.issued_at.in_(issues))
    rows, found = db.execute(query.order_by(order, RunRow.column_id)), []
    for issued_at, parts in groupby(rows, lambda row: row.issued_at):
        _, ids, firsts, lasts, sizes = zip(*parts, strict=True)
        values = sum(sizes) // _STEP.itemsize
        found.append(Heading(issued_at, list(ids), min(firsts), max(lasts), values))
    return found


def count(db: Session, column_id: int, start: int, end: int) -> int:
    """At least as many entries as `read` would give."""
    query = select(func.sum(func.length(RunRow.steps))).where(*overlapping(column_id, start, end))
    return int(db.scalar(query) or 0) // _STEP.itemsize


def read(db: Session, column_id: int, start: int, end: int) -> Entries:
    """The entries in the times `[start, end)`, in order of issue."""
    query = select(RunRow.issued_at, RunRow.steps).where(*overlapping(column_id, start, end))
    rows = db.connection().execute(query.order_by(RunRow.issued_at, RunRow.on_arrival.desc())).all()
    steps = np.frombuffer(b"".join(row.steps for row in rows), _STEP)
    sizes = [len(row.steps) // _STEP.itemsize for row in rows]
    issued_at = np.repeat(np.array([row.issued_at for row in rows], np.int64), sizes)
    inside = (start <= steps["time"]) & (steps["time"] < end)
    return Entries(steps["time"][inside], issued_at[inside], steps["value"][inside])


def write(db: Session, column_id: int, entries: Entries) -> None:
    """Replace the runs with these issue times. Entries ascend by issue and then by time."""
    issues, firsts = np.unique(entries.issued_at, return_index=True)
    steps, rows, emptied = _packed(entries.times, entries.values), [], []
    for issued_at, run in zip(issues.tolist(), np.split(steps, firsts[1:]), strict=True):
        if len(run := run[~np.isnan(run["value"])]):
            rows.append(_row(column_id, issued_at, False, run))
        else:
            emptied.append(issued_at)
    _replace(db, rows)
    for at in range(0, len(emptied), _ROWS_AT_ONCE):
        chosen = RunRow.issued_at.in_(emptied[at : at + _ROWS_AT_ONCE])
        db.execute(delete(RunRow).filter_by(column_id=column_id, on_arrival=False).where(chosen))


def write_on_arrival(
    db: Session, column_id: int, issued_at: int, times: Ints, values: Floats
) -> None:
    """What arrives within one second is one run, so that a feed may send it in parts."""
    steps = _packed(times, values)
    same = select(RunRow.steps).filter_by(column_id=column_id, issued_at=issued_at, on_arrival=True)
    if earlier := db.scalar(same):
        steps = np.concatenate([steps, np.frombuffer(earlier, _STEP)])
        steps = steps[np.unique(steps["time"], return_index=True)[1]]
    _replace(db, [_row(column_id, issued_at, True, steps)])


def remove(
    db: Session,
    conditions: Iterable[ColumnElement[bool]],
    doomed: Callable[[RunRow, Ints], Bools],
    *,
    dry_run: bool = False,
) -> int:
    """Drop the steps that `doomed` marks in each of these runs, given their times.

    Says how many values went that were not also readings.
    """
    removed = 0
    for row, steps in _each(db, conditions):
        kept = steps[~doomed(row, steps["time"])]
        removed += 0 if row.on_arrival else len(steps) - len(kept)
        if len(kept) < len(steps) and not dry_run:
            _set_steps(db, row, kept)
    return removed


def retime(
    db: Session,
    conditions: Iterable[ColumnElement[bool]],
    move: Callable[[Ints], tuple[Ints, Bools]],
) -> None:
    """`move` gives the new times of a run's steps, and which of the steps have one."""
    for row, steps in _each(db, conditions):
        times, kept = move(steps["time"].copy())
        _set_steps(db, row, _packed(times, steps["value"][kept]))


def _each(
    db: Session, conditions: Iterable[ColumnElement[bool]]
) -> Iterator[tuple[RunRow, np.ndarray]]:
    keys = select(*(getattr(RunRow, name) for name in _KEY)).where(*conditions)
    for key in db.execute(keys).all():
        row = db.get_one(RunRow, tuple(key))
        yield row, np.frombuffer(row.steps, _STEP)


def _set_steps(db: Session, row: RunRow, steps: np.ndarray) -> None:
    if len(steps):
        row.first_time, row.last_time = steps["time"][[0, -1]].tolist()
        row.steps = steps.tobytes()
    else:
        db.delete(row)
    db.flush()


def _packed(times: Ints, values: Floats) -> np.ndarray:
    steps = np.empty(len(times), _STEP)
    steps["time"], steps["value"] = times, values
    return steps


def _row(column_id: int, issued_at: int, on_arrival: bool, steps: np.ndarray) -> dict[str, Any]:
    return {
        **dict(zip(_KEY, (column_id, issued_at, on_arrival), strict=True)),
        "first_time": int(steps["time"][0]),
        "last_time": int(steps["time"][-1]),
        "stored_at": now(),
        "steps": steps.tobytes(),
    }


def _replace(db: Session, rows: list[dict[str, Any]]) -> None:
    if rows:
        statement = upsert(db, RunRow)
        new = {name: statement.excluded[name] for name in rows[0].keys() - set(_KEY)}
        db.connection().execute(
            statement.on_conflict_do_update(index_elements=_KEY, set_=new), rows
        )
