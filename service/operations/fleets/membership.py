"""Which columns are a fleet's members now, and which of them do not fit."""

from collections import Counter
from dataclasses import dataclass
from typing import Self

import numpy as np
from sqlalchemy import ColumnElement, delete, func, insert, select, update
from sqlalchemy.orm import Session

from service.operations.fleets.definitions import MAX_MEMBERS, FleetDefinition
from service.store.database import among, lock
from service.store.tables import ColumnRow, FleetRow, MemberRow, SeriesRow, StatusRow, stored_grid
from wattcast.arrays import Json
from wattcast.errors import InputError, LimitError
from wattcast.fleets.patterns import matching, membership
from wattcast.series.grid import Grid

MISFITS = ("different_grid", "different_unit")


@dataclass(frozen=True)
class Match:
    column_id: int
    name: str
    unit: str | None
    grid: Grid


def matching_columns(db: Session, definition: FleetDefinition, *, strictly: bool) -> list[Match]:
    """By name. `strictly`, a pattern that matches nothing is an error."""
    grid_fields = SeriesRow.frequency, SeriesRow.timezone, SeriesRow.phase
    query = select(SeriesRow.name, *grid_fields, ColumnRow.id, ColumnRow.name, ColumnRow.unit)
    series: dict[str, tuple[Grid, list[tuple[int, str, str | None]]]] = {}
    for name, frequency, timezone, phase, column_id, column, unit in db.connection().execute(
        query.join(ColumnRow)
    ):
        grid = stored_grid(frequency, timezone, phase)
        series.setdefault(name, (grid, []))[1].append((column_id, column, unit))
    covariates = {
        (one if isinstance(one, str) else f"{one.series}/{one.column}").casefold()
        for one in definition.past_covariates + definition.future_covariates
    }
    found: dict[str, Match] = {}
    names = list(series)
    chosen = membership([[pattern.series] for pattern in definition.members], names)
    for pattern, within in zip(definition.members, chosen, strict=True):
        own = (
            [pattern.series]
            if pattern.series in series
            else [names[at] for at in np.flatnonzero(within).tolist()]
        )
        columns = {column for name in own for _, column, _ in series[name][1]}
        wanted = set(matching(pattern.columns, list(columns)))
        matches = [
            Match(column_id, f"{name}/{column}", unit, series[name][0])
            for name in own
            for column_id, column, unit in series[name][1]
            if column in wanted
            and covariates.isdisjoint({column.casefold(), f"{name}/{column}".casefold()})
        ]
        if strictly and not matches:
            raise InputError(
                f"members: no series {pattern.series!r} has a column {', '.join(pattern.columns)}. "
                "Register the series and upload their readings first.",
                code="no_members",
            )
        found |= {match.name: match for match in matches}
    if len(found) > MAX_MEMBERS:
        raise LimitError(
            f"The patterns match {len(found):,} columns, and a fleet has at most {MAX_MEMBERS:,}. "
            "Split it into several fleets."
        )
    return [found[name] for name in sorted(found)]


def usual_grid(matches: list[Match]) -> Grid:
    return Counter(match.grid for match in matches).most_common(1)[0][0]


def misfits(
    matches: list[Match], definition: FleetDefinition, grid: Grid, *, strictly: bool
) -> dict[str, Json]:
    """The members that cannot run with the rest, and why. `strictly`, a total may have none."""
    found: dict[str, Json] = {}
    for match in matches:
        if not _shares_steps(match.grid, grid, definition):
            detail = (
                f"Its steps are {match.grid.frequency} in {match.grid.timezone}, and do not line "
                f"up with the fleet's {grid.frequency} in {grid.timezone}. Give it another fleet."
            )
            found[match.name] = {"code": "different_grid", "detail": detail}
    totals = list(definition.totals)
    for total, within in zip(
        totals, definition.membership(totals, [m.name for m in matches]), strict=True
    ):
        own = [matches[place] for place in np.flatnonzero(within).tolist()]
        usual = next(
            (unit for unit, _ in Counter(m.unit for m in own if m.unit).most_common()), None
        )
        for match in own:
            if match.unit and usual and match.unit.casefold() != usual.casefold():
                detail = (
                    f"It is in {match.unit}, and the rest of the total {total!r} is in {usual}."
                )
                found.setdefault(match.name, {"code": "different_unit", "detail": detail})
        if strictly and not own:
            raise InputError(
                f"totals: {total!r} matches no member. Its patterns match SERIES/COLUMN, such as "
                f"{matches[0].name!r}.",
                code="no_members",
            )
        for name in (match.name for match in own if strictly and match.name in found):
            raise InputError(
                f"totals: {name!r} cannot be added up in {total!r}. {found[name]['detail']}",
                code=found[name]["code"],
            )
    return found


