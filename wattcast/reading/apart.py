"""`read_file` in a side process, for a server that has other work and little memory.

Reading a large file takes a few times its size and holds the interpreter's lock for much of the
while. Apart, the caller pays only for the readings, and for the start of an interpreter.
"""

from collections.abc import Callable
from functools import partial
from typing import IO, TypeVar

from wattcast.reading.core import limits
from wattcast.reading.core.options import ReadOptions
from wattcast.reading.core.readings import Readings
from wattcast.reading.file import read_file
from wattcast.reading.formats.sniffing import check_size
from wattcast.series.grid import Grid
from wattcast.side_process import FileBytes, SideProcess

T = TypeVar("T")


def read_file_apart(
    file: IO[bytes], size: int, grid: Grid | None, options: ReadOptions, *, settle: bool = False
) -> Readings:
    """As `read_file`, of an open file of `size` bytes, from its start."""
    with SideProcess() as process:
        return read_in(process, partial(read_file, settle=settle), file, size, grid, options)


def read_in(
    process: SideProcess, read: Callable[..., T], file: IO[bytes], size: int, *arguments: object
) -> T:
    """`read` is a module's function, which takes the file's content and then the `arguments`."""
    check_size(file)
    limits.check_limit(size, limits.MAX_BYTES, "bytes")
    return process.call(read, FileBytes(file), *arguments)
