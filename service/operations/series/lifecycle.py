"""Registering, changing and deleting series, and storing their readings."""

from collections.abc import Iterable, Mapping
from typing import Annotated, Any, Self

from pydantic import Field, StringConstraints, model_validator
from sqlalchemy import select
from sqlalchemy.orm import Session

from service.errors import Conflict
from service.operations.definitions import Definition, Name, Strict, Text
from service.operations.series import users
from service.store import observations
from service.store.database import lock, try_lock
from service.store.lookup import add_named, column_named, find_column
from service.store.tables import ColumnRow, FleetRow, MemberRow, ModelRow, SeriesRow
from wattcast.errors import InputError, LimitError
from wattcast.reading.core.names import check_names, listed
from wattcast.series.grid import Grid

MAX_COLUMNS = 1000
_USERS_NAMED = 10

Bound = Annotated[float, Field(ge=-1e15, le=1e15, strict=True)]
ColumnName = Annotated[Text, StringConstraints(strip_whitespace=True)]


class ColumnFacts(Strict):
    unit: Text | None = Field(None, description="Free text. Sizing converts W, kW, MW, kWh, ...")
    min: Bound | None = Field(None, description="Forecasts stay at or above this.")
    max: Bound | None = Field(None, description="Forecasts stay at or below this.")


class SeriesFacts(Strict):
    """What can change after a series is registered."""

    country: Text | None = Field(None, description="ISO 3166 code, for public holidays.")
    subdivision: Text | None = Field(None, description="State or region, such as `VIC` or `BY`.")
    latitude: float | None = Field(None, ge=-90, le=90, strict=True)
    longitude: float | None = Field(None, ge=-180, le=180, strict=True)
    columns: dict[ColumnName, ColumnFacts] = Field({}, max_length=MAX_COLUMNS)

    @model_validator(mode="after")
    def _distinct_columns(self) -> Self:
        if len({name.casefold() for name in self.columns}) < len(self.columns):
            raise ValueError("columns: two names differ only in case")
        return self


class NewSeries(SeriesFacts):
    name: Name
    frequency: Text = Field(description="An ISO 8601 duration from `PT1S` to `P1M`.")
    timezone: Text = Field(description="An IANA zone, `UTC`, or an offset such as `+10:00`.")


def create_series(db: Session, new: NewSeries) -> SeriesRow:
    grid = Grid.of(new.frequency, new.timezone)
    series = SeriesRow(
        name=new.name, frequency=str(grid.frequency), timezone=new.timezone, phase=grid.phase
    )
    _apply(series, new)
    return add_named(db, series)


def change_series(db: Session, series: SeriesRow, changes: SeriesFacts) -> None:
    lock(db, series)
    _apply(series, changes)
    db.flush()


def delete_series(db: Session, series: SeriesRow) -> None:
    """Refused while a model uses it, or a version that could be made active again.

    Its columns leave the fleets of which they are members.
    """
    # Versions are many, so they are searched before other writers are made to wait.
    _require_unused(users.definitions_using(db, series, *users.OF_VERSIONS), series)
    # A fleet's lock keeps its members in place while a run is saved.
    fleets = select(MemberRow.fleet_id).join(ColumnRow).where(ColumnRow.series_id == series.id)
    for fleet_id in db.scalars(fleets.distinct().order_by(MemberRow.fleet_id)).all():
        try_lock(db, FleetRow, fleet_id)
    lock(db, series)
    _require_unused(users.definitions_using(db, series, ModelRow.definition), series)
    _require_no_fleets_covariate(db, series)
    for column in series.columns:
        observations.remove_range(db, column.id)
    db.delete(series)


def delete_column(db: Session, series: SeriesRow, name: str) -> None:
    """With its readings and runs. Refused while a model or a fleet has learned from it."""
    for fleet in users.fleets_of(db, [column_named(series, name)]):
        try_lock(db, FleetRow, fleet.id)
    lock(db, series)
    column = column_named(series, name)
    fleets = users.fleets_of(db, [column], MemberRow.active_version.is_not(None))
    fleets += users.fleets_reading(db, series, column)
    for names, fix in (
        (users.models_reading(db, column), "Delete those models first"),
        ([fleet.name for fleet in fleets], "Take it out of those fleets first"),
    ):
        if names:
            raise Conflict(
                f"The column {column.name!r} is used by {listed(names, _USERS_NAMED)}. {fix}, or "
                "delete only its readings.",
                code="column_in_use",
            )
    observations.remove_range(db, column.id)
    series.columns.remove(column)


def columns_for(series: SeriesRow, names: Iterable[str]) -> list[ColumnRow]:
    """The columns of a locked series with these names; those that it lacks are added."""
    columns = []
    for name in names:
        if (column := find_column(series, name)) is None:
            check_names([name])
            series.columns.append(column := ColumnRow(name=name))
        columns.append(column)
    if len(series.columns) > MAX_COLUMNS:
        raise LimitError(f"A series holds at most {MAX_COLUMNS} columns. Register another.")
    return columns


def stored_range(db: Session, columns: Iterable[ColumnRow]) -> tuple[int, int] | None:
    """The times of the first and last reading in any of these columns."""
    found = [extent for column in columns if (extent := observations.extent(db, column.id))]
    return (min(a for a, _ in found), max(b for _, b in found)) if found else None


def _apply(series: SeriesRow, facts: SeriesFacts) -> None:
    given: Mapping[str, Any] = facts.model_dump(exclude_unset=True)
    for field in given.keys() & {"country", "subdivision", "latitude", "longitude"}:
        setattr(series, field, given[field])
    series.country = series.place.checked().country
    for name, column in zip(facts.columns, columns_for(series, facts.columns), strict=True):
        for field, value in given["columns"][name].items():
            setattr(column, field, value)
        if column.min is not None and column.max is not None and column.min > column.max:
            raise InputError(f"columns.{name}: min {column.min:g} is above max {column.max:g}.")


def _require_unused(definitions: Iterable[tuple[str, Definition]], series: SeriesRow) -> None:
    names: dict[str, None] = {}
    for name, _ in definitions:
        if len(names) == _USERS_NAMED:
            break
        names[name] = None
    if names:
        raise Conflict(
            f"The series {series.name!r} is used by {', '.join(map(repr, names))}. "
            "Delete those models first.",
            code="series_in_use",
        )


def _require_no_fleets_covariate(db: Session, series: SeriesRow) -> None:
    for fleet in users.fleets_reading(db, series):
        raise Conflict(
            f"The fleet {fleet.name!r} reads a covariate from the series {series.name!r}. "
            "Delete the fleet first, or change it and train it again.",
            code="series_in_use",
        )
