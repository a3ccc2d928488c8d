"""Sizings: the cheapest plant for a site. Dispatches: how to run a plant that stands."""

from fastapi import APIRouter, Request, Response
from sqlalchemy import select

from service.api import bills, replays
from service.api import sizing_examples as examples
from service.api.dispatch_tables import (
    DispatchTable,
    FromInputs,
    StoredResult,
    table_between,
    table_of,
)
from service.api.jobs import Job
from service.api.routing import Configured, Db, resource
from service.api.schemas import CSV_TOO, Page, Paging, Time, example
from service.operations import jobs
from service.operations.sizings.inputs import Input, StoredInputs, stored_profiles
from service.store.results import arrays_of, result_with_id
from service.store.tables import ResultRow
from wattcast.sizing import result
from wattcast.sizing.dispatch import Dispatch
from wattcast.sizing.requests import Operation, Study

_own = resource("sizing")


class NewSizing(Study[Input]):
    model_config = example(examples.NEW_SIZING)


class NewPlan(Operation[Input]):
    model_config = example(examples.NEW_PLAN)


class Sizing(StoredResult, result.Sizing):
    model_config = example(examples.SIZING)


class Plan(FromInputs, result.Plan, DispatchTable):
    model_config = example(examples.PLAN)


@_own.post("/sizings", status_code=202)
def create_sizing(body: NewSizing, settings: Configured, db: Db) -> Job:
    """Find the cheapest PV, wind, generator and battery that serve a site, as a job."""
    StoredInputs.of(db, body)  # refuses now what the job would fail on first
    jobs.require_room(db, settings.max_queued_jobs)
    return Job.of(jobs.submit(db, "sizing", body.model_dump(exclude_none=True)))


@_own.get("/sizings")
def list_sizings(paging: Paging, db: Db) -> Page[Sizing]:
    """Every sizing, newest first."""
    query = select(ResultRow).filter_by(kind="sizing")
    return paging.through(db, query, ResultRow.id, Sizing.of, newest_first=True)


@_own.get("/sizings/{id}")
def read_sizing(id: str, db: Db) -> Sizing:
    """The plant, its costs, and how it does in each year and without foresight."""
    return Sizing.of(result_with_id(db, "sizing", id))


@_own.delete("/sizings/{id}", status_code=204)
def delete_sizing(id: str, db: Db) -> None:
    """Delete a sizing and its dispatch."""
    db.delete(result_with_id(db, "sizing", id))


@_own.get("/sizings/{id}/dispatch", response_model=DispatchTable, responses=CSV_TOO)
def read_dispatch(
    id: str, request: Request, db: Db, start: Time | None = None, end: Time | None = None
) -> Response:
    """What the new plant does in the steps that start within `[start, end)`."""
    row = result_with_id(db, "sizing", id)
    return table_between(
        request, Dispatch.from_arrays(arrays_of(row)), row.summary["timezone"], start, end
    )


@_own.post("/dispatches", response_model=Plan, responses=CSV_TOO)
def plan_dispatch(body: NewPlan, request: Request, db: Db) -> Response:
    """Plan the running of a plant that stands. It is computed at once, and not stored."""
    from wattcast.sizing.plan import plan  # an API that makes no plans need not load the solver

    inputs, read = stored_profiles(db, body)
    made, dispatch = plan(body, read)
    return table_of(request, dispatch, made.timezone, inputs.summary(made))


router = APIRouter()
for _part in (_own, bills.router, replays.router):
    router.include_router(_part)
