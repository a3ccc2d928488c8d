"""Jobs: long work that the workers do."""

import asyncio
import time
from datetime import datetime
from typing import Annotated, Self

from fastapi import Query, Request
from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool

from service.api.routing import Db, resource
from service.api.schemas import Page, Paging, example
from service.operations import jobs
from service.store.lookup import named, with_id
from service.store.tables import FleetRow, JobRow

router = resource("jobs")

MAX_WAIT_SECONDS = 3600


class JobError(BaseModel):
    code: str
    detail: str


class Job(BaseModel):
    model_config = example(
        {"id": "06129d3c1f2a40c5e0d9b7a1f3e8c246", "kind": "training", "status": "succeeded"}
        | {"progress": 1, "attempts": 1, "result_url": "/v1/models/day-ahead/versions/3"}
        | {"error": None, "model": "day-ahead", "trigger": "request", "parent_id": None}
        | {"created_at": "2024-03-01T08:00:00Z", "started_at": "2024-03-01T08:00:00Z"}
        | {"finished_at": "2024-03-01T08:00:21Z"}
    )

    id: str
    kind: str
    status: jobs.Status
    progress: float = Field(description="From 0 to 1.")
    attempts: int
    result_url: str | None
    error: JobError | None
    model: str | None
    fleet: str | None = None
    trigger: str = Field(description="`request`, `drift`, or `schedule:NAME`.")
    parent_id: str | None = Field(description="The job that this one is a part of.")
    created_at: datetime
    started_at: datetime | None
    finished_at: datetime | None

    @classmethod
    def of(cls, row: JobRow) -> Self:
        return cls.model_validate(row, from_attributes=True)


@router.get("/jobs")
def list_jobs(
    paging: Paging,
    db: Db,
    status: jobs.Status | None = None,
    kind: str | None = None,
    model: str | None = None,
    fleet: str | None = None,
    parent_id: Annotated[str | None, Query(description="List the parts of this job.")] = None,
) -> Page[Job]:
    """The jobs, newest first. The parts of a job are listed only with `parent_id`."""
    query = jobs.matching(parent_id=parent_id, model=model, status=status, kind=kind)
    if fleet is not None:
        query = query.filter_by(fleet_id=named(db, FleetRow, fleet).id)
    return paging.through(db, query, JobRow.id, Job.of, newest_first=True)


@router.get("/jobs/{id}")
async def read_job(
    id: str,
    request: Request,
    wait: Annotated[
        float, Query(ge=0, le=MAX_WAIT_SECONDS, description="Seconds to wait for the job to end.")
    ] = 0,
) -> Job:
    """A job's state. With `wait`, the answer comes when the job ends or the time is up."""

    def read() -> Job:
        with request.app.state.database.reading() as db:
            return Job.of(with_id(db, JobRow, id))

    deadline, pause = time.monotonic() + wait, 0.02
    while (job := await run_in_threadpool(read)).status in jobs.UNFINISHED:
        left = deadline - time.monotonic()
        if left <= 0 or request.app.state.closing or await request.is_disconnected():
            break
        await asyncio.sleep(min(pause, left))
        pause = min(1.3 * pause, 0.25)
    return job


@router.post("/jobs/{id}/cancel")
def cancel_job(id: str, db: Db) -> Job:
    """Cancel a job; its process is killed within a second. 409 once it succeeded or failed."""
    job = with_id(db, JobRow, id)
    jobs.cancel(db, job)
    return Job.of(job)
