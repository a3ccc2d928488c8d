"""Sizings: the cheapest PV and battery for a site. Dispatches: how to run a plant that stands."""

from datetime import datetime
from typing import Any, Self

from fastapi import Request, Response
from pydantic import BaseModel, Field
from sqlalchemy import select

from service.api import sizing_examples as examples
from service.api.jobs import Job
from service.api.routing import Configured, Db, resource
from service.api.schemas import CSV_TOO, Page, Paging, Time, as_csv, as_json, example, wants_csv
from service.operations import jobs
from service.operations.datasets import time_range
from service.operations.sizing_inputs import Input, StoredInputs
from service.store.results import arrays_of, result_with_id
from service.store.tables import ResultRow
from wattcast.arrays import Json
from wattcast.errors import LimitError
from wattcast.series.grid import Grid
from wattcast.series.times import format_times, zone_named
from wattcast.sizing import result
from wattcast.sizing.dispatch import Dispatch, State
from wattcast.sizing.requests import Operation, Study

router = resource("sizing")

MAX_TABLE_STEPS = 200_000
_INPUTS = "What each input was; a model's latest forecast is named by its id."


class NewSizing(Study[Input]):
    model_config = example(examples.NEW_SIZING)


class NewPlan(Operation[Input]):
    model_config = example(examples.NEW_PLAN)


class Sizing(result.Sizing):
    model_config = example(examples.SIZING)

    id: str
    request: dict[str, Any] = Field(description="The study, with its defaults filled in.")
    inputs: dict[str, dict[str, Any]] = Field(description=_INPUTS)
    created_at: datetime

    @classmethod
    def of(cls, row: ResultRow) -> Self:
        return cls(id=row.id, request=row.request, created_at=row.created_at, **row.summary)


class DispatchTable(BaseModel):
    """Mean powers on the site's side of the battery."""

    model_config = example(examples.DISPATCH)

    timestamps: list[str]
    load_kw: list[float]
    pv_kw: list[float] = Field(description="What the panels could give, curtailed or not.")
    charge_kw: list[float]
    discharge_kw: list[float]
    curtailed_kw: list[float]
    unserved_kw: list[float]
    import_kw: list[float]
    export_kw: list[float]
    soc: list[float] = Field(description="At the step's end.")
    state: list[State]


class Plan(result.Plan, DispatchTable):
    model_config = example(examples.PLAN)

    inputs: dict[str, dict[str, Any]] = Field(description=_INPUTS)


@router.post("/sizings", status_code=202)
def create_sizing(body: NewSizing, settings: Configured, db: Db) -> Job:
    StoredInputs.of(db, body)  # refuses now what the job would fail on first
    jobs.require_room(db, settings.max_queued_jobs)
    return Job.of(jobs.submit(db, "sizing", body.model_dump(exclude_none=True)))


@router.get("/sizings")
def list_sizings(paging: Paging, db: Db) -> Page[Sizing]:
    """Newest first."""
    query = select(ResultRow).filter_by(kind="sizing")
    return paging.through(db, query, ResultRow.id, Sizing.of, newest_first=True)


@router.get("/sizings/{id}")
def read_sizing(id: str, db: Db) -> Sizing:
    return Sizing.of(result_with_id(db, "sizing", id))


@router.delete("/sizings/{id}", status_code=204)
def delete_sizing(id: str, db: Db) -> None:
    db.delete(result_with_id(db, "sizing", id))


@router.get("/sizings/{id}/dispatch", response_model=DispatchTable, responses=CSV_TOO)
def read_dispatch(
    id: str, request: Request, db: Db, start: Time | None = None, end: Time | None = None
) -> Response:
    """The steps that start within `[start, end)`."""
    row = result_with_id(db, "sizing", id)
    timezone = row.summary["timezone"]
    dispatch = Dispatch(**arrays_of(row)).between(*time_range(Grid.of("P1D", timezone), start, end))
    if len(dispatch.times) > MAX_TABLE_STEPS:
        raise LimitError(
            f"The range holds {len(dispatch.times):,} steps, and one answer {MAX_TABLE_STEPS:,}. "
            "Read it in parts, with start and end."
        )
    return _table(request, dispatch, timezone, {})


@router.post("/dispatches", response_model=Plan, responses=CSV_TOO)
def plan_dispatch(body: NewPlan, request: Request, db: Db) -> Response:
    """Computed at once, and not stored."""
    from wattcast.sizing.plan import plan  # an API that makes no plans need not load the solver

    inputs = StoredInputs.of(db, body)
    made, dispatch = plan(body, inputs.read().__getitem__)
    return _table(request, dispatch, made.timezone, inputs.summary(made))


def _table(request: Request, dispatch: Dispatch, timezone: str, summary: Json) -> Response:
    times = format_times(dispatch.times, zone_named(timezone))
    if wants_csv(request):
        return as_csv({"timestamp": times, **dispatch.columns()})
    return as_json({**summary, "timestamps": times, **dispatch.columns()})
