"""Progress of long work, as a fraction from 0 to 1."""

from collections.abc import Callable

Progress = Callable[[float], None]


def silent(fraction: float) -> None:
    """Progress that nobody watches."""


def between(progress: Progress, start: float, end: float) -> Progress:
    """The progress of a stage that takes the whole from `start` to `end`."""
    return lambda fraction: progress(start + (end - start) * min(max(fraction, 0.0), 1.0))
