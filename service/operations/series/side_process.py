"""A side process that the API's requests take turns at."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import Lock
from typing import Any

from service.errors import Overloaded
from wattcast import side_process

_WAIT_SECONDS = 20


class SharedProcess:
    def __init__(self, work: str) -> None:
        self._work, self._turn, self._process = work, Lock(), side_process.SideProcess()

    @contextmanager
    def turn(self) -> Iterator[Callable[..., Any]]:
        """The sole use of the process: `call(function, *arguments)` runs a function there."""
        if not self._turn.acquire(timeout=_WAIT_SECONDS):
            raise Overloaded(
                f"The service runs one {self._work} at a time, and others are waiting. Try later.",
                code="busy",
                retry_after_seconds=_WAIT_SECONDS,
            )
        try:
            yield self._process.call
        finally:
            self._turn.release()
