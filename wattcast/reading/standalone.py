"""Read a file that is not going into a series, for the commands and the library."""

from dataclasses import replace
from pathlib import Path

from wattcast.errors import InputError
from wattcast.reading.core.limits import MAX_BYTES
from wattcast.reading.core.options import ReadOptions
from wattcast.reading.core.readings import Readings
from wattcast.reading.file import read_file
from wattcast.series.grid import Grid


def content_of(path: Path) -> bytes:
    """One byte past the limit is enough to refuse a file."""
    try:
        with path.open("rb") as file:
            return file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def read_standalone(content: bytes, options: ReadOptions, frequency: str | None) -> Readings:
    """At the file's own frequency, unless one is given."""
    if frequency is None:
        return read_file(content, None, options)
    timezone, warnings = options.timezone, []
    if timezone is None:  # a grid needs a zone, and only reading the file tells it
        own = read_file(content, None, options.model_copy(update={"aggregate": "mean"}))
        timezone, warnings = own.grid.timezone, own.warnings
    readings = read_file(content, Grid.of(frequency, timezone), options, settle=True)
    return replace(readings, warnings=list(dict.fromkeys([*warnings, *readings.warnings])))
