"""Workbooks: xlsx, and xls and ods with it.

The library holds a sheet as a full rectangle, so one stray cell far from the table can take
gigabytes, and it aborts when it cannot have them. A side process with capped memory
turns the sheets into CSV.
"""

from functools import partial

from wattcast.errors import InputError, LimitError
from wattcast.reading.core import limits
from wattcast.reading.core.cells import Source, unreadable
from wattcast.reading.core.names import listed
from wattcast.reading.core.readings import Format, How
from wattcast.reading.formats.delimited import blocks_of
from wattcast.series.workbook_text import sheets_as_csv
from wattcast.side_process import ProcessEnded, SideProcess


def read_workbook(content: bytes, kind: Format, sheet: str | None) -> list[Source]:
    """The sheet that is asked for, or else all that are visible."""
    names, tables = _convert(content, (sheet or "").strip())
    if not tables:
        raise InputError(
            f"sheet: there is no sheet {sheet!r}; there are {listed(names)}.", code="unknown_sheet"
        )
    return [
        Source(How(kind, sheet=name), partial(blocks_of, table, "utf-8", ","))
        for name, table in tables.items()
    ]


def _convert(content: bytes, sheet: str) -> tuple[list[str], dict[str, bytes]]:
    memory, seconds = limits.MAX_WORKBOOK_MEMORY, limits.MAX_WORKBOOK_SECONDS
    try:
        with SideProcess(max_memory=memory, max_seconds=seconds) as process:
            return process.call(sheets_as_csv, content, sheet, limits.MAX_UNPACKED_BYTES)
    except (ProcessEnded, MemoryError):
        raise LimitError(
            f"The workbook is too large to read: it may take {memory // limits.MEGABYTE} MB and "
            f"{seconds} seconds. Delete stray cells far from the table, pick one sheet=, or save "
            "it as CSV."
        ) from None
    except ValueError:
        raise unreadable("The workbook is damaged, or locked with a password.") from None
