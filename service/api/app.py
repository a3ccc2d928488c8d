"""The application: every resource's routes behind one gate."""

from importlib import import_module
from typing import Any

from fastapi import FastAPI

from service.api.access import Access
from service.api.gate import Gate
from service.api.monitoring import RequestMetrics
from service.api.openapi import complete
from service.api.problems import answer_with_problems
from service.api.recent import RecentForecasts
from service.console.hosting import add_console
from service.settings import Settings
from service.store.database import Database
from wattcast import __version__

# Modules of this package. Routes are tried in order, so those that are read most come first.
_RESOURCES = (
    "forecasts",
    "jobs",
    "series",
    "observations",
    "many_series",
    "runs",
    "paths",
    "weather",
    "fleets",
    "fleet_runs",
    "quality",
    "analysis",
    "methods",
    "models",
    "versions",
    "metrics",
    "backtests",
    "comparisons",
    "sizings",
    "schedules",
    "webhooks",
    "status",
    "monitoring",
)
_DESCRIPTION = """Forecasts of load, PV and wind, and sizing of PV and batteries.

Times are ISO 8601 and mark the start of a step; ranges are `[start, end)`. Long work answers 202
with a job. Send an `Idempotency-Key` header to make any write safe to repeat."""


class _Wattcast(FastAPI):
    def openapi(self) -> dict[str, Any]:
        document = super().openapi()
        if "security" not in document:  # FastAPI keeps the document, so it is completed once
            complete(document)
        return document


def create_app(settings: Settings, *, has_workers: bool = False) -> FastAPI:
    app = _Wattcast(
        title="Wattcast",
        version=__version__,
        description=_DESCRIPTION,
        docs_url=None,  # the console serves a page that needs no other host
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    database = Database(settings.database_url)
    app.state.settings, app.state.database = settings, database
    app.state.has_workers, app.state.closing = has_workers, False
    app.state.metrics = RequestMetrics(database)
    app.state.checking = None
    app.state.recent_forecasts = RecentForecasts(database)
    for resource in _RESOURCES:
        app.include_router(import_module(f"service.api.{resource}").router)
    add_console(app)
    answer_with_problems(app)
    access = Access(database, settings.requests_per_minute)
    app.add_middleware(Gate, access=access, metrics=app.state.metrics)
    return app
