"""Workbooks: xlsx, and xls and ods with it.

The library holds a sheet as a full rectangle, so one stray cell far from the table can take
gigabytes, and it aborts when it cannot have them. A child with capped memory turns sheets into CSV.
"""

import json
import re
import subprocess
import sys
from functools import partial
from pathlib import Path

from wattcast.errors import InputError, LimitError
from wattcast.series.reading import limits
from wattcast.series.reading.formats.cells import Source, unreadable
from wattcast.series.reading.formats.delimited import blocks_of
from wattcast.series.reading.names import listed
from wattcast.series.reading.readings import Format, How

_CHILD = Path(__file__).with_name("workbook_child.py")


def read_workbook(content: bytes, kind: Format, sheet: str | None) -> list[Source]:
    """The sheet that is asked for, or else all that are visible."""
    outline, _, tables = _convert(content, sheet).partition(b"\n")
    found = json.loads(outline)
    if not found["ends"]:
        raise InputError(
            f"sheet: there is no sheet {sheet!r}; there are {listed(found['names'])}.",
            code="unknown_sheet",
        )
    starts = [0, *found["ends"].values()]
    return [
        Source(How(kind, sheet=name), partial(blocks_of, tables[start:end], "utf-8", ","))
        for start, (name, end) in zip(starts, found["ends"].items(), strict=False)
    ]


def _convert(content: bytes, sheet: str | None) -> bytes:
    wanted = json.dumps((sheet or "").strip())
    sizes = [str(limits.MAX_UNPACKED_BYTES), str(limits.MAX_WORKBOOK_MEMORY)]
    too_large = LimitError(
        "The workbook is too large to read: it may take "
        f"{limits.MAX_WORKBOOK_MEMORY // limits.MEGABYTE} MB and {limits.MAX_WORKBOOK_SECONDS} "
        "seconds. Delete stray cells far from the table, pick one sheet=, or save it as CSV."
    )
    try:
        child = subprocess.run(
            [sys.executable, "-P", _CHILD, wanted, *sizes],
            input=content,
            capture_output=True,
            timeout=limits.MAX_WORKBOOK_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise too_large from None
    if child.returncode == 0:
        return child.stdout
    if re.search(rb"MemoryError|memory allocation|limit exceeded", child.stderr):
        raise too_large
    raise unreadable("The workbook is damaged, or locked with a password.")
