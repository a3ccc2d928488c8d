"""The process of one attempt at a job, forked from a server that has done the slow imports."""

import multiprocessing
import multiprocessing.forkserver
import multiprocessing.resource_tracker
import os
import signal
import sys
import threading
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from pkgutil import resolve_name
from typing import Any

from service.settings import Settings

_FORKS = "forkserver" in multiprocessing.get_all_start_methods()
CONTEXT: Any = multiprocessing.get_context("forkserver" if _FORKS else "spawn")


@dataclass(frozen=True)
class Assignment:
    job_id: str
    lease: str
    threads: int
    settings: Settings


def start_fork_server(*, preload_libraries: bool) -> None:
    """Returns at once; the first child waits for the imports."""
    if _FORKS:
        # Else glibc hands each freed array back to the kernel, and the next one faults it in again.
        os.environ.setdefault("MALLOC_MMAP_THRESHOLD_", str(16 << 20))
        os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", str(64 << 20))
        libraries = ["workers.preload_libraries"] if preload_libraries else []
        CONTEXT.set_forkserver_preload(["workers.preload", *libraries])
        # Ctrl-C reaches every process of the group, and only the worker should act on it.
        multiprocessing.resource_tracker.ensure_running()  # first: it unblocks them
        blocked = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT, signal.SIGTERM})
        multiprocessing.forkserver.ensure_running()
        signal.pthread_sigmask(signal.SIG_SETMASK, blocked)


def run(assignment: Assignment, progress_pipe: Connection) -> None:
    _die_with_parent()
    if hasattr(os, "nice"):
        os.nice(10)  # a request to the API goes before any job

    from service.logs import configure_logs
    from service.operations.jobs.running import run_attempt
    from service.store.database import database_at
    from wattcast.training import Resources

    configure_logs(assignment.settings.log_level)
    reported = 0.0

    def report(fraction: float) -> None:
        nonlocal reported
        if fraction >= reported + 0.005:
            reported = float(fraction)
            progress_pipe.send(reported)

    database = database_at(assignment.settings.database_url)
    resources = Resources(assignment.threads, assignment.settings.job_memory_limit_mb)
    run_attempt(database, assignment.job_id, assignment.lease, report, resources)
    database.engine.dispose()


def can_start(database_url: str) -> bool:
    """Whether a child can be started, load every kind of job, and reach the database."""
    process = CONTEXT.Process(target=_self_test, args=(database_url,))
    try:
        process.start()
    except (OSError, EOFError):  # the fork server has died, and has printed why
        return False
    process.join()
    return process.exitcode == 0


def _self_test(database_url: str) -> None:
    _die_with_parent()

    from service.job_kinds import KINDS
    from service.store.database import database_at

    for kind in KINDS.values():
        resolve_name(kind.runner)
    database = database_at(database_url)
    database.patiently(lambda db: db.connection())
    database.engine.dispose()


def _die_with_parent() -> None:
    """Else a child would outlive `kill -9` of its worker."""
    parent = multiprocessing.parent_process()
    assert parent is not None
    if sys.platform == "linux":
        import fcntl

        # The kernel sends the signal when the pipe closes, even while compiled code holds the GIL.
        fcntl.fcntl(parent.sentinel, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(parent.sentinel, fcntl.F_SETSIG, signal.SIGKILL)
        fcntl.fcntl(parent.sentinel, fcntl.F_SETFL, os.O_ASYNC)
        if not parent.is_alive():
            os._exit(1)
    else:
        threading.Thread(
            target=lambda: wait([parent.sentinel]) and os._exit(1), daemon=True
        ).start()
