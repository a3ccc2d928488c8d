"""Storing the readings of many series at once, in a few queries however many they are."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from pydantic import TypeAdapter, ValidationError
from sqlalchemy import insert, select, update
from sqlalchemy.orm import Session

from service.operations.definitions import Name
from service.operations.series.covariates import notices_ahead
from service.operations.series.lifecycle import MAX_COLUMNS
from service.operations.series.observations import store_column, unit_mismatch
from service.operations.series.replacing import (
    SentColumn,
    replacement_notices,
    similar_name_notices,
)
from service.operations.series.stray_dates import strays_among
from service.store import observations, runs
from service.store.database import among, take_write_lock, upsert
from service.store.tables import ColumnRow, SeriesRow, now, stored_grid
from wattcast.arrays import Bools, Floats, Ints
from wattcast.errors import InputError, LimitError
from wattcast.notices import Notice, code_of
from wattcast.reading import ReadOptions
from wattcast.reading.core.clock import SECOND_MS
from wattcast.reading.core.names import VALUE, listed, quoted
from wattcast.reading.core.rows import TimedRows, starts_of_equal
from wattcast.reading.file import few_of
from wattcast.reading.many_series import ManyReadings
from wattcast.reading.placing import (
    check_on_grid,
    check_span,
    combined,
    inferred_grid,
    moved_notices,
    partly_covered,
)
from wattcast.reading.times.steps import usual_step
from wattcast.series.grid import Grid
from wattcast.series.place import Place
from wattcast.series.times import format_time, zone_named
from wattcast.series.units import is_same_unit

_NAME: TypeAdapter[str] = TypeAdapter(Name)
_Key = tuple[str, str]
"""A series' name and a column's."""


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
    warnings: list[str]


@dataclass(frozen=True)
class _Cells:
    """Each with the place of its series and column among the table's names, and its row."""

    groups: Ints
    times: Ints
    values: Floats
    rows: Ints

    def take(self, kept: Ints) -> "_Cells":
        return _Cells(*(part[kept] for part in vars(self).values()))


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
    columns, declared = _stored_columns(db, [one.id for one in series.values()])
    filled = set(observations.last_times(db, list(columns.values())))
    filled |= set(runs.last_times(db, list(set(columns.values()) - filled)))
    for (name, _), column_id in columns.items():
        series[name].is_empty &= column_id not in filled
    warnings = [*sent.warnings, *_unit_warnings(sent, declared)]
    cells, end, partial = _placed(sent, series, options, warnings)
    warnings += similar_name_notices(db, unknown)
    doubtful = _doubtful_columns(sent, series, columns, cells, partial)
    warnings += replacement_notices(db, doubtful, clears=sent.clears)
    new = {
        (s, c): sent.units.get(at)
        for at, (s, c) in enumerate(sent.names)
        if (s, c.casefold()) not in columns
    }
    if added_to := [f"{name}/{column}" for name, column in new if not series[name].is_empty]:
        detail = (
            f"New columns are added to series that have readings: {listed(added_to, 5)}. If one "
            "was meant to correct another column, delete it and send it under that column's name."
        )
        warnings.append(Notice("new_column", detail))
    for name, count in Counter(name for name, _ in [*columns, *new]).most_common(1):
        if count > MAX_COLUMNS:
            raise LimitError(
                f"{name!r} would have {count:,} columns; a series holds {MAX_COLUMNS}."
            )
    owners = [(s, c, columns.get((s, c.casefold())), series[s].grid) for s, c in sent.names]
    warnings += strays_among(db, owners, cells.groups, cells.times, cells.values)
    start, warnings = int(cells.times.min()), few_of(list(dict.fromkeys(warnings)))
    outcome = Outcome(len(cells.times), len(unknown), len(new), start, end, warnings)
    if dry_run:
        return outcome

    if template and unknown:
        _register(db, unknown, template)
        stored = store_many(db, sent, options, None, False)
        twins = [one for one in warnings if code_of(one) == "similar_series"]
        return replace(stored, created_series=len(unknown), warnings=twins + stored.warnings)
    settled = [one for one in series.values() if one.is_empty]
    for phase in {one.grid.phase for one in settled}:
        own = among(db, SeriesRow.id, (one.id or 0 for one in settled if one.grid.phase == phase))
        db.connection().execute(update(SeriesRow).where(own).values(phase=phase))
    if new:
        added = [
            {"series_id": series[name].id, "name": column, "unit": unit}
            for (name, column), unit in new.items()
        ]
        db.connection().execute(insert(ColumnRow), added)
        columns = _stored_columns(db, [one.id for one in series.values()])[0]
    ids = np.array([columns[name, column.casefold()] for name, column in sent.names])
    _write(db, ids[cells.groups], cells.times, cells.values, sent.clears)
    outcome.warnings.extend(notices_ahead(db, ids[cells.groups], cells.times))
    return outcome


def usual_grid(sent: ManyReadings, options: ReadOptions, timezone: str) -> Grid:
    """That of the column with the most rows."""
    rows = np.flatnonzero(sent.groups == np.bincount(sent.groups).argmax())
    times = np.unique(sent.in_utc(rows, None, options, []).rows.times)
    return inferred_grid(usual_step(times, zone_named(timezone)), timezone)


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


def _stored_columns(
    db: Session, series_ids: list[int | None]
) -> tuple[dict[_Key, int], dict[_Key, str]]:
    """The id of each, and the units of those that have one."""
    query = select(SeriesRow.name, ColumnRow.name, ColumnRow.id, ColumnRow.unit)
    query = query.join_from(SeriesRow, ColumnRow)
    rows = db.connection().execute(query.where(among(db, SeriesRow.id, filter(None, series_ids))))
    found = [((series, name.casefold()), column_id, unit) for series, name, column_id, unit in rows]
    return {key: one for key, one, _ in found}, {key: unit for key, _, unit in found if unit}


