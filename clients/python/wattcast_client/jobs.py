"""Jobs, and waiting for them."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from typing import Any, Generic, Literal, TypeVar

from wattcast_client.connection import Connection, Resource, route
from wattcast_client.errors import JobFailed, JobTimeout
from wattcast_client.progress import Progress, progress_bar
from wattcast_client.records import Job

T = TypeVar("T")
Status = Literal["queued", "running", "succeeded", "failed", "cancelled"]

# The service holds each answer this long, or until the job ends.
_POLL_SECONDS = 1.0


class Jobs(Resource):
    def get(self, id: str) -> Job:
        return self._read(Job, route("jobs", id))

    def all(
        self,
        *,
        status: Status | None = None,
        kind: str | None = None,
        model: str | None = None,
        parent_id: str | None = None,
    ) -> Iterator[Job]:
        """Newest first."""
        filters = {"status": status, "kind": kind, "model": model, "parent_id": parent_id}
        return self._each(Job, route("jobs"), **filters)

    def cancel(self, id: str) -> Job:
        return Job.model_validate(self._connection.call("POST", route("jobs", id, "cancel")))

    def wait(
        self, id: str, *, progress: Progress | bool = True, timeout: float | None = None
    ) -> Job:
        """The job once it has succeeded; else `JobFailed`, or `JobTimeout` after `timeout` seconds.

        `progress` is a function of the share that is done, or whether to draw a bar on a terminal.
        """
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        job = self.get(id)
        with _watching(job, progress) as report:
            report(job.progress)
            while not job.has_ended:
                if (left := deadline - time.monotonic()) <= 0:
                    message = f"The {job.kind} job {id} is still {job.status} after {timeout:g} s."
                    raise JobTimeout(f"{message} Wait again, or cancel it.", "timeout", job)
                job = self._read(Job, route("jobs", id), wait=round(min(left, _POLL_SECONDS), 3))
                report(job.progress)
        if job.status != "succeeded":
            end = "was cancelled" if job.status == "cancelled" else "failed"
            cause = f": {job.error.detail}" if job.error else "."
            code = job.error.code if job.error else job.status
            raise JobFailed(f"The {job.kind} job {id} {end}{cause}", code, job)
        return job


@dataclass(frozen=True)
class Pending(Generic[T]):
    """A job that has been queued, and the result that it will have."""

    job: Job
    _connection: Connection
    _result: Callable[[Any], T]

    def wait(self, *, progress: Progress | bool = True, timeout: float | None = None) -> T:
        """The result. The options and errors are those of `Jobs.wait`."""
        job = Jobs(self._connection).wait(self.job.id, progress=progress, timeout=timeout)
        assert job.result_url is not None
        return self._result(self._connection.get(job.result_url))

    def cancel(self) -> Job:
        return Jobs(self._connection).cancel(self.job.id)

    def __repr__(self) -> str:
        return f"<{self.job.kind} job {self.job.id}: .wait() gives its result>"


def start_job(
    connection: Connection, path: str, body: Mapping[str, object], result: Callable[[Any], T]
) -> Pending[T]:
    return Pending(Job.model_validate(connection.call("POST", path, body)), connection, result)


def _watching(job: Job, progress: Progress | bool) -> AbstractContextManager[Progress]:
    if progress is True:
        what = job.kind.replace("_", " ").capitalize()
        return progress_bar(f"{what} {job.model or job.fleet or ''}".strip())
    return nullcontext(progress or (lambda fraction: None))
