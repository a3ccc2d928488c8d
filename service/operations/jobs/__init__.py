"""The life of a job. Its row is the truth; the engine only decides which worker takes it up.

The engine delivers at least once. Each attempt therefore holds a lease, and a result is written in
the transaction that checks the lease and ends the job: a job ends exactly once.
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Literal

from sqlalchemy import ColumnElement, Select, func, select
from sqlalchemy.orm import Session

from service.errors import Conflict, Overloaded
from service.job_kinds import KINDS
from service.logs import event
from service.operations.webhooks.events import announce
from service.store.database import try_lock, upsert
from service.store.queue import enqueue
from service.store.tables import FleetRow, JobRow, JobTotalRow, ModelRow, new_id, now
from wattcast.arrays import Json
from wattcast.errors import InputError

Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]
UNFINISHED = ("queued", "running")
MAX_ATTEMPTS = 3


@dataclass(frozen=True)
class Failure:
    code: str
    detail: str


def require_room(db: Session, limit: int, adding: int = 1) -> None:
    waiting = db.scalar(select(func.count()).select_from(JobRow).filter_by(status="queued")) or 0
    if waiting + adding > limit:
        raise Overloaded(
            f"{waiting} jobs are queued, and the limit is {limit}. Try later, or add workers.",
            code="queue_full",
            retry_after_seconds=10,
        )


def submit(
    db: Session,
    kind: str,
    request: Json,
    *,
    model: ModelRow | None = None,
    trigger: str = "request",
    parts: Sequence[tuple[str, Json]] = (),
    fleet: FleetRow | None = None,
) -> JobRow:
    """Queue a job. One with `parts`, each a kind and a request, runs once they have all ended."""
    job = _new(kind, request, trigger=trigger)
    if model is not None:
        job.model_id, job.model = model.id, model.name
    if fleet is not None:
        job.fleet_id, job.fleet = fleet.id, fleet.name
    db.add(job)
    add_parts(db, job, parts)
    if not parts:
        enqueue(db, job)
    return job


def refused(
    db: Session, kind: str, fleet: FleetRow, error: InputError, trigger: str = "request"
) -> JobRow:
    """A fleet's run that could not start, as a failed job: no request is there to be told."""
    job = JobRow(id=new_id(), kind=kind, request={}, trigger=trigger, attempts=0)
    job.fleet_id, job.fleet = fleet.id, fleet.name
    db.add(job)
    end(db, job, "failed", failure=Failure(error.code, str(error)))
    return job


def add_parts(db: Session, job: JobRow, parts: Sequence[tuple[str, Json]]) -> None:
    """A part may add more while it saves its result, and the job then waits for those too."""
    shared = {"parent_id": job.id, "fleet_id": job.fleet_id, "fleet": job.fleet}
    children = [_new(kind, request, **shared) for kind, request in parts]
    db.add_all(children)
    db.flush()
    for child in children:
        enqueue(db, child)


def result_url(job: JobRow) -> str | None:
    template = KINDS[job.kind].result
    return template and template.format(id=job.id, fleet=job.fleet)


def parts_of(db: Session, job_id: str) -> list[JobRow]:
    query = select(JobRow).filter_by(parent_id=job_id).order_by(JobRow.id)
    return list(db.scalars(query.execution_options(populate_existing=True)))


def matching(
    *, parent_id: str | None, model: str | None, status: str | None, kind: str | None
) -> Select[JobRow]:
    """The parts of a job, or else the jobs that are no part; each filter is optional."""
    query = select(JobRow).filter_by(parent_id=parent_id)
    is_narrowed = parent_id is not None
    for column, value in ((JobRow.model, model), (JobRow.status, status), (JobRow.kind, kind)):
        if value is not None:
            # SQLite has no statistics, so only the narrowest filter is left an index to use.
            query = query.where((column + "" if is_narrowed else column) == value)
            is_narrowed = True
    return query


def unfinished(db: Session, *conditions: ColumnElement[bool]) -> list[JobRow]:
    query = select(JobRow).where(JobRow.status.in_(UNFINISHED), *conditions)
    return list(db.scalars(query.order_by(JobRow.id)))


