"""Heartbeats, and taking over the jobs of workers that have none. DBOS does not do this itself."""

import logging
import time
from collections.abc import Callable

from dbos import DBOS

from service.logs import event
from service.operations import jobs
from service.operations.jobs import Failure
from service.store import workers
from service.store.database import Database
from service.store.queue import engine_client

_BEATS_IN_A_TIMEOUT = 5
_GIVEN_UP = ["ERROR", "MAX_RECOVERY_ATTEMPTS_EXCEEDED", "CANCELLED", "SUCCESS"]


class Liveness:
    def __init__(self, database: Database, worker_id: str, slots: int, timeout: float) -> None:
        self._database, self._worker_id = database, worker_id
        self.slots = slots
        self._timeout = timeout
        self.period = min(timeout / _BEATS_IN_A_TIMEOUT, 2.0)
        self._last_beat = self._steady_since = time.monotonic()

    def beat(self) -> None:
        with self._database.writing() as db:
            workers.beat(db, self._worker_id, self.slots, self._timeout)
        moment = time.monotonic()
        if moment - self._last_beat > self._timeout / 2:
            self._steady_since = moment
        self._last_beat = moment

    def take_over(self) -> None:
        """Queue again the jobs of workers that have left, or have fallen silent."""
        # After an outage every heartbeat is old. The others get time to renew theirs.
        moment = time.monotonic()
        if moment - self._last_beat < self._timeout / 2 < moment - self._steady_since:
            with self._database.writing() as db:
                workers.strike_silent(db)
        busy = DBOS.list_workflows(status="PENDING", load_input=False, load_output=False)
        with self._database.reading() as db:
            listed = workers.listed_workers(db) | {self._worker_id}
        if gone := sorted({one.executor_id for one in busy if one.executor_id} - listed):
            event("taking over from workers that are gone", logging.WARNING, workers=gone)
            DBOS.recover_workflows(gone)

    def as_housekeeper(self, chore: Callable[[], None]) -> None:
        """Do a chore if it falls to this worker. Doing one twice would be harmless, but slow."""
        with self._database.reading() as db:
            is_ours = workers.housekeeper(db) == self._worker_id
        if is_ours:
            chore()

    def leave(self) -> None:
        with self._database.writing() as db:
            workers.strike(db, self._worker_id)


def fail_abandoned(database: Database) -> None:
    """The engine can give a job up without running any of our code. Such a job must still end."""
    with database.reading() as db:
        ids = [job.id for job in jobs.unfinished(db)]
    for start in range(0, len(ids), 500):
        given_up = engine_client(database.engine).list_workflows(
            workflow_ids=ids[start : start + 500],
            status=_GIVEN_UP,
            load_input=False,
            load_output=False,
        )
        for workflow in given_up:
            with database.writing() as db:
                if job := jobs.hold(db, workflow.workflow_id):
                    detail = f"The job engine gave the job up ({workflow.status}). Submit it again."
                    jobs.end(db, job, "failed", failure=Failure("crashed", detail))
