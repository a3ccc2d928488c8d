"""A worker: DBOS hands it jobs, and beside them it runs schedules, webhooks and retention."""

import logging
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import lru_cache, partial
from queue import Empty, SimpleQueue

from dbos import DBOS, DBOSPortableJSONSerializer, Queue
from sqlalchemy.exc import DBAPIError

from service.job_kinds import LANES
from service.logs import event, log
from service.operations.retention.sweep import prune
from service.operations.schedules.ticks import fire_due
from service.operations.status.retraining import retrain_drifting
from service.operations.status.watching import watch
from service.operations.webhooks.delivering import deliver_due
from service.settings import Settings
from service.store import queue
from service.store.database import Database
from service.store.outages import UNAVAILABLE, Outage, outage_of
from service.store.schema import require_current
from service.store.tables import new_id
from wattcast.errors import InputError
from workers import child
from workers.liveness import Liveness, fail_abandoned
from workers.supervisor import Supervisor

_WATCH_SECONDS, _POLL_SECONDS = 0.1, 5
_RECORDING_SECONDS = 0.02
_LEAVING_SECONDS = 5
_STATUS_SECONDS = 10
_NO_CHILD = "a job's process cannot be started; the lines before this one say why"


def run_worker(settings: Settings, slots: int, threads: int, signals: SimpleQueue[int]) -> int:
    """Work until a signal comes, and give the exit code."""
    worker_id = new_id()  # fresh at each start: a twin with the same id would rerun live jobs
    try:
        database = Database(settings.database_url)
        require_current(database)
        # Before the first heartbeat, which tells `/readyz` that jobs can run.
        self_test = ThreadPoolExecutor(1).submit(child.can_start, settings.database_url)
        if _next_signal(signals, until=self_test.done):
            return 0
        if not self_test.result():
            raise InputError(_NO_CHILD)
        supervisor = Supervisor(database, settings, worker_id, threads)
        liveness = Liveness(database, worker_id, slots, settings.worker_timeout_seconds)
        liveness.beat()
        lanes = _launch(database, supervisor, worker_id, slots)
    except (InputError, DBAPIError, *UNAVAILABLE) as error:
        event(f"the worker cannot start: {getattr(error, 'orig', error)}", logging.ERROR)
        return 1
    event("worker started", worker=worker_id, slots=slots, threads=threads)

    draining, leaving = threading.Event(), threading.Event()
    _repeat(liveness.beat, liveness.period, leaving)
    _repeat(supervisor.compare_with_database, 0.25, leaving)
    _repeat(partial(_wake_engine, database), _WATCH_SECONDS, draining)
    _repeat(liveness.take_over, liveness.period, draining)
    _repeat(partial(fire_due, database), 0.5, draining)
    _repeat(partial(deliver_due, database, settings, {}), 0.5, leaving)
    watching = partial(liveness.as_housekeeper, partial(watch, database))
    _repeat(watching, min(_STATUS_SECONDS, settings.housekeeping_seconds), draining)
    for chore in (
        partial(fail_abandoned, database),
        partial(retrain_drifting, database),
        partial(prune, database, settings),
    ):
        _repeat(partial(liveness.as_housekeeper, chore), settings.housekeeping_seconds, draining)

    received = _next_signal(signals, until=supervisor.broken.is_set)
    draining.set()
    liveness.slots = 0
    for lane in lanes:
        lane._worker_concurrency = 0
    if received is None:
        event(f"the worker stops: {_NO_CHILD}", logging.ERROR)
    event("worker draining", worker=worker_id)
    _drain(supervisor, settings.drain_seconds if received == signal.SIGTERM else 0, signals)
    leaving.set()
    # In a thread, so that a database that does not answer cannot hold up the exit.
    farewell = threading.Thread(target=_leave, args=(supervisor, liveness), daemon=True)
    farewell.start()
    farewell.join(_LEAVING_SECONDS)
    event("worker stopped", worker=worker_id)
    return 0 if received else 1


def _launch(database: Database, supervisor: Supervisor, worker_id: str, slots: int) -> list[Queue]:
    with database.engine.connect() as connection:
        schema = queue.our_schema(connection)
    engine = DBOS(
        config={
            "name": queue.APPLICATION,
            "application_version": queue.APPLICATION_VERSION,
            "executor_id": worker_id,
            "dbos_system_schema": schema,
            "use_listen_notify": False,  # we send no messages, and a pooler passes none on
            "system_database_engine": database.engine,
            "serializer": DBOSPortableJSONSerializer(),
            "run_migrations": False,
            "log_level": "WARNING",
        }
    )
    # A queue from `DBOS.register_queue` has one concurrency for all workers, kept in the database.
    # Ours differ in size and drain alone, so each declares its own, through a private call.
    lanes = [
        engine._registry._register_internal_queue(
            name, worker_concurrency=slots, polling_interval_sec=_POLL_SECONDS
        )
        for name in LANES
    ]

    # Queued jobs outlast an upgrade, so this name and its one argument must stay. It has no steps:
    # the job's own row says what has been done.
    @DBOS.workflow(name=queue.WORKFLOW, max_recovery_attempts=100)
    def run_job(job_id: str) -> None:
        supervisor.run_job(job_id)
        # The slot is free once the engine has recorded this return.
        threading.Timer(_RECORDING_SECONDS, lambda: [*map(DBOS.wake_queue, LANES)]).start()

    DBOS.launch()
    return lanes


def _wake_engine(database: Database) -> None:
    with database.engine.connect() as connection:
        waiting = queue.waiting_queues(connection)
    for name in waiting:
        DBOS.wake_queue(name)


def _repeat(chore: Callable[[], None], seconds: float, stop: threading.Event) -> None:
    """In a thread of its own, so that one slow chore holds up no other."""

    def loop() -> None:
        while not stop.is_set():
            try:
                chore()
            except UNAVAILABLE as error:
                _report_outage(outage_of(error), int(time.monotonic() // 60))
                stop.wait(0.5)
            except Exception:
                log.exception("a chore failed")
            stop.wait(seconds)

    threading.Thread(target=loop, daemon=True).start()


@lru_cache(maxsize=8)
def _report_outage(outage: Outage, minute: int) -> None:
    """Once a minute, however many chores meet it."""
    event(outage.detail, logging.WARNING, code=outage.code)


def _next_signal(signals: SimpleQueue[int], until: Callable[[], bool]) -> int | None:
    while not until():
        with suppress(Empty):
            return signals.get(timeout=0.05)
    return None


def _drain(supervisor: Supervisor, seconds: float, signals: SimpleQueue[int]) -> None:
    """Give the running jobs time to end. SIGINT cuts that short."""
    deadline = time.monotonic() + seconds
    while not supervisor.is_idle and time.monotonic() < deadline:
        with suppress(Empty):
            if signals.get(timeout=0.05) == signal.SIGINT:
                return


def _leave(supervisor: Supervisor, liveness: Liveness) -> None:
    with suppress(*UNAVAILABLE):  # then the other workers will notice the silence
        supervisor.hand_back_all()
        liveness.leave()
