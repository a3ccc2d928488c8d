"""The worker process, which `wattcast serve` and `wattcast worker` start."""

import os
import signal
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue

import psutil

from service import importing
from service.logs import configure_logs
from service.settings import Settings, limit_threads, usable_cores


def main(slots: int, follow_stdin: bool) -> None:
    signals: SimpleQueue[int] = SimpleQueue()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.put(received))
    if follow_stdin:
        threading.Thread(target=_interrupt_at_end_of_input, daemon=True).start()
    settings = Settings()
    configure_logs(settings.log_level)
    threads = settings.job_threads or max(usable_cores() // slots, 1)
    limit_threads(threads)

    from workers.child import start_fork_server

    start_fork_server(preload_libraries=settings.preload)

    with importing.for_good():
        from workers.engine import run_worker

    code = run_worker(settings, slots, threads, signals)
    for descendant in psutil.Process().children(recursive=True):  # the fork server, even mid-import
        with suppress(psutil.Error):
            descendant.kill()
    psutil.wait_procs(psutil.Process().children(), timeout=2)
    # The threads of jobs that were handed back must not return, or the engine would call them done.
    os._exit(code)


def _interrupt_at_end_of_input() -> None:
    """The pipe closes when `wattcast serve` ends, even by `kill -9`."""
    while os.read(0, 1):
        pass
    os.kill(os.getpid(), signal.SIGINT)


main(int(sys.argv[1]), "--follow-stdin" in sys.argv)
