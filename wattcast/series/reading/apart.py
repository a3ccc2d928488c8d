"""`read_file` in a side process, for a server that has other work and little memory.

Reading a large file takes a few times its size and holds the interpreter's lock for much of the
while. Apart, the caller pays only for the readings, and for the start of an interpreter.
"""

from functools import partial
from typing import IO

from wattcast.series.grid import Grid
from wattcast.series.reading.core import limits
from wattcast.series.reading.core.options import ReadOptions
from wattcast.series.reading.core.readings import Readings
from wattcast.series.reading.file import read_file
from wattcast.series.reading.formats.sniffing import check_size
from wattcast.side_process import FileBytes, SideProcess


def read_file_apart(
    file: IO[bytes], size: int, grid: Grid | None, options: ReadOptions, *, settle: bool = False
) -> Readings:
    """As `read_file`, of an open file of `size` bytes, from its start."""
    check_size(file)
    limits.check_limit(size, limits.MAX_BYTES, "bytes")
    with SideProcess() as process:
        return process.call(partial(read_file, settle=settle), FileBytes(file), grid, options)
