"""Series: a name, a grid, a place and columns."""

from datetime import datetime
from typing import Annotated, Self

from fastapi import Query, Request
from pydantic import BaseModel, Field, StrictBool
from sqlalchemy import select
from sqlalchemy.orm import Session, selectinload

from service.api.recent import recent_forecasts
from service.api.routing import Db, resource
from service.api.schemas import Page, Paging, Search, Warned, example
from service.operations.definitions import Text
from service.operations.models.withdrawing import follow_units
from service.operations.rezoning import change_zone
from service.operations.series import lifecycle as operations
from service.operations.series.observations import known_range
from service.store.lookup import name_contains, named
from service.store.tables import ColumnRow, SeriesRow
from wattcast.errors import InputError

router = resource("series")

_COLUMNS = {"load_mw": {"unit": "MW", "min": 0}}
_NEW = {"name": "feeder-7", "frequency": "PT30M", "timezone": "Europe/Berlin", "country": "DE"}
_RANGE = {"start": "2024-01-01T00:00:00+01:00", "end": "2024-03-01T00:00:00+01:00"}
_SERIES = (
    _NEW
    | _RANGE
    | dict.fromkeys(("subdivision", "latitude", "longitude"))
    | {"columns": {"load_mw": {"unit": "MW", "min": 0, "max": None} | _RANGE}}
    | {"created_at": "2024-03-01T08:00:00Z"}
)


class NewSeries(operations.NewSeries):
    model_config = example(_NEW | {"columns": _COLUMNS})


class SeriesChanges(operations.SeriesFacts):
    """Fields left out stay as they are; `null` clears one."""

    model_config = example({"latitude": 52.5, "longitude": 13.4, "columns": _COLUMNS})

    timezone: Text | None = Field(
        None,
        description="Readings keep their moments, and what learned from them is trained again.",
    )
    keep_clock_times: StrictBool = Field(
        False, description="For a file that was read in the wrong zone: 08:00 stays 08:00."
    )


class Column(BaseModel):
    unit: str | None
    min: float | None
    max: float | None
    start: str | None = Field(description="The first step that a reading or a run holds.")
    end: str | None = Field(description="The end of the last such step.")


class Series(BaseModel):
    model_config = example(_SERIES)

    name: str
    frequency: str
    timezone: str
    country: str | None
    subdivision: str | None
    latitude: float | None
    longitude: float | None
    columns: dict[str, Column]
    start: str | None
    end: str | None
    created_at: datetime

    @classmethod
    def of(cls, db: Session, row: SeriesRow) -> Self:
        grid = row.grid
        extents = {column: known_range(db, [column]) for column in row.columns}

        def covering(*columns: ColumnRow) -> dict[str, str | None]:
            times = [time for column in columns for time in extents[column] or ()]
            if not times:
                return {"start": None, "end": None}
            first, last = grid.position(min(times)), grid.position(max(times))
            return {"start": grid.label(first), "end": grid.label(last + 1)}

        columns = {
            c.name: Column(unit=c.unit, min=c.min, max=c.max, **covering(c)) for c in extents
        }
        derived = {"columns": columns, **covering(*extents)}
        return cls(**{f: getattr(row, f) for f in cls.model_fields if f not in derived}, **derived)


class ChangedSeries(Warned, Series):
    model_config = example(_SERIES | {"warnings": [], "notices": []})


@router.post("/series", status_code=201)
def create_series(body: NewSeries, db: Db) -> Series:
    """Register a series. Columns may be described here, or come with the first upload."""
    return Series.of(db, operations.create_series(db, body))


@router.get("/series")
def list_series(paging: Paging, db: Db, search: Search = "") -> Page[Series]:
    """The series, by name."""
    query = select(SeriesRow).where(name_contains(SeriesRow, search))
    query = query.options(selectinload(SeriesRow.columns))
    return paging.through(db, query, SeriesRow.name, lambda row: Series.of(db, row))


@router.get("/series/{name}")
def read_series(name: str, db: Db) -> Series:
    """A series, with its columns and the range of their readings."""
    return Series.of(db, named(db, SeriesRow, name))


@router.patch("/series/{name}")
def change_series(
    name: str,
    body: SeriesChanges,
    request: Request,
    db: Db,
    dry_run: Annotated[
        bool, Query(description="Say what a new zone would do; change nothing.")
    ] = False,
) -> ChangedSeries:
    """Change the zone, the place, or a column's unit and bounds. Its name and step are fixed."""
    series, notices = named(db, SeriesRow, name), []
    if body.timezone is not None:
        keep = body.keep_clock_times
        notices = change_zone(db, series, body.timezone, keep_clock_times=keep, dry_run=dry_run)
    elif body.keep_clock_times or dry_run:
        raise InputError("timezone: give the new zone too.", code="invalid_request")
    if not dry_run:
        units = {column: facts.unit for column, facts in body.columns.items() if facts.unit}
        notices += follow_units(db, series, units)
        recent_forecasts(request).forget_at_commit(db)
        operations.change_series(db, series, body)
    return ChangedSeries.model_validate(dict(Series.of(db, series), warnings=notices))


@router.delete("/series/{name}/columns", status_code=204)
def delete_column(name: str, column: Annotated[str, Query(max_length=200)], db: Db) -> None:
    """Delete a column, with its readings and runs. Refused with 409 while it is in use."""
    operations.delete_column(db, named(db, SeriesRow, name), column)


@router.delete("/series/{name}", status_code=204)
def delete_series(name: str, db: Db) -> None:
    """Delete a series and its readings. Refused with 409 while a model or a fleet needs it."""
    operations.delete_series(db, named(db, SeriesRow, name))
