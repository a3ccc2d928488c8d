"""Schedules: training, forecasting and fetching weather by the clock."""

from datetime import datetime
from typing import Literal, TypedDict, Unpack

from pydantic import Field

from wattcast_client.connection import Named, route
from wattcast_client.records import Warned
from wattcast_client.series import WeatherOptions


class ScheduleOptions(TypedDict, total=False):
    timezone: str
    paused: bool


class NewScheduleOptions(ScheduleOptions, WeatherOptions, total=False):
    series: str
    fleet: str


class ScheduleChanges(ScheduleOptions, total=False):
    cron: str


class Schedule(Warned):
    name: str
    model: str | None
    series: str | None = None
    fleet: str | None = None
    action: str
    cron: str
    timezone: str
    paused: bool
    next_run: datetime | None
    last_run: datetime | None
    last_job_id: str | None
    last_status: str | None = None
    warnings: list[str] = Field([])


class Schedules(Named[Schedule]):
    _route, _kind = "schedules", Schedule

    def create(
        self,
        name: str,
        *,
        action: Literal["train", "forecast", "weather"],
        model: str | None = None,
        cron: str | None = None,
        **options: Unpack[NewScheduleOptions],
    ) -> Schedule:
        """Name a `model` or a `fleet`; for `weather`, a `series`. A delivery needs no `cron`."""
        body = {"name": name, "model": model, "action": action, "cron": cron, **options}
        return self._write(Schedule, "POST", route("schedules"), body)

    def update(self, name: str, **changes: Unpack[ScheduleChanges]) -> Schedule:
        return self._write(Schedule, "PATCH", route("schedules", name), changes)
