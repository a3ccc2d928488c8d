"""A workbook's sheets as CSV, made in a side process.

It stands outside `reading`, whose imports would slow that process's start and fill its memory.
"""

import csv
import io
from datetime import date, datetime, time, timedelta
from typing import Any

from python_calamine import CalamineWorkbook, SheetVisibleEnum

_HALF_SECOND = timedelta(milliseconds=500)  # a serial is a float: 01:00 may be 00:59:59.999
_DAY_ZERO = datetime(1899, 12, 31)


def cell_text(cell: Any) -> str:
    if isinstance(cell, float):
        text = repr(cell).removesuffix(".0")
        # The exponent says that the point is a decimal point, whatever the text cells use.
        return f"{text}e0" if "." in text and "e" not in text else text
    if isinstance(cell, time):
        cell = datetime.combine(_DAY_ZERO, cell)
    elif type(cell) is date:
        cell = datetime.combine(cell, time())
    if isinstance(cell, datetime):
        if not _DAY_ZERO <= cell <= _DAY_ZERO + timedelta(days=1):
            return (cell + _HALF_SECOND).isoformat(timespec="seconds")
        cell -= _DAY_ZERO  # a time of day, 24:00 included
    if isinstance(cell, timedelta):
        minutes, seconds = divmod(round(cell.total_seconds()), 60)
        return f"{minutes // 60:02}:{minutes % 60:02}:{seconds:02}"
    return str(cell).replace("\r", " ").replace("\n", " ")


def sheets_as_csv(
    content: bytes, wanted: str, max_bytes: int
) -> tuple[list[str], dict[str, bytes]]:
    """The names of all sheets, and the text of the wanted one or else of those that are visible.

    Raises `MemoryError` for a workbook that is too large, and `ValueError` for a damaged one.
    """
    try:
        return _converted(CalamineWorkbook.from_filelike(io.BytesIO(content)), wanted, max_bytes)
    except BaseException as error:  # a panic of the library's Rust code is no `Exception`
        if isinstance(error, MemoryError) or "limit exceeded" in str(error):
            raise MemoryError from None
        raise ValueError(str(error)) from None


def _converted(
    book: CalamineWorkbook, wanted: str, max_bytes: int
) -> tuple[list[str], dict[str, bytes]]:
    names = book.sheet_names
    if wanted:
        chosen = [name for name in names if name.strip().casefold() == wanted.casefold()]
        chosen = chosen or [name for n, name in enumerate(names, 1) if str(n) == wanted]
    else:
        chosen = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
    tables = {}
    for name in chosen:
        out, sheet = io.BytesIO(), book.get_sheet_by_name(name)
        text = io.TextIOWrapper(out, "utf-8", errors="replace", newline="", write_through=True)
        writer = csv.writer(text, lineterminator="\n")
        for row in sheet.iter_rows() if sheet.end else ():
            writer.writerow(map(cell_text, row))
            if out.tell() > max_bytes:
                raise MemoryError
        tables[name] = out.getvalue()
        max_bytes -= out.tell()
    return names, tables
