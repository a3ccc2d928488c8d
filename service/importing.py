"""A quicker start for the processes that import the numerical libraries."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def for_good() -> Iterator[None]:
    """Around imports. What they make is never freed, so the collector need never look at it.

    That saves a quarter of their time. In a forked child, it would also copy each page it touched.
    """
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
