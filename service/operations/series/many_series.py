"""Storing the readings of many series at once, in a few queries however many they are."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError
from sqlalchemy import insert, select, update
from sqlalchemy.orm import Session

from service.operations.definitions import Name
from service.operations.series.lifecycle import MAX_COLUMNS
from service.operations.series.observations import store_column
from service.store import observations, runs
from service.store.database import among, take_write_lock, upsert
from service.store.tables import ColumnRow, SeriesRow, now, stored_grid
from wattcast.arrays import Floats, Ints
from wattcast.errors import InputError, LimitError
from wattcast.reading import ReadOptions
from wattcast.reading.core.clock import SECOND_MS
from wattcast.reading.core.names import listed, quoted
from wattcast.reading.many_series import ManyReadings
from wattcast.reading.placing import check_span, inferred_grid
from wattcast.reading.times.steps import usual_step
from wattcast.series.grid import Grid
from wattcast.series.place import Place
from wattcast.series.times import format_time, zone_named

_NAME: TypeAdapter[str] = TypeAdapter(Name)


@dataclass(frozen=True)
class Template:
    """What a series is registered with, where the table names one that does not exist."""

    grid: Grid
    place: Place


@dataclass(frozen=True)
class Outcome:
    rows: int
    created_series: int
    created_columns: int
    start: int
    end: int


@dataclass
class _Series:
    id: int | None
    grid: Grid
    is_empty: bool = True


def store_many(
    db: Session, sent: ManyReadings, options: ReadOptions, template: Template | None, dry_run: bool
) -> Outcome:
    """Everything is checked before anything is written. Cells behave as in one series' upload."""
    names = sorted({series for series, _ in sent.names})
    series = _stored_series(db, names, locked=not dry_run)
    unknown = [name for name in names if name not in series]
    series |= _new_series(unknown, template)
    columns = _column_ids(db, [one.id for one in series.values()])
    filled = set(observations.last_times(db, list(columns.values())))
    filled |= set(runs.last_times(db, list(set(columns.values()) - filled)))
    for (name, _), column_id in columns.items():
        series[name].is_empty &= column_id not in filled
    times, end = _placed(sent, series, options.timezone)
    kept = _distinct(sent, times, options.duplicates)
    new = [(s, c) for s, c in sent.names if (s, c.casefold()) not in columns]
    for name, count in Counter(name for name, _ in [*columns, *new]).most_common(1):
        if count > MAX_COLUMNS:
            raise LimitError(
                f"{name!r} would have {count:,} columns; a series holds {MAX_COLUMNS}."
            )
    outcome = Outcome(len(kept), len(unknown), len(new), int(times.min()), end)
    if dry_run:
        return outcome

    if template and unknown:
        _register(db, unknown, template)
        return replace(store_many(db, sent, options, None, False), created_series=len(unknown))
    settled = [one for one in series.values() if one.is_empty]
    for phase in {one.grid.phase for one in settled}:
        own = among(db, SeriesRow.id, (one.id or 0 for one in settled if one.grid.phase == phase))
        db.connection().execute(update(SeriesRow).where(own).values(phase=phase))
    if new:
        added = [{"series_id": series[name].id, "name": column} for name, column in new]
        db.connection().execute(insert(ColumnRow), added)
        columns = _column_ids(db, [one.id for one in series.values()])
    ids = np.array([columns[name, column.casefold()] for name, column in sent.names])
    _write(db, ids[sent.groups[kept]], times[kept], sent.values[kept], sent.clears)
    return outcome


def usual_grid(sent: ManyReadings, timezone: str) -> Grid:
    """That of the column with the most rows."""
    rows, zone = (
        np.flatnonzero(sent.groups == np.bincount(sent.groups).argmax()),
        zone_named(timezone),
    )
    return inferred_grid(usual_step(np.unique(sent.times(rows, zone)) * SECOND_MS, zone), timezone)


def _stored_series(db: Session, names: Sequence[str], *, locked: bool) -> dict[str, _Series]:
    """They are locked by name, as a model's are."""
    row, is_named = SeriesRow, among(db, SeriesRow.name, names)
    if locked:
        take_write_lock(db)
        held = select(row.id).where(is_named).order_by(row.name).with_for_update(key_share=True)
        is_named = among(db, row.id, db.scalars(held))
        db.connection().execute(update(row).where(is_named).values(revision=row.revision + 1))
    query = select(row.name, row.id, row.frequency, row.timezone, row.phase).where(is_named)
    return {
        name: _Series(series_id, stored_grid(step, zone, phase))
        for name, series_id, step, zone, phase in db.connection().execute(query)
    }


