"""`read_file` in a process of its own, for a server that has other work and little memory.

Reading a large file takes a few times its size and holds the interpreter's lock for much of the
while. Apart, the caller pays only for the readings, and for the start of an interpreter.
"""

import pickle
import shutil
import subprocess
import sys
from typing import IO

from wattcast.errors import InputError
from wattcast.series.grid import Grid
from wattcast.series.reading import Readings, ReadOptions, read_file
from wattcast.series.reading.formats.sniffing import check_size


def read_file_apart(
    file: IO[bytes], size: int, grid: Grid | None, options: ReadOptions, *, settle: bool = False
) -> Readings:
    """As `read_file`, of an open file of `size` bytes, from its start."""
    check_size(file)
    command = [sys.executable, "-P", "-m", __name__]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        assert child.stdin is not None and child.stdout is not None
        with child.stdin:
            pickle.dump((size, grid, options, settle), child.stdin)
            shutil.copyfileobj(file, child.stdin, 1 << 20)
        outcome = pickle.load(child.stdout)  # written by `_serve`; the upload is never unpickled
    if isinstance(outcome, InputError):
        raise outcome
    return outcome


def _serve() -> None:
    size, grid, options, settle = pickle.load(sys.stdin.buffer)
    outcome: Readings | InputError
    try:
        outcome = read_file(sys.stdin.buffer.read(size), grid, options, settle=settle)
    except InputError as error:
        outcome = error
    pickle.dump(outcome, sys.stdout.buffer, pickle.HIGHEST_PROTOCOL)


if __name__ == "__main__":
    _serve()
