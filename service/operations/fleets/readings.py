"""The readings of one member, or of a total: the plain sum of its members' own."""

from dataclasses import dataclass
from itertools import compress

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from service.errors import NotFound
from service.operations.fleets.batches import BATCH_LOST
from service.operations.fleets.definitions import FleetDefinition
from service.store import observations
from service.store.tables import ColumnRow, FleetRow, MemberRow
from wattcast.arrays import Floats, Ints
from wattcast.errors import LimitError

MAX_STEPS, MAX_READINGS = 200_000, 5_000_000


@dataclass(frozen=True)
class Summed:
    times: Ints
    values: Floats
    """NaN where no member has a reading."""
    read: Ints
    """How many members have one."""
    members: int
    unit: str | None


def summed_readings(db: Session, fleet: FleetRow, name: str, start: int, end: int) -> Summed:
    columns, grid = _columns_of(db, fleet, name), fleet.grid
    first, stop = grid.position_from(start), grid.position_from(end)
    if stop - first > min(MAX_STEPS, MAX_READINGS // max(len(columns), 1)):
        raise LimitError(
            f"The range has {stop - first:,} steps of {len(columns):,} members. One answer takes "
            f"{MAX_STEPS:,} steps and {MAX_READINGS:,} readings. Narrow it with start and end."
        )
    times = grid.times(np.arange(first, stop))
    values, read = np.zeros(len(times)), np.zeros(len(times), np.int64)
    for column in columns:
        own_times, own = observations.read(db, column, start, end)
        _, places, rows = np.intersect1d(times, own_times, assume_unique=True, return_indices=True)
        values[places] += own[rows]
        read[places] += 1
    unit = db.get_one(ColumnRow, columns[0]).unit if columns else None
    return Summed(times, np.where(read > 0, values, np.nan), read, len(columns), unit)


def _columns_of(db: Session, fleet: FleetRow, name: str) -> list[int]:
    """A total leaves out the members that its last forecast left out."""
    row = db.scalar(select(MemberRow).filter_by(fleet_id=fleet.id, name=name))
    if row is None:
        raise NotFound(f"The fleet {fleet.name!r} has no member {name!r}.", code="member_not_found")
    if row.column_id is not None:
        return [row.column_id]
    query = select(MemberRow.name, MemberRow.column_id, MemberRow.error)
    query = query.filter_by(fleet_id=fleet.id).where(MemberRow.column_id.is_not(None))
    members = db.execute(query).all()
    (within,) = FleetDefinition(**fleet.definition).membership(
        [name], [one.name for one in members]
    )
    own = compress(members, within)  # a run that lost a batch stored no forecast
    return [one.column_id for one in own if not one.error or one.error["code"] == BATCH_LOST]
