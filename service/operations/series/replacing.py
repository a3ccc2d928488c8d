"""What an upload does to the stored readings that its sender may not expect."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo

import numpy as np
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from service.store import observations
from service.store.database import among
from service.store.lookup import find_column
from service.store.tables import SeriesRow
from wattcast.arrays import Bools, Floats, Ints
from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.reading import Readings
from wattcast.reading.core.names import check_names, listed
from wattcast.series.times import format_time
from wattcast.series.units import is_same_unit

_COLUMNS_A_QUERY = 50


@dataclass(frozen=True)
class SentColumn:
    """Cells for a stored column, at ascending times."""

    name: str
    column_id: int
    zone: tzinfo
    times: Ints
    values: Floats
    partial: Bools | None
    """The steps of which the upload holds only a part."""


def renamed(readings: Readings, into: Sequence[str]) -> Readings:
    """With a name for each of its columns, in their order."""
    names = [name.strip() for name in into]
    if len(names) != len(readings.values) or len(set(map(str.casefold, names))) < len(names):
        raise InputError(
            f"into: give a different name for each of {listed(list(readings.values), 10)}.",
            code="invalid_request",
        )
    check_names(names)
    new, how = dict(zip(readings.values, names, strict=True)), readings.how
    if how:
        how = replace(how, units={new[name]: how.units[name] for name in new if name in how.units})
    return replace(
        readings, values=dict(zip(names, readings.values.values(), strict=True)), how=how
    )


def upload_notices(
    db: Session, series: SeriesRow, readings: Readings, *, clears: bool
) -> list[Notice]:
    """Of an upload to one series, before it is stored."""
    if readings.issued_at is not None:
        return []
    times, zone = readings.grid.times(readings.positions), readings.grid.zone
    columns = {name: find_column(series, name) for name in readings.values}
    sent = [
        SentColumn(column.name, column.id, zone, times, readings.values[name], readings.partial)
        for name, column in columns.items()
        if column
    ]
    notices = replacement_notices(db, sent, clears=clears)
    if not (new := [name for name, column in columns.items() if column is None]):
        return notices
    units = {readings.how.units.get(name) if readings.how else None for name in new}
    others = [
        column.name
        for column in series.columns
        if column not in columns.values()
        and any(not (unit and column.unit) or is_same_unit(column.unit, unit) for unit in units)
        and observations.extent(db, column.id, times[0], times[-1] + 1)
    ]
    if others:
        detail = (
            f"The series has no column {listed(new, 5)}, so that is added, and the readings of "
            f"{listed(others, 5)} stay as they are. To correct those, give into= with their name."
        )
        notices.append(Notice("new_column", detail))
    return notices


def replacement_notices(db: Session, sent: Sequence[SentColumn], *, clears: bool) -> list[Notice]:
    """With `clears`, an empty cell deletes its reading, as the sender asked."""
    left, replaced = [], []
    for one, stored in _beside_stored(db, sent, clears=clears):
        is_stored, is_empty = ~np.isnan(stored), np.isnan(one.values)
        if not clears and len(rows := np.flatnonzero(is_stored & is_empty)):
            left.append((len(rows), _example(one, stored, rows[0])))
        if one.partial is not None:
            differs = is_stored & ~is_empty & ~np.isclose(stored, one.values, 1e-9, 0)
            if len(rows := np.flatnonzero(one.partial & differs)):
                example = f"{_example(one, stored, rows[0])} by {one.values[rows[0]]:g}"
                replaced.append((len(rows), example))
    notices = []
    if left:
        detail = (
            f"An empty cell or a missing-value mark leaves the stored reading. That keeps "
            f"{sum(count for count, _ in left):,}, such as {left[0][1]}. "
            "To delete them, give clear_empty=true."
        )
        notices.append(Notice("stored_readings_kept", detail))
    if replaced:
        detail = (
            f"The upload holds only a part of {sum(count for count, _ in replaced):,} stored "
            f"step(s), and that part replaces the whole, such as {replaced[0][1]}. A feed should "
            "send all of a step's readings so far each time, or go to a series with its own step."
        )
        notices.append(Notice("partial_step_replaced", detail))
    return notices


def similar_name_notices(db: Session, new: Sequence[str]) -> list[Notice]:
    """Of series that are about to be registered. Their names are ASCII."""
    if not new:
        return []
    lowered = func.lower(SeriesRow.name)
    stored = db.scalars(select(SeriesRow.name).where(among(db, lowered, map(str.lower, new))))
    known = {name.lower(): name for name in stored}
    twins = [
        (name, other) for name in new if (other := known.setdefault(name.lower(), name)) != name
    ]
    if not twins:
        return []
    (name, other), more = twins[0], f" So it is with {len(twins) - 1:,} more." * (len(twins) > 1)
    detail = (
        f"{name!r} is registered as a second series beside {other!r}, which differs only in case."
        f"{more} If they are one, delete {name!r} and send its readings as {other!r}."
    )
    return [Notice("similar_series", detail)]


def _beside_stored(
    db: Session, sent: Sequence[SentColumn], *, clears: bool
) -> Iterator[tuple[SentColumn, Floats]]:
    """The stored value for each cell, or NaN. Only the stretch of the doubtful cells is read."""
    doubtful = []
    for one in sent:
        marks = np.isnan(one.values) & (not clears)
        if len(times := one.times[marks if one.partial is None else marks | one.partial]):
            doubtful.append((one, (one.column_id, int(times[0]), int(times[-1]) + 1)))
    for at in range(0, len(doubtful), _COLUMNS_A_QUERY):
        some, ranges = zip(*doubtful[at : at + _COLUMNS_A_QUERY], strict=True)
        for one, (times, values) in zip(some, observations.read_many(db, ranges), strict=True):
            if len(times):
                nearest = np.minimum(np.searchsorted(times, one.times), len(times) - 1)
                yield one, np.where(times[nearest] == one.times, values[nearest], np.nan)


def _example(one: SentColumn, stored: Floats, row: int) -> str:
    return f"{stored[row]:g} in {one.name!r} at {format_time(one.times[row], one.zone)}"
