"""Health, readiness and Prometheus metrics. None of them needs a key."""

import asyncio
import time
from collections.abc import Iterator
from functools import lru_cache

from fastapi import APIRouter, Request, Response
from prometheus_client import (
    CONTENT_TYPE_LATEST,
    CollectorRegistry,
    Counter,
    Histogram,
    Metric,
    ProcessCollector,
    disable_created_metrics,
    generate_latest,
)
from prometheus_client.core import GaugeMetricFamily, SummaryMetricFamily
from prometheus_client.registry import Collector
from pydantic import BaseModel, Field
from sqlalchemy import func, select
from sqlalchemy.orm import Session
from starlette.types import Scope

from service.api.access import PATIENCE_SECONDS
from service.api.problems import RESPONSES, problem, unavailable
from service.api.schemas import example
from service.operations.jobs import UNFINISHED
from service.operations.status.checking import OF_MODELS
from service.operations.status.states import STATES
from service.operations.status.watching import counts_by_fleet
from service.store.database import Database
from service.store.forecasts import first_id
from service.store.outages import UNAVAILABLE, Outage
from service.store.tables import FleetRow, ForecastRow, JobRow, JobTotalRow, ModelRow, now
from service.store.workers import live_workers
from wattcast import __version__

router = APIRouter(tags=["monitoring"], responses=RESPONSES)

_TEXT = {"text/plain": {"schema": {"type": "string"}}}
_METHODS = {"GET", "POST", "PATCH", "PUT", "DELETE"}
_FULL_SECONDS = (
    60  # PostgreSQL tells of a full disk only by refusing a write, so that is remembered
)


class Health(BaseModel):
    model_config = example({"status": "ok", "version": __version__})

    status: str = "ok"
    version: str = __version__


class Readiness(BaseModel):
    model_config = example({"status": "ok", "database": "ok", "workers": 1, "slots": 2})

    status: str = "ok"
    database: str = "ok"
    workers: int = Field(description="Worker processes with a recent heartbeat.")
    slots: int


class RequestMetrics:
    """This process's requests, and what the database says of the whole service."""

    def __init__(self, database: Database) -> None:
        disable_created_metrics()
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self.registry.register(_StoredState(database))
        count = Counter(
            "wattcast_requests", "Requests.", ("method", "route", "status"), registry=self.registry
        )
        seconds = Histogram(
            "wattcast_request_seconds", "Time to answer.", ("route",), registry=self.registry
        )
        self._series = lru_cache(maxsize=None)(
            lambda method, route, status: (
                count.labels(method, route, status),
                seconds.labels(route),
            )
        )

    def record(self, scope: Scope, status: int, seconds: float) -> None:
        """Labelled by the route's template, so that callers cannot make up new labels."""
        method = scope["method"] if scope["method"] in _METHODS else "other"
        count, times = self._series(method, getattr(scope.get("route"), "path", "other"), status)
        count.inc()
        times.observe(seconds)


class _StoredState(Collector):
    def __init__(self, database: Database) -> None:
        self._database = database

    def collect(self) -> Iterator[Metric]:
        try:
            with self._database.reading() as db:
                stored = [*_job_metrics(db), _forecast_ages(db), _states(db)]
                is_up = self._database.write_outage(db) is None
        except UNAVAILABLE:
            stored, is_up = [], False
        is_up &= time.monotonic() - self._database.found_full_at > _FULL_SECONDS
        yield GaugeMetricFamily("wattcast_database_up", "Whether it takes writes.", is_up)
        yield from stored


def _job_metrics(db: Session) -> Iterator[Metric]:
    counts = select(JobRow.status, func.count(), func.min(JobRow.created_at)).group_by(
        JobRow.status
    )
    found = {row[0]: row[1:] for row in db.execute(counts.where(JobRow.status.in_(UNFINISHED)))}
    queued, oldest = found.get("queued", (0, now()))
    yield GaugeMetricFamily("wattcast_queue_depth", "Jobs that wait for a slot.", queued)
    waited = (now() - oldest).total_seconds()
    yield GaugeMetricFamily("wattcast_queue_wait_seconds", "Age of the oldest of them.", waited)
    yield GaugeMetricFamily("wattcast_jobs_running", "Running jobs.", found.get("running", (0,))[0])
    slots = sum(worker.slots for worker in live_workers(db))
    yield GaugeMetricFamily("wattcast_worker_slots", "Job slots of live workers.", slots)
    times = SummaryMetricFamily("wattcast_job_seconds", "Ended jobs.", labels=("kind", "status"))
    for total in db.scalars(select(JobTotalRow)):
        times.add_metric((total.kind, total.status), total.count, total.seconds)
    yield times


def _forecast_ages(db: Session) -> Metric:
    ages = GaugeMetricFamily(
        "wattcast_forecast_age_seconds", "Since a model's current forecast.", labels=("model",)
    )
    current = ForecastRow.id == first_id(ModelRow.id, "current")
    issued = select(ModelRow.name, ForecastRow.created_at).join_from(ModelRow, ForecastRow, current)
    for name, created_at in db.execute(issued):
        ages.add_metric((name,), (now() - created_at).total_seconds())
    return ages


def _states(db: Session) -> Metric:
    states = GaugeMetricFamily(
        "wattcast_status",
        "Members in each state; with an empty fleet, models.",
        labels=("fleet", "state"),
    )
    counts = counts_by_fleet(db)
    for fleet_id, name in [(OF_MODELS, ""), *db.execute(select(FleetRow.id, FleetRow.name))]:
        for state in STATES:
            states.add_metric((name, state), counts[fleet_id][state] if fleet_id in counts else 0)
    return states


@router.get("/healthz")
async def health() -> Health:
    """The process is alive."""
    return Health()


@router.get("/readyz", response_model=Readiness)
async def readiness(request: Request) -> Readiness | Response:
    """The database takes writes; and, if this process was started with slots, jobs can run."""
    database: Database = request.app.state.database

    def read() -> tuple[Outage | None, list[int]]:
        with database.reading() as db:
            return database.write_outage(db), [worker.slots for worker in live_workers(db)]

    outage, slots = await asyncio.wait_for(asyncio.to_thread(read), PATIENCE_SECONDS)
    if outage:
        return unavailable(outage)
    if request.app.state.has_workers and not any(slots):
        detail = "No worker can run jobs yet. If this lasts, the worker's log says why."
        return problem(503, "no_workers", detail, {"Retry-After": "1"})
    return Readiness(workers=len(slots), slots=sum(slots))


@router.get("/metrics", response_class=Response, responses={200: {"content": _TEXT}})
def prometheus_metrics(request: Request) -> Response:
    """Requests, the queue, jobs, states and the age of forecasts, in Prometheus's format."""
    return Response(
        generate_latest(request.app.state.metrics.registry), media_type=CONTENT_TYPE_LATEST
    )
