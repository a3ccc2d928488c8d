"""A file's readings as a DataFrame."""

import os
from dataclasses import asdict
from pathlib import Path
from typing import IO, Any

import pandas as pd
from pydantic import ValidationError

from wattcast.errors import InputError, describe_invalid
from wattcast.notices import notices_of
from wattcast.reading import ReadOptions
from wattcast.reading.core.limits import MAX_BYTES
from wattcast.reading.core.names import ISSUED_HEADER, TIME_HEADER
from wattcast.reading.standalone import content_of, read_standalone
from wattcast.series.times import as_index


def read(
    path_or_file: str | os.PathLike[str] | bytes | IO[bytes] | IO[str],
    *,
    frequency: str | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Read a meter, market or weather export, as an upload to the service would be read.

    The format is told from the bytes: CSV, a workbook, Parquet, JSON, Green Button, NEM12,
    MSCONS, ENTSO-E XML or EPW, also in gzip or a zip. An option is needed only where the file
    leaves something open, and the error then names it.

    Parameters
    ----------
    path_or_file : str, path, bytes or open file
        The file, of at most 64 MB.
    frequency : str, optional
        The step as an ISO 8601 duration, such as ``"PT1H"``. By default the file's own.
    timezone : str, optional
        The zone of the index, and of times without an offset, such as ``"Europe/Berlin"`` or
        ``"+01:00"``. By default the zone that the file states, or else UTC, with a notice.
    time_column : str, optional
        The header of the times.
    label : {"start", "end"}, optional
        Whether a time in the file marks the start or the end of its interval.
    dayfirst : bool, optional
        Whether 01/02/2024 is the first of February.
    decimal : {".", ","}, optional
        The decimal mark.
    na : str, number or list of them, optional
        Words or codes that mark a missing value, such as ``-999``.
    sheet : str or int, optional
        A workbook's sheet, by name or by number from 1.
    columns : str or list of str, optional
        Read these columns alone.
    pivot : str or list of str, optional
        The columns of a long table that say whose reading a row holds.
    aggregate : {"mean", "sum"}, optional
        How readings within one step are combined: the mean for power, the sum for energy.
    encoding : str, optional
        The code page of a text file that is not Unicode, such as ``"cp1250"``.
    difference : str or list of str, optional
        Columns that hold a meter's running total. Each gives its rise within each step.
    duplicates : {"first", "last"}, optional
        Which reading counts, where the file gives one time several.
    estimates : {"keep", "drop"}, default "keep"
        What becomes of readings that a meter standard flags as estimated.
    year : int, optional
        Lay the readings, such as a typical year of weather, onto this year.
    zip_file : str, optional
        The file to read, of several in a zip.
    table : str or int, optional
        One of the file's tables, by number from 1, or in JSON by its path.
    issued_column : str, default "issued_at"
        The column that says when each row was issued, in a file of forecasts.

    Returns
    -------
    pandas.DataFrame
        A row for each step that the file has, indexed by the step's start, with a time zone.
        Values keep the file's units, and an empty cell is NaN. A file of runs has a column
        ``issued_at``, and a time then comes once in each run. ``attrs`` holds ``frequency``,
        ``units`` by column, ``how`` the file was read, and ``notices``, each with a ``code``
        and a ``detail``.

    Raises
    ------
    wattcast.InputError
        If the file is damaged, too large or ambiguous. Its ``code`` names the kind of fault.
    """
    readings = read_standalone(_content(path_or_file), _options(options), frequency)
    grid, how = readings.grid, readings.how
    index = as_index(grid.times(readings.positions), grid.zone).rename(TIME_HEADER)
    frame = pd.DataFrame(readings.values, index)
    if readings.issued_at is not None:
        frame.insert(
            0, ISSUED_HEADER, as_index(readings.issued_at, grid.zone), allow_duplicates=True
        )
    frame.attrs = {
        "frequency": str(grid.frequency),
        "units": dict(how.units) if how else {},
        "how": asdict(how) if how else None,
        "notices": notices_of(readings.warnings),
    }
    return frame


def _content(source: str | os.PathLike[str] | bytes | IO[bytes] | IO[str]) -> bytes:
    if isinstance(source, str | os.PathLike):
        return content_of(Path(source))
    content = source if isinstance(source, bytes) else source.read(MAX_BYTES + 1)
    return content.encode() if isinstance(content, str) else content


def _options(given: dict[str, Any]) -> ReadOptions:
    """A lone value stands for a list of it, and a number for its text."""
    given = {name: value for name, value in given.items() if value is not None}
    for name in given.keys() & {"na", "columns", "difference"}:
        is_lone = isinstance(given[name], str | int | float)
        given[name] = [str(one) for one in ([given[name]] if is_lone else given[name])]
    given |= {name: str(given[name]) for name in given.keys() & {"sheet", "table"}}
    try:
        return ReadOptions(**given)
    except ValidationError as error:
        raise InputError(describe_invalid(error), code="invalid_request") from None
