"""Backtests: how a model would have done."""

from typing import Annotated, Self

from fastapi import Request, Response
from pydantic import BaseModel, Field, StrictInt

from service.api.forecasts import MeanColumn
from service.api.jobs import Job
from service.api.metrics import METRICS_EXAMPLE, LeadMetrics, Metrics
from service.api.routing import Configured, Db, resource
from service.api.schemas import (
    CSV_TOO,
    Page,
    Paging,
    Stored,
    Time,
    Warned,
    as_csv,
    as_json,
    example,
    wants_csv,
)
from service.operations import jobs
from service.operations.definitions import Duration, Strict
from service.operations.models.backtesting import PredictedSteps, submit_backtest
from service.store.lookup import named
from service.store.results import result_with_id
from service.store.tables import ModelRow, ResultRow
from wattcast.frames.forecasts import value_columns
from wattcast.series.times import format_times, zone_named

router = resource("backtests")

Count = Annotated[StrictInt, Field(ge=1, le=10_000_000)]
_START = "2024-01-01T00:00:00+01:00"


class Origins(Strict):
    """The past origins that a backtest or a comparison forecasts from."""

    start: Time = Field(description="The first origin. A fit sees only what was known by then.")
    end: Time | None = Field(None, description="Nothing from here on is forecast or scored.")
    step: Count | None = Field(None, description="Steps between origins; by default the horizon.")
    every: Duration | None = Field(
        None,
        description="In place of `step`: an ISO 8601 duration on the local clock, such as `P1D`.",
    )


class NewBacktest(Origins):
    model_config = example({"start": _START})

    refit_every: Count | None = Field(None, description="Origins between fits; by default one fit.")


class Backtest(Stored, Warned):
    model_config = example(
        {"id": "06129d3c1f2a40c5e0d9b7a1f3e8c246", "model": "day-ahead", "origin_count": 60}
        | {"start": _START, "end": "2024-03-01T00:00:00+01:00", "metrics": METRICS_EXAMPLE}
        | {"by_lead": [{"lead": 1, **METRICS_EXAMPLE}], "timezone": "Europe/Berlin", "warnings": []}
        | {"quantiles": [0.1, 0.5, 0.9], "created_at": "2024-03-01T08:00:00Z"}
    )

    model: str
    start: str
    end: str
    timezone: str
    origin_count: int
    metrics: Metrics
    by_lead: list[LeadMetrics]
    quantiles: list[float] = Field(description="Those that the model had then.")

    @classmethod
    def of(cls, row: ResultRow) -> Self:
        facts = row.summary | {"quantiles": row.request["definition"]["quantiles"]}
        return cls(id=row.id, created_at=row.created_at, **facts)


class Predictions(BaseModel):
    """One entry for each predicted step."""

    model_config = example(
        {"origins": [_START], "timestamps": [_START], "actual": [40.7], "point": [41.2]}
        | {"mean": [41.3], "quantiles": {"0.1": [40.0], "0.9": [42.5]}}
    )

    origins: list[str]
    timestamps: list[str]
    actual: list[float | None]
    point: list[float]
    mean: list[float]
    quantiles: dict[str, list[float]]


@router.post("/models/{name}/backtests", status_code=202)
def create_backtest(name: str, body: NewBacktest, settings: Configured, db: Db) -> Job:
    """Fit a copy of the model before `start`, and forecast from there on. No version is touched."""
    model = named(db, ModelRow, name)
    jobs.require_room(db, settings.max_queued_jobs)
    return Job.of(submit_backtest(db, model, **body.model_dump()))


@router.get("/models/{name}/backtests")
def list_backtests(name: str, paging: Paging, db: Db) -> Page[Backtest]:
    """Newest first."""
    return paging.results(db, Backtest.of, kind="backtest", model_id=named(db, ModelRow, name).id)


@router.get("/backtests/{id}")
def read_backtest(id: str, db: Db) -> Backtest:
    """Its metrics, overall and by lead."""
    return Backtest.of(result_with_id(db, "backtest", id))


@router.delete("/backtests/{id}", status_code=204)
def delete_backtest(id: str, db: Db) -> None:
    """The model stays as it is."""
    db.delete(result_with_id(db, "backtest", id))


@router.get("/backtests/{id}/predictions", response_model=Predictions, responses=CSV_TOO)
def read_predictions(id: str, request: Request, db: Db, mean: MeanColumn = False) -> Response:
    """Each forecast step beside its reading."""
    result = result_with_id(db, "backtest", id)
    steps, zone = PredictedSteps.of(result), zone_named(result.summary["timezone"])
    origins, times = format_times(steps.origins, zone), format_times(steps.times, zone)
    if wants_csv(request):
        values = value_columns(steps.point, steps.mean if mean else None, steps.quantiles)
        return as_csv({"origin": origins, "timestamp": times, "actual": steps.actual, **values})
    values = {name: getattr(steps, name) for name in ("actual", "point", "mean", "quantiles")}
    return as_json({"origins": origins, "timestamps": times, **values})
