"""Thinning old runs down to the values that a training or a backtest can still read.

Of each step these stay: its last value, the one that was newest at each midnight, so that a new
model has a history to learn from, and those that the column's models and fleets read.
"""

import json
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta

import numpy as np
from sqlalchemy import String, cast, select, union, update
from sqlalchemy.orm import Session

from service.operations.definitions import ColumnOf, Definition
from service.operations.fleets.definitions import FleetDefinition
from service.operations.series.datasets import Inputs, column_at
from service.store import runs
from service.store.database import Database, try_lock
from service.store.tables import (
    ColumnRow,
    FleetRow,
    MemberRow,
    ModelRow,
    RunRow,
    SeriesRow,
    VersionRow,
)
from wattcast.arrays import Ints
from wattcast.errors import InputError
from wattcast.series.delivery import Daily, Delivery
from wattcast.series.frequency import DAY
from wattcast.series.runs import Runs
from wattcast.series.times import EARLIEST, LATEST
from wattcast.series.timetable import Timetable

_RUNS_AT_ONCE = 100
# Finding each column's models reads every definition, so a day's runs are thinned together.
_BATCHING = timedelta(days=1)


def thin_runs(database: Database, stored_before: datetime) -> None:
    """By when a run was stored, so that an archive that has just been uploaded stays whole."""
    with database.reading() as db:
        due = select(RunRow.column_id).where(RunRow.stored_at < stored_before - _BATCHING)
        if db.scalar(due.limit(1)) is None:
            return
        old = select(RunRow.column_id).where(RunRow.stored_at < stored_before).distinct()
        column_ids, readers = list(db.scalars(old)), _timetables_by_column(db)
    for column_id in column_ids:
        more = True
        while more:
            with database.upkeep() as db:
                column = db.get(ColumnRow, column_id)
                more = column is not None and _thin(db, column, stored_before, readers[column_id])


def _timetables_by_column(db: Session) -> dict[int, set[Timetable]]:
    found: dict[int, set[Timetable]] = defaultdict(set)
    texts = (select(cast(table.definition, String)) for table in (ModelRow, VersionRow))
    for definition in map(json.loads, db.scalars(union(*texts))):
        with suppress(InputError):  # it cannot be trained either
            inputs = Inputs.of(db, parsed := Definition(**definition))
            for column in inputs.future.values():
                found[column.id].add(parsed.spec.timetable(inputs.grid))
    for fleet in db.scalars(select(FleetRow)):
        for definition in fleet.definitions:
            with suppress(InputError):
                settings = FleetDefinition(**definition)
                timetable = settings.spec.timetable(fleet.grid)
                for column_id in _columns_read(db, fleet, settings.future_covariates):
                    found[column_id].add(timetable)
    return found


def _columns_read(db: Session, fleet: FleetRow, covariates: list[str | ColumnOf]) -> list[int]:
    """Those that the members share, and those that each has in its own series."""
    shared = [column_at(db, one).id for one in covariates if isinstance(one, ColumnOf)]
    names = {one.strip().casefold() for one in covariates if isinstance(one, str)}
    series = select(ColumnRow.series_id).join(MemberRow).where(MemberRow.fleet_id == fleet.id)
    columns = select(ColumnRow.id, ColumnRow.name).where(ColumnRow.series_id.in_(series))
    return shared + [row.id for row in db.execute(columns) if row.name.casefold() in names]


def _thin(db: Session, column: ColumnRow, before: datetime, readers: set[Timetable]) -> bool:
    """The oldest few; False if there were none."""
    try_lock(db, SeriesRow, column.series_id)
    old = [RunRow.column_id == column.id, RunRow.stored_at < before]
    edges = select(RunRow.issued_at, RunRow.first_time, RunRow.last_time).where(*old)
    if not (rows := db.execute(edges.order_by(RunRow.issued_at).limit(_RUNS_AT_ONCE)).all()):
        return False
    start, end = min(row.first_time for row in rows), max(row.last_time for row in rows) + 1
    entries = Runs.of(*runs.read(db, column.id, start, end))
    midnights = Daily(column.series.grid, 0, Delivery("00:00"))
    needed = entries.read_by(np.array([LATEST - 1]), entries.positions, LATEST - EARLIEST)
    for times, seconds in _issues([midnights, *readers], int(rows[0].issued_at), end):
        needed |= entries.read_by(times, entries.positions, seconds)
    times, issues = entries.positions[needed], entries.issued_at[needed]
    old.append(RunRow.issued_at <= rows[-1].issued_at)
    runs.remove(db, old, lambda run, own: ~np.isin(own, times[issues == run.issued_at]))
    db.execute(update(RunRow).where(*old).values(stored_at=None))
    return True


def _issues(timetables: Iterable[Timetable], start: int, end: int) -> Iterable[tuple[Ints, int]]:
    """Each timetable's issue times from `start` to `end`, and how far its forecasts reach."""
    for timetable in timetables:
        grid = timetable.grid
        if isinstance(timetable, Daily):
            dates = np.arange(start // DAY - 1, end // DAY + 2)
            yield timetable.issued_on(dates).times, LATEST - EARLIEST
        else:
            origins = np.arange(grid.position(start), grid.position(end) + 1)
            yield grid.times(origins), timetable.horizon * grid.frequency.seconds
