"""Training, forecasting and backtesting a fleet, and the tables that come of it."""

from functools import partial
from typing import Annotated, Any, Self

from fastapi import Depends, Query, Request, Response
from pydantic import BaseModel, Field
from sqlalchemy import select
from sqlalchemy.orm import Session

from service.api.backtests import Origins
from service.api.jobs import Job, JobError
from service.api.long_tables import TABLES_TOO, table_answer
from service.api.metrics import METRICS_EXAMPLE, Metrics
from service.api.models import NewTraining
from service.api.routing import Configured, Db, resource
from service.api.schemas import Page, Paging, Stored, Time, Warned, as_json, example
from service.errors import NotFound
from service.operations import jobs
from service.operations.definitions import Strict
from service.operations.fleets import tables
from service.operations.fleets.backtesting import submit_fleet_backtest
from service.operations.fleets.forecasting import submit_fleet_forecast
from service.operations.fleets.tables import Selection, split_name
from service.operations.fleets.training import submit_fleet_training
from service.operations.series.datasets import time_range
from service.store.lookup import named
from service.store.tables import FleetForecastRow, FleetRow, ResultRow
from wattcast.series.times import format_time, parse_time

router = resource("fleets")

_START = "2024-03-01T00:00:00+01:00"
_RUN = {"id": "06129d3c1f2a40c5e0d9b7a1f3e8c246", "fleet": "feeders", "failed": 1} | {
    "failures": [{"member": "north-9/load", "code": "constant_readings", "detail": "Every ..."}],
    "created_at": "2024-03-01T08:00:00Z",
}
_SPAN = {"start": "2023-11-01T00:00:00+01:00", "end": _START}
_FORECAST = _RUN | {"origin": _START, "as_of": _START, "timezone": "Europe/Berlin", "members": 411}
_FORECAST |= {"warnings": [], "notices": []}
_BACKTEST = _RUN | _SPAN | {"timezone": "Europe/Berlin", "origin_count": 14}
_BACKTEST |= {"metrics": METRICS_EXAMPLE}
_TABLE = {"series": ["north-3", ""], "column": ["load", "all"], "timestamp": [_START, _START]} | {
    name: [41.2, 980.5] for name in ("point", "mean", "q0.1", "q0.9")
}
Columns = Annotated[
    dict[str, list[str | float | None]],
    Field(description="`series`, `column`, `timestamp`, `point`, `mean`, `q0.1` and so on."),
]
Globs = Annotated[list[Annotated[str, Field(max_length=400)]] | None, Query(max_length=100)]


class MemberFailure(JobError):
    member: str


class FleetRun(Stored):
    fleet: str
    failed: int = Field(description="Members that were left out.")
    failures: list[MemberFailure] = Field(description="The first 1,000 of them.")


class FleetTraining(FleetRun):
    model_config = example(
        _RUN
        | _SPAN
        | {"trained": 411, "promoted": 402, "methods": {"ensemble": 411}, "leaderboard": []}
    )

    start: str
    end: str
    trained: int = Field(description="Members and totals.")
    promoted: int
    methods: dict[str, int] = Field(description="How many members each method serves.")
    leaderboard: list[dict[str, Any]] = Field(
        description="`auto`'s search: each `method` with its `error`, over seasonal naive's."
    )


class NewFleetForecast(Strict):
    """With neither field: today's delivery, or the step after most members' last reading."""

    model_config = example({"as_of": "2024-02-29T10:00:00+01:00"})

    origin: Time | None = None
    as_of: Time | None = Field(None, description="Use only what was known at this time.")


class FleetForecastSummary(Warned, FleetRun):
    model_config = example(_FORECAST)

    origin: str
    as_of: str
    timezone: str
    members: int = Field(description="Members and totals in the whole table.")

    @classmethod
    def issued(cls, fleet: FleetRow, row: FleetForecastRow) -> Self:
        times = {
            name: format_time(getattr(row, name), fleet.grid.zone) for name in ("origin", "as_of")
        }
        facts = {"id": row.job_id, "fleet": fleet.name, "timezone": fleet.timezone}
        return cls(**row.summary, **times, **facts, created_at=row.created_at)


class FleetForecast(FleetForecastSummary):
    model_config = example(_FORECAST | {"table": _TABLE})

    table: Columns


class FleetTable(BaseModel):
    model_config = example(
        {"timezone": "Europe/Berlin", "table": _TABLE | {"origin": [_START] * 2}}
    )

    timezone: str
    table: Columns


class NewFleetBacktest(Origins):
    model_config = example(_SPAN)


class MemberMetrics(BaseModel):
    name: str
    series: str
    column: str
    method: str
    metrics: Metrics
    unreconciled_mae: float | None = Field(description="Null for a fleet without totals.")


class FleetBacktestSummary(FleetRun):
    model_config = example(_BACKTEST)

    start: str
    end: str
    timezone: str
    origin_count: int
    metrics: Metrics = Field(description="Over all members' steps, without the totals.")


class FleetBacktest(FleetBacktestSummary):
    model_config = example(_BACKTEST | {"members": []})

    members: list[MemberMetrics]


async def _selection(member: Globs = None, series: Globs = None, column: Globs = None) -> Selection:
    return Selection(member or (), series or (), column or ())


Selected = Annotated[Selection, Depends(_selection)]


