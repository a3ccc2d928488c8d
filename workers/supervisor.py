"""Running each attempt at a job in a child process, within limits of time and memory."""

import signal
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess

import psutil
from sqlalchemy import select, update
from sqlalchemy.orm import Session

from service.logs import event
from service.operations import jobs
from service.operations.jobs import Failure
from service.operations.jobs.running import fail
from service.settings import Settings
from service.store.database import Database
from service.store.queue import executor_of
from service.store.tables import JobRow, new_id
from workers import child

_WATCH_SECONDS = 0.1


@dataclass
class _Running:
    job_id: str
    process: BaseProcess | None = None
    progress: float = 0.0
    is_over: bool = False
    """Set when the attempt should stop, which may be before its process has started."""

    def stop(self) -> None:
        self.is_over = True
        if self.process is not None:
            self.process.kill()


class Supervisor:
    def __init__(
        self, database: Database, settings: Settings, worker_id: str, threads: int
    ) -> None:
        self._database, self._settings = database, settings
        self._worker_id, self._threads = worker_id, threads
        self._running: dict[str, _Running] = {}  # by lease
        self._leaving = threading.Event()
        self.broken = threading.Event()
        """Set when no job can be started any more. The worker then hands its jobs back."""

    @property
    def is_idle(self) -> bool:
        return not self._running

    def run_job(self, job_id: str) -> None:
        """Return when the job has ended, or has passed to another worker."""
        lease, last_end = None, "its worker stopped answering"
        while lease := self._claim(job_id, lease, last_end):
            running = self._running[lease] = _Running(job_id)
            failure, exit_code = self._attempt(lease, running)
            if exit_code is None and not child.can_start(self._settings.database_url):
                self.broken.set()
                self._leaving.wait()
            self._park_if_leaving()
            if failure:
                fail(self._database, job_id, lease, failure)
            del self._running[lease]
            if failure or exit_code == 0:
                return
            last_end = f"its process {_ending(exit_code)}"

    def compare_with_database(self) -> None:
        """Publish progress, and stop attempts whose jobs were cancelled or given to another."""
        running = dict(self._running)
        if not running:
            return
        ours = JobRow.id.in_([one.job_id for one in running.values()])
        with self._database.reading() as db:
            published = dict(db.execute(select(JobRow.lease, JobRow.progress).where(ours)).all())
        for lease in running.keys() - published.keys():
            running[lease].stop()
        for lease in running.keys() & published.keys():
            if (progress := min(running[lease].progress, 0.99)) > published[lease]:
                with self._database.writing() as db:
                    leased = update(JobRow).filter_by(id=running[lease].job_id, lease=lease)
                    db.execute(leased.values(progress=progress))

    def hand_back_all(self) -> None:
        """Kill the children, and return their jobs to the queue for the next worker."""
        self._leaving.set()
        running = dict(self._running)
        for one in running.values():
            one.stop()
        for lease, one in running.items():
            with self._database.writing() as db:
                if job := jobs.hold(db, one.job_id, lease):
                    jobs.hand_back(job)

    def _claim(self, job_id: str, earlier_lease: str | None, last_end: str) -> str | None:
        self._park_if_leaving()
        lease = new_id()

        def claim(db: Session) -> bool:
            job = jobs.hold(db, job_id)
            if job is None or job.lease == lease:  # the latter if our commit's answer was lost
                return job is not None
            if earlier_lease is not None and job.lease != earlier_lease:
                return False
            if earlier_lease is None and job.lease is not None and not self._is_ours(db, job_id):
                return False
            if job.lease is not None:
                event("job interrupted", job=job_id, attempt=job.attempts, cause=last_end)
            return jobs.begin_attempt(db, job, lease, last_end)

        return lease if self._database.patiently(claim) else None

    def _is_ours(self, db: Session, job_id: str) -> bool:
        """A worker that was frozen may wake up holding a job that the engine has since moved."""
        return executor_of(db, job_id) == self._worker_id

    def _attempt(self, lease: str, running: _Running) -> tuple[Failure | None, int | None]:
        assignment = child.Assignment(running.job_id, lease, self._threads, self._settings)
        reader, writer = child.CONTEXT.Pipe(duplex=False)
        with reader:
            process = child.CONTEXT.Process(target=child.run, args=(assignment, writer))
            try:
                with writer:
                    process.start()
            except (OSError, EOFError):  # the fork server died; the next attempt starts another
                return None, None
            running.process = process
            failure = self._watch(running, process, reader)
        return failure, process.exitcode

    def _watch(self, running: _Running, process: BaseProcess, pipe: Connection) -> Failure | None:
        """Never touches the database, so that the limits hold during an outage too."""
        seconds, megabytes = (
            self._settings.job_time_limit_seconds,
            self._settings.job_memory_limit_mb,
        )
        deadline, failure = time.monotonic() + seconds, None
        while not (running.is_over or failure or wait([process.sentinel], _WATCH_SECONDS)):
            running.progress = _latest(pipe, running.progress)
            if time.monotonic() > deadline:
                detail = f"The job passed its time limit of {seconds:g} s"
                failure = Failure("time_limit", f"{detail} (WATTCAST_JOB_TIME_LIMIT_SECONDS).")
            elif _resident_mb(process) > megabytes:
                detail = f"The job passed its memory limit of {megabytes} MB"
                failure = Failure("memory_limit", f"{detail} (WATTCAST_JOB_MEMORY_LIMIT_MB).")
        if running.is_over or failure:
            process.kill()
        process.join()
        return failure

    def _park_if_leaving(self) -> None:
        """Returning would tell the engine that the job is done. The process is about to end."""
        if self._leaving.is_set():
            threading.Event().wait()


def _latest(pipe: Connection, progress: float) -> float:
    with suppress(EOFError, OSError):
        while pipe.poll():
            progress = pipe.recv()
    return progress


def _resident_mb(process: BaseProcess) -> float:
    try:
        return psutil.Process(process.pid).memory_info().rss / 2**20
    except psutil.Error:
        return 0.0


def _ending(exit_code: int | None) -> str:
    if exit_code is None:
        return "could not be started"
    if exit_code >= 0:
        return f"exited with code {exit_code}"
    hint = ", which is what happens when a machine runs out of memory" * (
        exit_code == -signal.SIGKILL
    )
    return f"was killed by {signal.Signals(-exit_code).name}{hint}"
