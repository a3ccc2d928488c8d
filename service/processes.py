"""The worker as the service knows it: a process to start, never a module to import."""

import logging
import subprocess
import sys
import threading
import time

from service.logs import event

_LONGEST_PAUSE_SECONDS = 60


def worker_command(slots: int) -> list[str]:
    # -P: a folder named `workers` in the working directory must not stand in for ours.
    return [sys.executable, "-P", "-m", "workers", str(slots)]


class WorkerProcess(threading.Thread):
    """Keeps the worker process running. It ends itself when its standard input closes."""

    def __init__(self, slots: int) -> None:
        super().__init__(daemon=True)
        self._command = [*worker_command(slots), "--follow-stdin"]
        self._process = self._launch()
        self._stopping, self._guard = threading.Event(), threading.RLock()

    def run(self) -> None:
        pause = 0.5
        while True:
            began, code = time.monotonic(), self._process.wait()
            # One that cannot start would otherwise spend a core on its imports.
            was_brief = code > 0 and time.monotonic() - began < _LONGEST_PAUSE_SECONDS
            pause = min(2 * pause, _LONGEST_PAUSE_SECONDS) if was_brief else 1
            if self._stopping.wait(pause):
                return
            event("the worker process ended; starting another", logging.WARNING, exit_code=code)
            with self._guard:
                if not self._stopping.is_set():
                    self._process = self._launch()

    def stop(self, signal_number: int) -> None:
        with self._guard:
            self._stopping.set()
            self._process.send_signal(signal_number)

    def _launch(self) -> subprocess.Popen[bytes]:
        return subprocess.Popen(self._command, stdin=subprocess.PIPE)
