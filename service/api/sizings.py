"""Sizings: the cheapest plant for a site. Dispatches: how to run a plant that stands."""

from fastapi import APIRouter, Request, Response
from pydantic import Field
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
from service.api.schemas import CSV_TOO, Page, Paging, Time, Warned, example
from service.operations import jobs
from service.operations.definitions import Strict
from service.operations.sizings.inputs import Input, StoredInputs, stored_profiles
from service.store.results import arrays_of, result_with_id
from service.store.tables import ResultRow
from wattcast.sizing import result
from wattcast.sizing.dispatch import Dispatch
from wattcast.sizing.requests import Operation, SizingName, Study
from wattcast.sizing.results.side_by_side import side_by_side

_own = resource("sizing")


class NewSizing(Study[Input]):
    model_config = example(examples.NEW_SIZING)


class NewPlan(Operation[Input]):
    model_config = example(examples.NEW_PLAN)


class Sizing(StoredResult, result.Sizing):
    model_config = example(examples.SIZING)


class SizingChange(Strict):
    model_config = example({"name": "With the cheaper battery"})

    name: SizingName | None = Field(description="Null takes the name away.")


class SizingsSideBySide(Warned, result.SideBySide):
    model_config = example(examples.SIDE_BY_SIDE)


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


@_own.patch("/sizings/{id}")
def rename_sizing(id: str, body: SizingChange, db: Db) -> Sizing:
    """Give a sizing another name."""
    row = result_with_id(db, "sizing", id)
    row.summary = row.summary | {"name": body.name}
    row.request = row.request | {"name": body.name}
    return Sizing.of(row)


@_own.get("/sizings/{id}/beside/{other}")
def compare_sizings(id: str, other: str, db: Db) -> SizingsSideBySide:
    """Two sizings' figures side by side, and the settings in which they differ."""
    rows = (result_with_id(db, "sizing", one) for one in (id, other))
    found = side_by_side(*(row.summary | {"request": row.request} for row in rows))
    return SizingsSideBySide(**dict(found))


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
