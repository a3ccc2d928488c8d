"""Running one attempt at a job: compute outside any transaction, then save in one."""

from collections.abc import Callable
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import TypeVar

from sqlalchemy.orm import Session

from service.job_kinds import KINDS
from service.logs import log
from service.operations import jobs
from service.operations.jobs import Failure
from service.store.database import Database
from service.store.tables import JobRow, ResultRow
from wattcast.arrays import Json
from wattcast.errors import InputError
from wattcast.progress import Progress
from wattcast.training import Resources

T = TypeVar("T")

Save = Callable[[Session], str | None]
"""Writes a job's result. It runs again if the database drops the first try.

It gives the result's URL where that does not follow from the job's id.
"""


@dataclass(frozen=True)
class Attempt:
    job_id: str
    request: Json
    model_id: int | None
    progress: Progress
    resources: Resources
    database: Database

    def read(self, work: Callable[[Session], T]) -> T:
        """Load inputs from one snapshot, waiting out any outage."""
        return self.database.patiently(work, write=False)

    def store(self, db: Session, summary: Json, packed: bytes) -> None:
        """Add the job's result, beside its request."""
        row = ResultRow(id=self.job_id, request=self.request, summary=summary, arrays=packed)
        row.kind, row.model_id = db.get_one(JobRow, self.job_id).kind, self.model_id
        db.add(row)


def run_attempt(
    database: Database, job_id: str, lease: str, progress: Progress, resources: Resources
) -> None:
    def succeed(db: Session) -> None:
        if held := jobs.hold(db, job_id, lease):
            jobs.end(db, held, "succeeded", result_url=save(db) or jobs.result_url(held))

    job = database.patiently(lambda db: db.get_one(JobRow, job_id))
    try:
        attempt = Attempt(job_id, job.request, job.model_id, progress, resources, database)
        save: Save = resolve_name(KINDS[job.kind].runner)(attempt)
        database.patiently(succeed)
    except InputError as error:
        fail(database, job_id, lease, Failure(error.code, str(error)))
    except MemoryError:
        detail = "The job ran out of memory. Use less data or a smaller model."
        fail(database, job_id, lease, Failure("memory_limit", detail))
    except Exception as error:
        log.exception("job raised", extra={"fields": {"job": job_id}})
        detail = (
            f"The job hit a fault in Wattcast ({type(error).__name__}). The worker's log has more."
        )
        fail(database, job_id, lease, Failure("internal_error", detail))


def fail(database: Database, job_id: str, lease: str | None, failure: Failure) -> None:
    def write(db: Session) -> None:
        if held := jobs.hold(db, job_id, lease):
            jobs.end(db, held, "failed", failure=failure)

    database.patiently(write)