@router.post("/fleets/{name}/trainings", status_code=202)
def train_fleet(name: str, settings: Configured, db: Db, body: NewTraining | None = None) -> Job:
    """Each member gets a version, which takes over unless it does worse than the active one."""
    fleet, body = named(db, FleetRow, name), body or NewTraining()
    jobs.require_room(db, settings.max_queued_jobs)
    return Job.of(submit_fleet_training(db, fleet, body.start, body.end, forecast=body.forecast))


@router.get("/fleets/{name}/trainings/{id}")
def read_fleet_training(name: str, id: str, db: Db) -> FleetTraining:
    """How many members were trained and promoted, and which were left out."""
    return FleetTraining.of(_result(db, name, "training", id))


@router.post("/fleets/{name}/forecasts", status_code=202)
def forecast_fleet(
    name: str, settings: Configured, db: Db, body: NewFleetForecast | None = None
) -> Job:
    """The job's result is the table. A member with a late feed falls back, and says so."""
    fleet = named(db, FleetRow, name)
    given = (body or NewFleetForecast()).model_dump(exclude_none=True)
    times: dict[str, Any] = {
        field: parse_time(text, fleet.grid.zone, field) for field, text in given.items()
    }
    jobs.require_room(db, settings.max_queued_jobs)
    return Job.of(submit_fleet_forecast(db, fleet, **times))


@router.get("/fleets/{name}/forecasts")
def list_fleet_forecasts(name: str, paging: Paging, db: Db) -> Page[FleetForecastSummary]:
    """Newest first, without their tables."""
    fleet = named(db, FleetRow, name)
    query = select(FleetForecastRow).filter_by(fleet_id=fleet.id)
    show = partial(FleetForecastSummary.issued, fleet)
    return paging.through(db, query, FleetForecastRow.id, show, newest_first=True)


@router.get("/fleets/{name}/forecasts/{id}", response_model=FleetForecast, responses=TABLES_TOO)
def read_fleet_forecast(name: str, id: str, wanted: Selected, request: Request, db: Db) -> Response:
    """`id` may be `current`. Globs in `member`, `series` and `column` choose rows of the table."""
    row = tables.stored_forecast(db, fleet := named(db, FleetRow, name), id)
    facts = FleetForecastSummary.issued(fleet, row).model_dump(mode="json")
    return table_answer(request, tables.forecast_table(db, row, wanted), fleet.timezone, facts)


@router.get("/fleets/{name}/history", response_model=FleetTable, responses=TABLES_TOO)
def read_member_history(
    name: str,
    member: Annotated[str, Query(max_length=400, description="`SERIES/COLUMN`, or a total.")],
    request: Request,
    db: Db,
    start: Time | None = None,
    end: Time | None = None,
) -> Response:
    """One member's forecasts whose `origin` lies in `[start, end)`: the latest 1,000."""
    fleet = named(db, FleetRow, name)
    table = tables.member_history(db, fleet, member, *time_range(fleet.grid, start, end))
    return table_answer(request, table, fleet.timezone, {"timezone": fleet.timezone})


@router.post("/fleets/{name}/backtests", status_code=202)
def backtest_fleet(name: str, body: NewFleetBacktest, settings: Configured, db: Db) -> Job:
    """Fit each member before `start`, and forecast from there on. No version is touched."""
    fleet = named(db, FleetRow, name)
    jobs.require_room(db, settings.max_queued_jobs)
    return Job.of(submit_fleet_backtest(db, fleet, **body.model_dump()))


@router.get("/fleets/{name}/backtests")
def list_fleet_backtests(name: str, paging: Paging, db: Db) -> Page[FleetBacktestSummary]:
    """Newest first, without their members."""
    fleet = named(db, FleetRow, name)
    return paging.results(db, FleetBacktestSummary.of, kind="fleet_backtest", fleet_id=fleet.id)


@router.get("/fleets/{name}/backtests/{id}", response_model=FleetBacktest)
def read_fleet_backtest(name: str, id: str, db: Db) -> Response:
    """Metrics by member."""
    row = _result(db, name, "backtest", id)
    members = [
        one | dict(zip(("series", "column"), split_name(one["name"]), strict=True))
        for one in row.summary["members"]
    ]
    return as_json({"id": id, "created_at": row.created_at, **row.summary, "members": members})


@router.get(
    "/fleets/{name}/backtests/{id}/predictions", response_model=FleetTable, responses=TABLES_TOO
)
def read_fleet_predictions(
    name: str, id: str, wanted: Selected, request: Request, db: Db
) -> Response:
    """The table, with each step's `origin` and its `actual` reading."""
    row = _result(db, name, "backtest", id)
    timezone = row.summary["timezone"]
    return table_answer(
        request, tables.backtest_table(row, wanted), timezone, {"timezone": timezone}
    )


@router.delete("/fleets/{name}/backtests/{id}", status_code=204)
def delete_fleet_backtest(name: str, id: str, db: Db) -> None:
    """A large fleet's backtest takes much room."""
    db.delete(_result(db, name, "backtest", id))


def _result(db: Session, name: str, kind: str, result_id: str) -> ResultRow:
    fleet, row = named(db, FleetRow, name), db.get(ResultRow, result_id)
    if row is None or (row.kind, row.fleet_id) != (f"fleet_{kind}", fleet.id):
        raise NotFound(f"The fleet {name!r} has no {kind} with the id {result_id!r}.")
    return row
