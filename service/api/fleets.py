"""Fleets: many columns under one definition, and their members."""

from datetime import datetime
from typing import Annotated, Self

from fastapi import Query, Response
from pydantic import BaseModel, Field
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from service.api.jobs import JobError
from service.api.metrics import METRICS_EXAMPLE, Metrics
from service.api.models import SettingsChanges
from service.api.routing import Db, resource
from service.api.schemas import Page, Paging, Time, Warned, as_json, example, only
from service.api.versions import Promotion
from service.operations.definitions import Name, Upkeep
from service.operations.fleets import lifecycle
from service.operations.fleets.definitions import FleetDefinition, Members, Totals
from service.operations.fleets.readings import summed_readings
from service.operations.fleets.tables import split_name
from service.operations.series.datasets import time_range
from service.store.lookup import named
from service.store.tables import FleetRow, MemberRow, MemberVersionRow
from wattcast.notices import warnings_in
from wattcast.series.times import format_time, format_times

router = resource("fleets")

_NEW = {
    "name": "feeders",
    "members": [{"series": "north-*", "columns": ["load*"]}],
    "horizon": 24,
    "future_covariates": [{"series": "weather", "column": "temp_c"}],
    "totals": {"all": ["*"], "harbour": ["north-3/load_a", "north-4/*"]},
}
_VERSION = {"version": 2, "method": "ensemble", "end": "2024-03-01T00:00:00+01:00"} | {
    "validation": METRICS_EXAMPLE,
    "promotion": {"promoted": True, "rule": "trial", "reason": "Its MAE was lower."},
    "warnings": [],
    "notices": [],
}


class NewFleet(Upkeep, FleetDefinition):
    model_config = example(_NEW)

    name: Name


class FleetChanges(SettingsChanges):
    """Fields left out stay as they are."""

    model_config = example({"totals": {"all": ["*"]}})

    members: Members | None = None
    totals: Totals | None = None


class Fleet(NewFleet):
    model_config = example(
        _NEW
        | {"frequency": "PT1H", "timezone": "Europe/Berlin", "member_count": 412, "pinned": False}
        | {"trained_until": "2024-03-01T00:00:00+01:00", "created_at": "2024-03-01T08:00:00Z"}
    )

    frequency: str
    timezone: str
    member_count: int = Field(description="As of its last run or change; without the totals.")
    trained_until: str | None
    pinned: bool
    created_at: datetime

    @classmethod
    def of(cls, db: Session, row: FleetRow) -> Self:
        own = ("name", "frequency", "timezone", "pinned", "retrain_on_drift", "created_at")
        return cls(
            **row.definition,
            **{field: getattr(row, field) for field in own},
            member_count=db.scalar(
                select(func.count(MemberRow.column_id)).filter_by(fleet_id=row.id)
            ),
            trained_until=row.grid.label(row.training["trained_until"]) if row.training else None,
        )


class MemberVersion(Warned):
    model_config = example(_VERSION)

    version: int
    method: str = Field(description="`ensemble` is what `auto` gives most members.")
    end: str = Field(description="Of the training rows.")
    validation: Metrics
    promotion: Promotion


class Member(BaseModel):
    model_config = example(
        {"name": "north-3/load_a", "series": "north-3", "column": "load_a", "active_version": 2}
        | {"versions": [_VERSION], "error": None}
    )

    name: str = Field(description="`SERIES/COLUMN`, or a total's name.")
    series: str = Field(description="Empty for a total.")
    column: str
    active_version: int | None
    versions: list[MemberVersion] = Field(description="The active one, and the last one trained.")
    error: JobError | None = Field(description="Why the last run left it out.")


class MemberReadings(BaseModel):
    model_config = example(
        {"timestamps": ["2024-03-01T00:00:00+01:00"], "values": [980.5], "read": [410]}
        | {"members": 411, "unit": "kW"}
    )

    timestamps: list[str]
    values: list[float | None] = Field(description="The sum of the readings that there are.")
    read: list[int] = Field(description="How many members have a reading in each step.")
    members: int
    unit: str | None


@router.post("/fleets", status_code=201)
def create_fleet(body: NewFleet, db: Db) -> Fleet:
    """Define how to forecast every column that matches. One that comes to match joins later."""
    definition = only(FleetDefinition, body)
    return Fleet.of(db, lifecycle.create_fleet(db, body.name, definition, body.retrain_on_drift))


@router.get("/fleets")
def list_fleets(paging: Paging, db: Db) -> Page[Fleet]:
    """By name."""
    return paging.through(db, select(FleetRow), FleetRow.name, lambda row: Fleet.of(db, row))


@router.get("/fleets/{name}")
def read_fleet(name: str, db: Db) -> Fleet:
    """Its definition, and how many members it has."""
    return Fleet.of(db, named(db, FleetRow, name))


@router.patch("/fleets/{name}")
def change_fleet(name: str, body: FleetChanges, db: Db) -> Fleet:
    """Members and totals change at once, and the rest at the next training."""
    lifecycle.change_fleet(db, fleet := named(db, FleetRow, name), body.given())
    return Fleet.of(db, fleet)


@router.delete("/fleets/{name}", status_code=204)
def delete_fleet(name: str, db: Db) -> None:
    """Deletes its versions, forecasts, backtests and schedules, and cancels its jobs."""
    lifecycle.delete_fleet(db, named(db, FleetRow, name))


@router.get("/fleets/{name}/members")
def list_members(
    name: str,
    paging: Paging,
    db: Db,
    member: Annotated[str | None, Query(max_length=400, description="This one alone.")] = None,
    failed: Annotated[bool, Query(description="Only those that the last run left out.")] = False,
) -> Page[Member]:
    """Its members and totals by name, with their versions."""
    fleet = named(db, FleetRow, name)
    query = select(MemberRow).filter_by(fleet_id=fleet.id)
    query = query if member is None else query.filter_by(name=member)
    query = query.where(MemberRow.error.is_not(None)) if failed else query

    def show(row: MemberRow) -> Member:
        own = select(MemberVersionRow).filter_by(member_id=row.id).order_by(MemberVersionRow.number)
        versions = [
            {field: getattr(one, field) for field in ("method", "validation", "promotion")}
            | {"version": one.number, "end": format_time(one.end, fleet.grid.zone)}
            | {"warnings": warnings_in({"notices": one.notices})}
            for one in db.scalars(own)
        ]
        facts = dict(zip(("series", "column"), split_name(row.name), strict=True))
        facts |= {field: getattr(row, field) for field in ("name", "active_version", "error")}
        return Member.model_validate({**facts, "versions": versions})

    return paging.through(db, query, MemberRow.name, show)


@router.get("/fleets/{name}/readings", response_model=MemberReadings)
def read_member_readings(
    name: str,
    member: Annotated[str, Query(max_length=400, description="`SERIES/COLUMN`, or a total.")],
    start: Time,
    end: Time,
    db: Db,
) -> Response:
    """A member's readings in `[start, end)`; for a total, the sum of its members'."""
    fleet = named(db, FleetRow, name)
    first, last = time_range(fleet.grid, start, end)
    found = summed_readings(db, fleet, member, first or 0, last or 0)
    table = {"timestamps": format_times(found.times, fleet.grid.zone), "values": found.values}
    return as_json(table | {"read": found.read, "members": found.members, "unit": found.unit})