def _unit_warnings(sent: ManyReadings, declared: Mapping[_Key, str]) -> Iterable[str]:
    for at, unit in sent.units.items():
        series, column = sent.names[at]
        own = declared.get((series, column.casefold()), unit)
        if own != unit and not is_same_unit(own, unit):
            yield unit_mismatch(f"{series}/{column}", unit, own)


def _placed(
    sent: ManyReadings, series: dict[str, _Series], options: ReadOptions, warnings: list[str]
) -> tuple[_Cells, int, Bools | None]:
    """The cells at the starts of their steps, the end of the last, and those that are a part."""
    owners, parts, ends = [series[name] for name, _ in sent.names], [], False
    for grid, rows in _rows_by(sent.groups, [one.grid for one in owners]):
        found = sent.in_utc(rows, grid, options, warnings)
        (values,), ends = found.rows.values.values(), found.ends
        parts.append((found.groups, found.rows.times, values, found.rows.numbers))
    cells = _Cells(*map(np.concatenate, zip(*parts, strict=True)))
    del parts, found, values
    if not len(cells.times):
        raise InputError("The file has times but no readings.", code="no_readings")
    cells = cells.take(_distinct(sent.names, cells, options.duplicates))
    if not options.aggregate:
        _settle_empty_series(sent.names, cells, series)
    end, partial = [], None
    written = cells.times.copy() if options.aggregate else cells.times
    lengths = np.zeros(len(written) if options.aggregate else 0, np.int64)
    for grid, rows in _rows_by(cells.groups, [one.grid for one in owners]):
        times = cells.times[rows]
        positions = grid.positions((times - ends) // SECOND_MS)
        check_span(grid, int(positions.min()), int(positions.max()))
        off = np.flatnonzero(grid.times(positions + ends) * SECOND_MS != times)
        if len(off):
            own = cells.groups[rows] == (group := cells.groups[rows[off[0]]])
            naming = f"row {{}}, of {sent.names[group][0]!r}"
            first = TimedRows(times[own], {}, cells.rows[rows[own]], naming)
            step = usual_step(first.times, grid.zone)
            if not options.aggregate:
                check_on_grid(first, grid, positions[own], ends, step)
            warnings += moved_notices(first, grid, positions[own], ends, step)
        cells.times[rows] = grid.times(positions)
        if options.aggregate:
            lengths[rows] = grid.times(positions + 1) - cells.times[rows]
        end.append(grid.time(int(positions.max()) + 1))
    if options.aggregate:
        starts = np.union1d(starts_of_equal(cells.groups), starts_of_equal(cells.times))
        sums = combined(VALUE, cells.values, starts, options.aggregate, warnings)
        partial = partly_covered(written, starts, lengths[starts], cells.groups)
        cells = replace(cells.take(starts), values=sums)
    return cells, max(end), partial


def _doubtful_columns(
    sent: ManyReadings,
    series: dict[str, _Series],
    columns: dict[_Key, int],
    cells: _Cells,
    partial: Bools | None,
) -> list[SentColumn]:
    """The stored ones with a cell that is empty, or only a part of its step. `cells` ascend."""
    marks, found = np.isnan(cells.values), []
    for group in np.unique(cells.groups[marks if partial is None else marks | partial]).tolist():
        name, column = sent.names[group]
        if column_id := columns.get((name, column.casefold())):
            own = slice(*np.searchsorted(cells.groups, [group, group + 1]))
            parts = cells.times[own], cells.values[own], None if partial is None else partial[own]
            found.append(SentColumn(f"{name}/{column}", column_id, series[name].grid.zone, *parts))
    return found


def _settle_empty_series(names: list[_Key], cells: _Cells, series: dict[str, _Series]) -> None:
    """The first reading of each fixes where its steps start. `cells` are in order."""
    firsts, settled = starts_of_equal(cells.groups), cache(Grid.settled_by)
    earliest = {
        names[cells.groups[at]][0]: int(cells.times[at]) // SECOND_MS
        for at in firsts[np.argsort(-cells.times[firsts])]
    }
    for name, first in earliest.items():
        if (one := series[name]).is_empty:
            one.grid = settled(one.grid, first)


def _rows_by(groups: Ints, grids: Sequence[Grid]) -> Iterable[tuple[Grid, Ints]]:
    """`grids` has one for each of the table's names."""
    numbers: dict[Grid, int] = {}
    which = np.array([numbers.setdefault(grid, len(numbers)) for grid in grids])[groups]
    counts = np.bincount(which, minlength=len(numbers))
    parts = np.split(np.argsort(which, kind="stable"), counts.cumsum()[:-1])
    return ((grid, rows) for grid, rows in zip(numbers, parts, strict=True) if len(rows))


def _distinct(names: list[_Key], cells: _Cells, keep: str | None) -> Ints:
    """One row for each cell, in order. Two that differ are refused, unless `keep` chooses."""
    order = np.lexsort((cells.times, cells.groups))
    repeats = (np.diff(cells.groups[order]) == 0) & (np.diff(cells.times[order]) == 0)
    earlier, later = order[:-1][repeats], order[1:][repeats]
    differ = ~np.isclose(cells.values[earlier], cells.values[later], 0, 0, equal_nan=True)
    if keep is None and differ.any():
        one, other = earlier[differ][0], later[differ][0]
        raise InputError(
            f"rows {cells.rows[one]} and {cells.rows[other]} give "
            f"{quoted('/'.join(names[cells.groups[one]]))} two values for "
            f"{format_time(cells.times[one] // SECOND_MS)}. Remove one, or give duplicates=first "
            "or duplicates=last.",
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
