"""A second Python process, for work that would hold much memory or the interpreter's lock.

Calls and answers are pickled between the two processes. What users send stays plain bytes.
This module imports only the standard library, so that a process starts in a moment.
"""

import os
import pickle
import select
import shutil
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from threading import Timer
from typing import IO, Any, Self, TypeVar

T = TypeVar("T")

_IDLE_SECONDS = 120
_PIECE_BYTES = 1 << 20


class ProcessEnded(RuntimeError):
    """The process ended before it answered: it passed a limit, or it was killed."""


@dataclass(frozen=True)
class FileBytes:
    """An argument that arrives as the whole content of an open file, which is never held here."""

    file: IO[bytes]


@dataclass(frozen=True)
class _Follows:
    """Stands for a file's content, which is sent after the call."""

    size: int


class SideProcess:
    """Starts at a call, and ends when it is closed or left idle, or when its parent ends.

    `max_memory` is in bytes, and is enforced on Linux. `max_seconds` holds for each call.
    """

    def __init__(self, *, max_memory: int = 0, max_seconds: float | None = None) -> None:
        self._max_memory, self._max_seconds = max_memory, max_seconds
        self._child: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def call(self, function: Callable[..., T], *arguments: Any) -> T:
        """Run a module's function there. What it raises is raised here."""
        was_running = self._child is not None
        try:
            answer = self._exchange(function, arguments)
        except ProcessEnded:
            if not was_running:
                raise
            answer = self._exchange(function, arguments)  # it may have ended while it was idle
        if isinstance(answer, Exception):
            raise answer
        return answer

    def close(self) -> None:
        child, self._child = self._child, None
        if child:
            with suppress(OSError), child:  # closes the pipes, and waits
                child.kill()

    def _exchange(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> Any:
        child = self._child = self._child or self._started()
        assert child.stdin is not None and child.stdout is not None
        deadline = Timer(self._max_seconds or 0, child.kill)
        if self._max_seconds:
            deadline.start()
        try:
            _send(child.stdin, function, arguments)
            return pickle.load(child.stdout)
        except BaseException as error:
            self.close()  # half a call may be left in the pipe
            if isinstance(error, EOFError | BrokenPipeError | pickle.UnpicklingError):
                raise ProcessEnded(f"The side process ended with {child.returncode}.") from None
            raise
        finally:
            deadline.cancel()

    def _started(self) -> "subprocess.Popen[bytes]":
        start = f"import sys; sys.path[:] = sys.argv[1:]; import {__name__} as side; side._serve"
        return subprocess.Popen(
            [sys.executable, "-P", "-c", f"{start}({self._max_memory})", *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL if self._max_memory else None,  # an abort is expected there
        )


def _send(pipe: IO[bytes], function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    sent = [_Follows(a.file.seek(0, os.SEEK_END)) if type(a) is FileBytes else a for a in arguments]
    pickle.dump((function, sent), pipe, pickle.HIGHEST_PROTOCOL)
    for file in (one.file for one in arguments if type(one) is FileBytes):
        file.seek(0)
        shutil.copyfileobj(file, pipe, _PIECE_BYTES)
    pipe.flush()


def _serve(max_memory: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to answer
    calls, answers = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not mix with the answers
    if max_memory:
        with suppress(ImportError, ValueError, OSError):
            import resource

            resource.setrlimit(resource.RLIMIT_AS, (max_memory, max_memory))
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    with suppress(EOFError, BrokenPipeError):
        while os.name != "posix" or select.select([calls], [], [], _IDLE_SECONDS)[0]:
            pickle.dump(_answer(calls), answers, pickle.HIGHEST_PROTOCOL)
            answers.flush()


def _answer(calls: IO[bytes]) -> Any:
    function, sent = pickle.load(calls)
    try:
        return function(*(calls.read(a.size) if type(a) is _Follows else a for a in sent))
    except Exception as error:
        return error
