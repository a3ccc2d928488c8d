"""Replays: a plant run through history by real controllers, beside perfect foresight."""

from typing import Annotated

from fastapi import Query, Request, Response
from sqlalchemy import select

from service.api import sizing_examples as examples
from service.api.dispatch_tables import DispatchTable, StoredResult, table_between
from service.api.jobs import Job
from service.api.routing import Configured, Db, resource
from service.api.schemas import CSV_TOO, Page, Paging, Time, example
from service.operations import jobs
from service.operations.sizings.inputs import Input, StoredInputs
from service.store.results import arrays_of, result_with_id
from service.store.tables import ResultRow
from wattcast.errors import InputError
from wattcast.sizing.dispatch import Dispatch
from wattcast.sizing.requests import ReplayRequest
from wattcast.sizing.result import Controller, ReplayOutcome

router = resource("sizing")


class NewReplay(ReplayRequest[Input]):
    model_config = example(examples.NEW_REPLAY)


class Replay(StoredResult, ReplayOutcome):
    model_config = example(examples.REPLAY)


@router.post("/replays", status_code=202)
def create_replay(body: NewReplay, settings: Configured, db: Db) -> Job:
    """Run a plant through history by load following, by plans on backtests, and with foresight."""
    StoredInputs.of(db, body)
    jobs.require_room(db, settings.max_queued_jobs)
    return Job.of(jobs.submit(db, "replay", body.model_dump(exclude_none=True)))


@router.get("/replays")
def list_replays(paging: Paging, db: Db) -> Page[Replay]:
    """Every replay, newest first."""
    query = select(ResultRow).filter_by(kind="replay")
    return paging.through(db, query, ResultRow.id, Replay.of, newest_first=True)


@router.get("/replays/{id}")
def read_replay(id: str, db: Db) -> Replay:
    """The bills, fuel and unserved load under each controller."""
    return Replay.of(result_with_id(db, "replay", id))


@router.delete("/replays/{id}", status_code=204)
def delete_replay(id: str, db: Db) -> None:
    """Delete a replay and its dispatches."""
    db.delete(result_with_id(db, "replay", id))


@router.get("/replays/{id}/dispatch", response_model=DispatchTable, responses=CSV_TOO)
def read_replay_dispatch(
    id: str,
    request: Request,
    db: Db,
    controller: Annotated[
        Controller | None, Query(description="By default `planned`, or else `load_following`.")
    ] = None,
    start: Time | None = None,
    end: Time | None = None,
) -> Response:
    """What one controller did in the steps that start within `[start, end)`."""
    row = result_with_id(db, "replay", id)
    chosen = controller or ("planned" if row.summary["planned"] else "load_following")
    if row.summary[chosen] is None:
        raise InputError(
            "This replay made no plans, since none of its inputs is a backtest. "
            "Choose another controller.",
            code="no_plans",
        )
    prefix, arrays = f"{chosen}.", arrays_of(row)
    own = {name.removeprefix(prefix): arrays[name] for name in arrays if name.startswith(prefix)}
    return table_between(request, Dispatch.from_arrays(own), row.summary["timezone"], start, end)
