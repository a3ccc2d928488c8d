"""A process that computes for the API, so that the API holds neither its libraries nor the GIL."""

import multiprocessing
import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection
from threading import Lock
from typing import Any

from service.errors import Overloaded

_IDLE_SECONDS = 120
_WAIT_SECONDS = 20


class SideProcess:
    """Starts at the first call, and ends when left idle or when the API does."""

    def __init__(self, work: str) -> None:
        self._work, self._turn = work, Lock()
        self._pipe: Connection | None = None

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
            yield self._call
        finally:
            self._turn.release()

    def _call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        try:
            answer = self._exchange((function, arguments))
        except (EOFError, OSError):  # it had ended
            self._pipe = None
            answer = self._exchange((function, arguments))
        if isinstance(answer, Exception):
            raise answer
        return answer

    def _exchange(self, request: object) -> Any:
        if self._pipe is None:
            context = multiprocessing.get_context("spawn")
            self._pipe, theirs = context.Pipe()
            context.Process(target=_serve, args=(theirs,), daemon=True).start()
            theirs.close()
        self._pipe.send(request)
        return self._pipe.recv()


def _serve(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the API's to answer
    with suppress(EOFError, OSError):
        while pipe.poll(_IDLE_SECONDS):
            function, arguments = pipe.recv()
            try:
                answer = function(*arguments)
            except Exception as error:
                answer = error
            pipe.send(answer)
