"""Fleets: many columns under one definition, with their forecasts as one long DataFrame."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, NotRequired, TypedDict, Unpack

import pandas as pd
from pydantic import Field

from wattcast_client.connection import route
from wattcast_client.frames import TIME_COLUMN, numbers, time_index
from wattcast_client.jobs import Pending, start_job
from wattcast_client.models import Metrics, ModelOptions, Promotion, Settings, Trainable
from wattcast_client.records import Cause, Moment, Record, Time, Warned

Globs = str | Sequence[str] | None


class MemberPattern(TypedDict):
    series: str
    columns: NotRequired[Sequence[str]]


class FleetOptions(ModelOptions, total=False):
    horizon: int
    totals: Mapping[str, Sequence[str]]


class FleetChanges(FleetOptions, total=False):
    members: Sequence[MemberPattern]
    pinned: bool


class Fleet(Settings):
    name: str
    members: list[dict[str, Any]]
    totals: dict[str, list[str]]
    frequency: str
    timezone: str
    member_count: int
    trained_until: Moment | None
    pinned: bool
    retrain_on_drift: float | None
    created_at: datetime


class MemberVersion(Warned):
    version: int
    method: str
    end: Moment
    validation: Metrics
    promotion: Promotion


class Member(Record):
    name: str
    series: str
    column: str
    active_version: int | None
    versions: list[MemberVersion]
    error: Cause | None


class MemberFailure(Cause):
    member: str


class FleetRun(Record):
    id: str
    fleet: str
    failed: int
    failures: list[MemberFailure]
    created_at: datetime


class FleetTraining(FleetRun):
    start: Moment
    end: Moment
    trained: int
    promoted: int
    methods: dict[str, int]
    leaderboard: list[dict[str, Any]]


class FleetForecast(Warned, FleetRun):
    origin: Moment
    as_of: Moment
    timezone: str
    members: int
    frame: pd.DataFrame = Field(repr=False)
    """`series`, `column`, `point`, `mean` and the quantiles, by time. A total has no series."""


class FleetBacktest(FleetRun):
    start: Moment
    end: Moment
    timezone: str
    origin_count: int
    metrics: Metrics
    by_member: pd.DataFrame = Field(repr=False)


class Fleets(Trainable[Fleet, FleetTraining]):
    _route, _kind, _trained = "fleets", Fleet, FleetTraining

    def create(
        self, name: str, *, members: Sequence[MemberPattern], **options: Unpack[FleetOptions]
    ) -> Fleet:
        """Give `horizon` in steps, or a `delivery`."""
        body = {"name": name, "members": members, **options}
        return self._write(Fleet, "POST", route("fleets"), body)

    def update(self, name: str, **changes: Unpack[FleetChanges]) -> Fleet:
        return self._write(Fleet, "PATCH", route("fleets", name), changes)

    def members(self, name: str, *, failed: bool = False) -> Iterator[Member]:
        """Its members and totals; or with `failed`, those that the last run left out."""
        return self._each(Member, route("fleets", name, "members"), failed=failed)

    def forecast(
        self, name: str, *, origin: Time | None = None, as_of: Time | None = None
    ) -> Pending[FleetForecast]:
        path, body = route("fleets", name, "forecasts"), {"origin": origin, "as_of": as_of}
        return start_job(self._connection, path, body, _forecast)

    def table(self, name: str, id: str = "current", *, member: Globs = None) -> FleetForecast:
        """A stored forecast. `member` has globs that match `SERIES/COLUMN` or a total's name."""
        path = route("fleets", name, "forecasts", id)
        return _forecast(self._connection.get(path, member=member))

    def history(
        self, name: str, member: str, *, start: Time | None = None, end: Time | None = None
    ) -> pd.DataFrame:
        """One member's forecasts whose `origin` lies from `start` to before `end`."""
        path = route("fleets", name, "history")
        return _frame(self._connection.get(path, member=member, start=start, end=end))

    def backtest(
        self,
        name: str,
        *,
        start: Time,
        end: Time | None = None,
        step: int | None = None,
        every: str | None = None,
    ) -> Pending[FleetBacktest]:
        """The fits see only what was known at `start`, and no version is touched."""
        body = {"start": start, "end": end, "step": step, "every": every}
        return start_job(self._connection, route("fleets", name, "backtests"), body, _backtest)

    def predictions(self, name: str, id: str, *, member: Globs = None) -> pd.DataFrame:
        """A backtest's table, with each step's `origin` and `actual`."""
        path = route("fleets", name, "backtests", id, "predictions")
        return _frame(self._connection.get(path, member=member))


def _frame(answer: Mapping[str, Any]) -> pd.DataFrame:
    table, timezone = dict(answer["table"]), answer["timezone"]
    labels = {name: table.pop(name) for name in ("series", "column")}
    if "origin" in table:
        labels["origin"] = time_index(table.pop("origin"), timezone)
    frame = numbers(time_index(table.pop(TIME_COLUMN), timezone), table)
    return frame.assign(**labels)[[*labels, *table]]


def _forecast(answer: Mapping[str, Any]) -> FleetForecast:
    facts = {name: value for name, value in answer.items() if name != "table"}
    return FleetForecast.model_validate(facts | {"frame": _frame(answer)})


def _backtest(answer: dict[str, Any]) -> FleetBacktest:
    rows = [one | one["metrics"] for one in answer.pop("members")]
    by_member = pd.DataFrame(rows).drop(columns="metrics").set_index("name")
    return FleetBacktest.model_validate(answer | {"by_member": by_member})
