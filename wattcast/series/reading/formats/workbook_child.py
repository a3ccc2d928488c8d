"""A script: a workbook on standard input; a line of JSON, then its sheets as CSV, on the output.

It imports nothing of ours, and so starts in a few hundredths of a second.
"""

import contextlib
import csv
import io
import json
import sys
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


def main(wanted: str, max_bytes: int, max_memory: int) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # Linux has the limit
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (max_memory, max_memory))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    book = CalamineWorkbook.from_filelike(io.BytesIO(sys.stdin.buffer.read()))
    names = book.sheet_names
    if wanted:
        chosen = [name for name in names if name.strip().casefold() == wanted.casefold()]
        chosen = chosen or [name for n, name in enumerate(names, 1) if str(n) == wanted]
    else:
        chosen = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
    out = io.BytesIO()
    text = io.TextIOWrapper(out, "utf-8", errors="replace", newline="", write_through=True)
    writer, ends = csv.writer(text, lineterminator="\n"), {}
    for name in chosen:
        sheet = book.get_sheet_by_name(name)
        for row in sheet.iter_rows() if sheet.end else ():
            writer.writerow(map(cell_text, row))
            if out.tell() > max_bytes:
                raise MemoryError
        ends[name] = out.tell()
    sys.stdout.buffer.write(json.dumps({"names": names, "ends": ends}).encode() + b"\n")
    sys.stdout.buffer.write(out.getbuffer())


if __name__ == "__main__":
    main(json.loads(sys.argv[1]), int(sys.argv[2]), int(sys.argv[3]))
