"""Schedules: training and forecasting by the clock."""

from datetime import datetime
from typing import Self

from pydantic import BaseModel, Field, StrictBool
from sqlalchemy import select

from service.api.routing import Db, resource
from service.api.schemas import Page, Paging, example
from service.operations.cron import next_run
from service.operations.definitions import Name, Strict, Text
from service.operations.schedules import Action
from service.store.database import lock
from service.store.lookup import add_named, named
from service.store.tables import ModelRow, ScheduleRow, now
from wattcast.series.times import zone_named

router = resource("schedules")

_NEW = {
    "name": "nightly",
    "model": "day-ahead",
    "action": "train",
    "cron": "30 2 * * *",
    "timezone": "Europe/Berlin",
}


class NewSchedule(Strict):
    model_config = example(_NEW)

    name: Name
    model: Name
    action: Action
    cron: Text = Field(description="Five fields, or six with seconds first.")
    timezone: Text | None = Field(None, description="By default that of the model's series.")
    paused: StrictBool = False


class ScheduleChanges(Strict):
    model_config = example({"paused": True})

    cron: Text | None = None
    timezone: Text | None = None
    paused: StrictBool | None = Field(None, description="Ticks during a pause are not made up.")


class Schedule(BaseModel):
    model_config = example(
        _NEW
        | {"paused": False, "next_run": "2024-03-02T02:30:00+01:00"}
        | {
            "last_run": "2024-03-01T02:30:00+01:00",
            "last_job_id": "06129d3c1f2a40c5e0d9b7a1f3e8c246",
        }
    )

    name: str
    model: str
    action: Action
    cron: str
    timezone: str
    paused: bool
    next_run: datetime | None
    last_run: datetime | None
    last_job_id: str | None

    @classmethod
    def of(cls, row: ScheduleRow) -> Self:
        zone = zone_named(row.timezone)
        return cls(
            **{f: getattr(row, f) for f in ("name", "action", "cron", "timezone", "last_job_id")},
            model=row.model.name,
            paused=row.next_run_at is None,
            next_run=row.next_run_at and row.next_run_at.astimezone(zone),
            last_run=row.last_run_at and row.last_run_at.astimezone(zone),
        )

    @property
    def location(self) -> str:
        return f"/v1/schedules/{self.name}"


@router.post("/schedules", status_code=201)
def create_schedule(body: NewSchedule, db: Db) -> Schedule:
    model = named(db, ModelRow, body.model)
    lock(db, model)
    timezone = body.timezone or model.series.timezone
    upcoming = next_run(body.cron, timezone, now())
    row = ScheduleRow(
        name=body.name,
        model=model,
        action=body.action,
        cron=body.cron,
        timezone=timezone,
        next_run_at=None if body.paused else upcoming,
    )
    return Schedule.of(add_named(db, row))


@router.get("/schedules")
def list_schedules(paging: Paging, db: Db) -> Page[Schedule]:
    return paging.through(db, select(ScheduleRow), ScheduleRow.name, Schedule.of)


@router.get("/schedules/{name}")
def read_schedule(name: str, db: Db) -> Schedule:
    return Schedule.of(named(db, ScheduleRow, name))


@router.patch("/schedules/{name}")
def change_schedule(name: str, body: ScheduleChanges, db: Db) -> Schedule:
    row = named(db, ScheduleRow, name)
    lock(db, row)
    before = (row.cron, row.timezone, row.next_run_at is None)
    row.cron, row.timezone = body.cron or row.cron, body.timezone or row.timezone
    paused = before[2] if body.paused is None else body.paused
    if (row.cron, row.timezone, paused) != before:
        upcoming = next_run(row.cron, row.timezone, now())
        row.next_run_at = None if paused else upcoming
    return Schedule.of(row)


@router.delete("/schedules/{name}", status_code=204)
def delete_schedule(name: str, db: Db) -> None:
    """Jobs that it has queued still run."""
    db.delete(named(db, ScheduleRow, name))
