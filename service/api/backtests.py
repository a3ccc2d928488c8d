"""Backtests: how a model would have done."""

from datetime import datetime
from typing import Annotated, Self

from fastapi import Request, Response
from pydantic import BaseModel, Field, StrictInt
from sqlalchemy import select

from service.api.jobs import Job
from service.api.metrics import METRICS_EXAMPLE, LeadMetrics, Metrics
from service.api.routing import Configured, Db, resource
from service.api.schemas import CSV_TOO, Page, Paging, Time, as_csv, as_json, example, wants_csv
from service.operations import jobs
from service.operations.backtesting import PredictedSteps, submit_backtest
from service.operations.definitions import Strict
from service.store.lookup import named
from service.store.results import result_with_id
from service.store.tables import ModelRow, ResultRow
from wattcast.series.times import format_times, zone_named

router = resource("backtests")

Count = Annotated[StrictInt, Field(ge=1, le=10_000_000)]
_START = "2024-01-01T00:00:00+01:00"


class NewBacktest(Strict):
    model_config = example({"start": _START})

    start: Time = Field(description="The first origin. The fit sees only the rows before it.")
    end: Time | None = Field(None, description="Nothing from here on is forecast or scored.")
    step: Count | None = Field(None, description="Steps between origins; by default the horizon.")
    refit_every: Count | None = Field(None, description="Origins between fits; by default one fit.")


class Backtest(BaseModel):
    model_config = example(
        {"id": "06129d3c1f2a40c5e0d9b7a1f3e8c246", "model": "day-ahead", "origin_count": 60}
        | {"start": _START, "end": "2024-03-01T00:00:00+01:00", "metrics": METRICS_EXAMPLE}
        | {"by_lead": [{"lead": 1, **METRICS_EXAMPLE}], "timezone": "Europe/Berlin", "warnings": []}
        | {"created_at": "2024-03-01T08:00:00Z"}
    )

    id: str
    model: str
    start: str
    end: str
    timezone: str
    origin_count: int
    metrics: Metrics
    by_lead: list[LeadMetrics]
    warnings: list[str]
    created_at: datetime

    @classmethod
    def of(cls, row: ResultRow) -> Self:
        return cls(id=row.id, created_at=row.created_at, **row.summary)


class Predictions(BaseModel):
    """One entry for each predicted step."""

    model_config = example(
        {"origins": [_START], "timestamps": [_START], "actual": [40.7], "point": [41.2]}
        | {"quantiles": {"0.1": [40.0], "0.9": [42.5]}}
    )

    origins: list[str]
    timestamps: list[str]
    actual: list[float | None]
    point: list[float]
    quantiles: dict[str, list[float]]


@router.post("/models/{name}/backtests", status_code=202)
def create_backtest(name: str, body: NewBacktest, settings: Configured, db: Db) -> Job:
    model = named(db, ModelRow, name)
    jobs.require_room(db, settings.max_queued_jobs)
    return Job.of(submit_backtest(db, model, body.start, body.end, body.step, body.refit_every))


@router.get("/models/{name}/backtests")
def list_backtests(name: str, paging: Paging, db: Db) -> Page[Backtest]:
    """Newest first."""
    query = select(ResultRow).filter_by(kind="backtest", model_id=named(db, ModelRow, name).id)
    return paging.through(db, query, ResultRow.id, Backtest.of, newest_first=True)


@router.get("/backtests/{id}")
def read_backtest(id: str, db: Db) -> Backtest:
    return Backtest.of(result_with_id(db, "backtest", id))


@router.get("/backtests/{id}/predictions", response_model=Predictions, responses=CSV_TOO)
def read_predictions(id: str, request: Request, db: Db) -> Response:
    result = result_with_id(db, "backtest", id)
    steps, zone = PredictedSteps.of(result), zone_named(result.summary["timezone"])
    origins, times = format_times(steps.origins, zone), format_times(steps.times, zone)
    values = {"actual": steps.actual, "point": steps.point}
    if wants_csv(request):
        bands = {f"q{level}": band for level, band in steps.quantiles.items()}
        return as_csv({"origin": origins, "timestamp": times, **values, **bands})
    return as_json(
        {"origins": origins, "timestamps": times, **values, "quantiles": steps.quantiles}
    )
