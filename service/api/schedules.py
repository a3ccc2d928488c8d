"""Schedules: training, forecasting and fetching weather by the clock."""

from datetime import datetime
from typing import Self

from pydantic import Field, StrictBool, model_validator
from sqlalchemy import select
from sqlalchemy.orm import Session

from service.api.routing import Configured, Db, resource
from service.api.schemas import Page, Paging, Search, Warned, example
from service.api.weather import WeatherOptions
from service.operations.cron import next_run
from service.operations.definitions import Name, Strict, Text
from service.operations.issue_times import issue_clock
from service.operations.schedules.health import last_job, schedule_notices
from service.operations.schedules.ticks import Action
from service.operations.series.weather import check_weather
from service.store.database import lock
from service.store.lookup import add_named, name_contains, named
from service.store.tables import FleetRow, ModelRow, ScheduleRow, SeriesRow, now
from wattcast.errors import InputError
from wattcast.notices import with_notices
from wattcast.series.times import zone_named

router = resource("schedules")

_NEW = {
    "name": "nightly",
    "model": "day-ahead",
    "action": "train",
    "cron": "30 2 * * *",
    "timezone": "Europe/Berlin",
}


class NewSchedule(WeatherOptions):
    model_config = example(_NEW)

    name: Name
    model: Name | None = Field(None, description="For `train` and `forecast`.")
    fleet: Name | None = Field(None, description="In place of `model`.")
    series: Name | None = Field(None, description="For `weather`, as are `variables` and `days`.")
    action: Action
    cron: Text | None = Field(
        None,
        description="Five fields, or six with seconds first. To forecast a model's delivery, by "
        "default its issue time.",
    )
    timezone: Text | None = Field(None, description="By default that of the series.")
    paused: StrictBool = False

    @model_validator(mode="after")
    def _fits_its_action(self) -> Self:
        is_weather = self.action == "weather"
        given = {field for field in self.model_fields_set if getattr(self, field) is not None}
        if given & {"series", "model", "fleet"} not in (
            [{"series"}] if is_weather else [{"model"}, {"fleet"}]
        ):
            needed = "a series, and no model or fleet" if is_weather else "a model or a fleet"
            raise ValueError(f"the action {self.action} takes {needed}")
        if not is_weather and (wrong := given & WeatherOptions.model_fields.keys()):
            raise ValueError(f"{min(wrong)}: only the action weather takes it")
        return self


class ScheduleChanges(Strict):
    model_config = example({"paused": True})

    cron: Text | None = None
    timezone: Text | None = None
    paused: StrictBool | None = Field(None, description="Ticks during a pause are not made up.")


class Schedule(Warned):
    model_config = example(
        _NEW
        | {"paused": False, "next_run": "2024-03-02T02:30:00+01:00"}
        | {
            "last_run": "2024-03-01T02:30:00+01:00",
            "last_job_id": "06129d3c1f2a40c5e0d9b7a1f3e8c246",
            "last_status": "succeeded",
            "warnings": [],
            "notices": [],
        }
    )

    name: str
    model: str | None
    fleet: str | None = None
    series: str | None = None
    variables: list[str] | None = None
    days: int | None = None
    action: Action
    cron: str
    timezone: str
    paused: bool
    next_run: datetime | None
    last_run: datetime | None
    last_job_id: str | None
    last_status: str | None = Field(description="That job's, for as long as it is kept.")

    @classmethod
    def of(cls, db: Session, row: ScheduleRow) -> Self:
        zone, job = zone_named(row.timezone), last_job(db, row)
        return cls(
            **{f: getattr(row, f) for f in ("name", "action", "cron", "timezone", "last_job_id")},
            **row.options or {},
            model=row.model.name if row.model else None,
            fleet=row.fleet.name if row.fleet else None,
            series=row.series.name if row.series else None,
            last_status=job.status if job else None,
            **with_notices({"warnings": schedule_notices(db, row, job)}),
            paused=row.next_run_at is None,
            next_run=row.next_run_at and row.next_run_at.astimezone(zone),
            last_run=row.last_run_at and row.last_run_at.astimezone(zone),
        )


@router.post("/schedules", status_code=201)
def create_schedule(body: NewSchedule, settings: Configured, db: Db) -> Schedule:
    """Each tick queues a job. Ticks that were missed are made up by one run."""
    row, cron = ScheduleRow(name=body.name, action=body.action), body.cron
    definition = {}
    if body.series is not None:
        lock(db, series := named(db, SeriesRow, body.series))
        row.series, row.options = series, body.model_dump(include=set(WeatherOptions.model_fields))
        check_weather(settings, series, row.options)
        timezone = series.timezone
    elif body.fleet is not None:
        lock(db, fleet := named(db, FleetRow, body.fleet))
        row.fleet, definition, timezone = fleet, fleet.definition, fleet.timezone
    else:
        lock(db, model := named(db, ModelRow, str(body.model)))
        row.model, definition, timezone = model, model.definition, model.series.timezone
    if (clock := issue_clock(definition)) and body.action == "forecast":
        hour, minute = clock
        cron = cron or f"{minute} {hour} * * *"
    if cron is None:
        raise InputError("cron: give one, such as '0 6 * * *'.", code="invalid_request")
    row.cron, row.timezone = cron, body.timezone or timezone
    upcoming = next_run(cron, row.timezone, now())
    row.next_run_at = None if body.paused else upcoming
    return Schedule.of(db, add_named(db, row))


@router.get("/schedules")
def list_schedules(
    paging: Paging,
    db: Db,
    model: str | None = None,
    fleet: str | None = None,
    series: str | None = None,
    search: Search = "",
) -> Page[Schedule]:
    """By name; with `model`, `fleet` or `series`, only its own."""
    query = select(ScheduleRow).where(name_contains(ScheduleRow, search))
    if model is not None:
        query = query.filter_by(model_id=named(db, ModelRow, model).id)
    if fleet is not None:
        query = query.filter_by(fleet_id=named(db, FleetRow, fleet).id)
    if series is not None:
        query = query.filter_by(series_id=named(db, SeriesRow, series).id)
    return paging.through(db, query, ScheduleRow.name, lambda row: Schedule.of(db, row))


@router.get("/schedules/{name}")
def read_schedule(name: str, db: Db) -> Schedule:
    """Its next tick, and the job of its last."""
    return Schedule.of(db, named(db, ScheduleRow, name))


@router.patch("/schedules/{name}")
def change_schedule(name: str, body: ScheduleChanges, db: Db) -> Schedule:
    """Change its times, or pause it."""
    row = named(db, ScheduleRow, name)
    lock(db, row)
    before = (row.cron, row.timezone, row.next_run_at is None)
    row.cron, row.timezone = body.cron or row.cron, body.timezone or row.timezone
    paused = before[2] if body.paused is None else body.paused
    if (row.cron, row.timezone, paused) != before:
        upcoming = next_run(row.cron, row.timezone, now())
        row.next_run_at = None if paused else upcoming
    return Schedule.of(db, row)


@router.delete("/schedules/{name}", status_code=204)
def delete_schedule(name: str, db: Db) -> None:
    """Jobs that it has queued still run."""
    db.delete(named(db, ScheduleRow, name))