@dataclass(frozen=True)
class Survey:
    """What a definition matches. With many globs this is slow, so it comes before a lock."""

    definition: FleetDefinition
    grid: Grid
    matches: list[Match]
    errors: dict[str, Json]
    newest_column: int | None

    @classmethod
    def of(
        cls, db: Session, definition: FleetDefinition, grid: Grid | None, *, strictly: bool
    ) -> Self:
        """Without a `grid`, on the one that most members have."""
        newest, matches = _newest_column(db), matching_columns(db, definition, strictly=strictly)
        grid = grid or usual_grid(matches)
        errors = misfits(matches, definition, grid, strictly=strictly)
        return cls(definition, grid, matches, errors, newest)

    def holds(self, db: Session, definition: FleetDefinition, grid: Grid | None) -> bool:
        is_same = definition == self.definition and grid in (None, self.grid)
        return is_same and self.newest_column == _newest_column(db)


def _newest_column(db: Session) -> int | None:
    return db.scalar(select(func.max(ColumnRow.id)))


def lock_for_a_run(db: Session, fleet: FleetRow) -> None:
    """Lock it, and bring its members up to date."""
    found = Survey.of(db, FleetDefinition(**fleet.definition), fleet.grid, strictly=False)
    lock(db, fleet)
    if not found.holds(db, definition := FleetDefinition(**fleet.definition), fleet.grid):
        found = Survey.of(db, definition, fleet.grid, strictly=False)
    update_members(db, fleet, found)


def update_members(db: Session, fleet: FleetRow, found: Survey) -> None:
    """Add to a locked fleet the columns that have come to match, and remove the others."""
    definition, matches, errors = found.definition, found.matches, found.errors
    wanted: dict[str, int | None] = dict.fromkeys(definition.totals)
    wanted |= {match.name: match.column_id for match in matches}
    fields = MemberRow.id, MemberRow.name, MemberRow.error
    stored = {row.name: row for row in db.execute(select(*fields).filter_by(fleet_id=fleet.id))}
    if gone := [row.id for name, row in stored.items() if name not in wanted]:
        remove_members(db, fleet, among(db, MemberRow.id, gone))
    joining = (match.column_id for match in matches if match.name not in stored)
    columns = select(ColumnRow.id).where(among(db, ColumnRow.id, joining))
    # Held, since PostgreSQL lets another request delete a series meanwhile.
    held = {None, *db.scalars(columns.with_for_update(read=True, key_share=True))}
    if new := [
        {"fleet_id": fleet.id, "name": name, "column_id": column_id, "error": errors.get(name)}
        for name, column_id in wanted.items()
        if name not in stored and column_id in held
    ]:
        db.connection().execute(insert(MemberRow), new)
    if changed := [
        {"id": row.id, "error": errors.get(name)}
        for name, row in stored.items()
        if name in wanted
        and errors.get(name) != row.error
        and (name in errors or is_misfit(row.error))
    ]:
        db.execute(update(MemberRow), changed)


def remove_members(db: Session, fleet: FleetRow, *conditions: ColumnElement[bool]) -> None:
    """Members leave a locked fleet at once. Retention then deletes what they have stored."""
    leaving = update(MemberRow).filter_by(fleet_id=fleet.id).where(*conditions)
    ids = db.connection().scalars(leaving.values(fleet_id=None).returning(MemberRow.id))
    db.connection().execute(delete(StatusRow).where(among(db, StatusRow.member_id, ids)))


def is_misfit(error: Json | None) -> bool:
    return error is not None and error["code"] in MISFITS


def _shares_steps(own: Grid, grid: Grid, definition: FleetDefinition) -> bool:
    """Hours are the same hours in any zone. Days are not, and nor are deliveries."""
    follows_the_clock = grid.frequency.unit != "second" or definition.delivery is not None
    same_zone = own.timezone == grid.timezone
    return (own.frequency, own.phase) == (grid.frequency, grid.phase) and (
        same_zone or not follows_the_clock
    )