def _new_series(names: list[str], template: Template | None) -> dict[str, _Series]:
    if not names:
        return {}
    if template is None:
        raise InputError(
            f"There is no series named {listed(names, 5)}, so nothing was stored. Register each "
            "first, or give create=true and timezone.",
            code="unknown_series",
        )
    for name in names:
        try:
            _NAME.validate_python(name)
        except ValidationError:
            raise InputError(
                f"{quoted(name)} cannot name a series: a name has up to 100 letters and digits, "
                "and '_', '.' or '-' after the first.",
                code="unknown_series",
            ) from None
    return {name: _Series(None, template.grid) for name in names}


def _register(db: Session, names: list[str], template: Template) -> None:
    """One that another request has just registered is taken as it is."""
    grid = template.grid
    shared = {"frequency": str(grid.frequency), "timezone": grid.timezone, "phase": grid.phase}
    shared |= {"country": template.place.country, "subdivision": template.place.subdivision}
    statement = upsert(db, SeriesRow).on_conflict_do_nothing(index_elements=["name"])
    db.connection().execute(statement, [shared | {"name": name} for name in names])


def _column_ids(db: Session, series_ids: list[int | None]) -> dict[tuple[str, str], int]:
    query = select(SeriesRow.name, ColumnRow.name, ColumnRow.id).join_from(SeriesRow, ColumnRow)
    rows = db.connection().execute(query.where(among(db, SeriesRow.id, filter(None, series_ids))))
    return {(series, column.casefold()): column_id for series, column, column_id in rows}


def _placed(
    sent: ManyReadings, series: dict[str, _Series], timezone: str | None
) -> tuple[Ints, int]:
    """Each row's time, and the end of the last step. An empty series' grid is settled."""
    owners = [series[name] for name, _ in sent.names]
    times, end = np.empty(len(sent.groups), np.int64), []
    for zone, rows in _rows_by(sent, [timezone or one.grid.timezone for one in owners]):
        times[rows] = sent.times(rows, zone_named(zone))
    np.minimum.at(firsts := np.full(len(owners), times.max()), sent.groups, times)
    settled = cache(Grid.settled_by)
    earliest = {sent.names[at][0]: int(firsts[at]) for at in np.argsort(-firsts)}
    for name, first in earliest.items():
        if (one := series[name]).is_empty:
            one.grid = settled(one.grid, first)
    for grid, rows in _rows_by(sent, [one.grid for one in owners]):
        positions = grid.positions(times[rows])
        check_span(grid, int(positions.min()), int(positions.max()))
        for row in rows[grid.times(positions) != times[rows]][:1]:
            place = f"row {sent.rows[row]}, of {sent.names[sent.groups[row]][0]!r}"
            grid.exact_position(int(times[row]), place)
        end.append(grid.time(int(positions.max()) + 1))
    return times, max(end)


def _rows_by(sent: ManyReadings, keys: Sequence[Any]) -> Iterable[tuple[Any, Ints]]:
    """`keys` has one for each of the table's names."""
    numbers: dict[Any, int] = {}
    which = np.array([numbers.setdefault(key, len(numbers)) for key in keys])[sent.groups]
    parts = np.split(np.argsort(which, kind="stable"), np.bincount(which).cumsum()[:-1])
    return zip(numbers, parts, strict=True)


def _distinct(sent: ManyReadings, times: Ints, keep: str | None) -> Ints:
    """One row for each cell. Two that differ are refused, unless `keep` chooses."""
    order = np.lexsort((times, sent.groups))
    repeats = (np.diff(sent.groups[order]) == 0) & (np.diff(times[order]) == 0)
    earlier, later = order[:-1][repeats], order[1:][repeats]
    differ = ~np.isclose(sent.values[earlier], sent.values[later], 0, 0, equal_nan=True)
    if keep is None and differ.any():
        one, other = earlier[differ][0], later[differ][0]
        raise InputError(
            f"rows {sent.rows[one]} and {sent.rows[other]} give "
            f"{quoted('/'.join(sent.names[sent.groups[one]]))} two values for "
            f"{format_time(times[one])}. Remove one, or give duplicates=first or duplicates=last.",
            code="duplicate_time",
        )
    return order[~np.insert(repeats, 0 if keep == "first" else len(repeats), False)]


def _write(db: Session, ids: Ints, times: Ints, values: Floats, clears: bool) -> None:
    """A column with values that clear, or that lie ahead, also has runs to keep."""
    order = np.lexsort((times, ids))
    ids, times, values = ids[order], times[order], values[order]
    empty = np.isnan(values)
    special = np.unique(ids[np.where(empty, clears, times > now().timestamp())])
    for one in special.tolist():
        own = slice(*np.searchsorted(ids, [one, one + 1]))
        store_column(db, one, times[own], values[own], clears=clears)
    if (plain := ~empty & ~np.isin(ids, special)).any():
        observations.write_many(db, ids[plain], times[plain], values[plain])