def hold(db: Session, job_id: str, lease: str | None = None) -> JobRow | None:
    """Lock a job with all that it belongs to. None if it has ended, or has lost `lease`."""
    job = db.get(JobRow, job_id)
    if job is None:
        return None
    owners = (ModelRow, job.model_id), (FleetRow, job.fleet_id), (JobRow, job.parent_id)
    for table, row_id in (*owners, (JobRow, job.id)):
        if row_id is not None:
            try_lock(db, table, row_id)
    db.refresh(job)
    return job if job.status in UNFINISHED and lease in (None, job.lease) else None


def begin_attempt(db: Session, job: JobRow, lease: str, last_end: str) -> bool:
    """Give a held job to `lease`, or fail it if its attempts are spent, the last by `last_end`."""
    if job.attempts >= MAX_ATTEMPTS:
        detail = f"The job was tried {job.attempts} times. The last time, {last_end}."
        end(db, job, "failed", failure=Failure("crashed", detail))
        return False
    job.lease, job.attempts = lease, job.attempts + 1
    for begun in [job, db.get_one(JobRow, job.parent_id)] if job.parent_id else [job]:
        begun.status, begun.started_at = "running", begun.started_at or now()
    return True


def hand_back(job: JobRow) -> None:
    """Return a held job to the queue. Being stopped for a shutdown costs it no attempt."""
    job.status, job.lease, job.progress, job.attempts = "queued", None, 0.0, job.attempts - 1


def end(
    db: Session,
    job: JobRow,
    status: Status,
    *,
    result_url: str | None = None,
    failure: Failure | None = None,
) -> None:
    """End a held job."""
    job.status, job.result_url, job.lease, job.finished_at = status, result_url, None, now()
    job.error = asdict(failure) if failure else None
    if status == "succeeded":
        job.progress = 1.0
    seconds = (now() - job.started_at).total_seconds() if job.started_at else 0.0
    _count(db, job.kind, status, seconds)
    event("job ended", job=job.id, kind=job.kind, status=status, seconds=seconds, error=job.error)
    if job.parent_id is not None:
        _advance_parent(db, job.parent_id)
        return
    fields = ("id", "kind", "status", "model", "fleet", "trigger", "attempts", "result_url")
    announce(db, "job.finished", {name: getattr(job, name) for name in (*fields, "error")})


def cancel(db: Session, job: JobRow, reason: Failure | None = None) -> None:
    """The worker sees the change within a second, and kills the job's process."""
    if hold(db, job.id) is not None:
        end(db, job, "cancelled", failure=reason)
        for part in unfinished(db, JobRow.parent_id == job.id):
            cancel(db, part, reason)
    elif job.status != "cancelled" and reason is None and job.parent_id is None:
        raise Conflict(f"The job has already {job.status}.", code="job_finished")


def _new(kind: str, request: Json, **fields: object) -> JobRow:
    if missing := set(KINDS[kind].request) - request.keys():
        raise TypeError(f"The request of a {kind} job lacks {min(missing)!r}.")
    return JobRow(id=new_id(), kind=kind, request=request, **fields)


def _advance_parent(db: Session, parent_id: str) -> None:
    parent = db.get_one(JobRow, parent_id, populate_existing=True)
    if parent.status in UNFINISHED:
        db.flush()
        statuses = db.scalars(select(JobRow.status).filter_by(parent_id=parent_id))
        ended = [status not in UNFINISHED for status in statuses]
        parent.progress = 0.99 * sum(ended) / len(ended)
        if all(ended):
            enqueue(db, parent)


def _count(db: Session, kind: str, status: str, seconds: float) -> None:
    first = upsert(db, JobTotalRow).values(kind=kind, status=status, count=1, seconds=seconds)
    more = {"count": JobTotalRow.count + 1, "seconds": JobTotalRow.seconds + seconds}
    db.execute(first.on_conflict_do_update(index_elements=["kind", "status"], set_=more))
