"""The worker as the service knows it: a process to start, never a module to import."""

import logging
import subprocess
import sys
import threading

from service.logs import event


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
        while True:
            code = self._process.wait()
            if self._stopping.wait(1):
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
