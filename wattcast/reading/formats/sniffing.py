"""Tell a file's format from its bytes. Names and media types are often wrong."""

import gzip
import re
from contextlib import suppress
from typing import IO

from wattcast.reading.core import limits
from wattcast.reading.core.cells import Source
from wattcast.reading.core.options import ReadOptions
from wattcast.reading.formats.archives import (
    DAMAGE,
    GZIP,
    ZIP,
    ZIP_MEMBER,
    opened_zip,
    workbook_format,
)
from wattcast.reading.formats.delimited import read_text
from wattcast.reading.formats.encoding import first_letters
from wattcast.reading.formats.json_tables import read_json_tables
from wattcast.reading.formats.workbook import read_workbook

_XLS, _PARQUET = b"\xd0\xcf\x11\xe0", b"PAR1"


def check_size(file: IO[bytes]) -> None:
    """The limits that one pass over an open file can show, with a megabyte of it at a time."""
    start = file.read(4096)
    file.seek(0)
    stream = gzip.GzipFile(fileobj=file, mode="rb") if start.startswith(GZIP) else file
    size = lines = members = 0
    while piece := _next_piece(stream):
        start = start if size else piece
        size += len(piece)
        limits.check_limit(size, limits.MAX_UNPACKED_BYTES, "bytes once unpacked")
        if start.startswith(ZIP):
            members += piece.count(ZIP_MEMBER)
        elif _has_a_row_a_line(start):
            breaks = max(piece.count(b"\n"), piece.count(b"\r"))
            lines += breaks
            limits.check_limit(lines - limits.SPARE_ROWS, limits.MAX_ROWS, "rows")
            limits.check_line(0 if breaks else len(piece) // 4)  # UTF-32 has 4 bytes a letter
    if members and stream is file:
        opened_zip(file, members)
    file.seek(0)


def _next_piece(stream: IO[bytes] | gzip.GzipFile) -> bytes:
    with suppress(*DAMAGE):  # reading the file will say what is wrong
        return stream.read(limits.MEGABYTE)
    return b""


def _has_a_row_a_line(start: bytes) -> bool:
    is_marked_up = re.match("<|UN[ABH]", first_letters(start))  # XML and EDIFACT
    return not (is_packed(start) or is_json(start) or is_marked_up)


def is_packed(start: bytes) -> bool:
    """Whether a file that starts so may hold far more than its size."""
    return start.startswith((GZIP, ZIP, _XLS, _PARQUET))


def is_json(content: bytes) -> bool:
    return re.match(r'\{\s*["}]|\[\s*[\[{\]]', first_letters(content)) is not None


def sources_in(content: bytes, options: ReadOptions, warnings: list[str]) -> list[Source]:
    """One table, or one for each sheet or each list of JSON."""
    if content.startswith(_PARQUET):
        from wattcast.reading.formats.parquet import read_parquet

        return [read_parquet(content, warnings)]
    if content.startswith(_XLS):
        return read_workbook(content, "xls", options.sheet)
    if content.startswith(ZIP) and (kind := workbook_format(content)):
        return read_workbook(content, kind, options.sheet)
    if is_json(content):
        return read_json_tables(content, options, warnings)
    return [read_text(content, options.encoding, warnings)]
