"""Tell a file's format from its bytes, and unpack it. Names and media types are often wrong."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from typing import IO

from wattcast.series.reading import limits
from wattcast.series.reading.formats.cells import Source, unreadable
from wattcast.series.reading.formats.delimited import read_text
from wattcast.series.reading.formats.workbook import read_workbook
from wattcast.series.reading.options import ReadOptions
from wattcast.series.reading.readings import Compression, Format

_GZIP, _ZIP, _XLS, _PARQUET = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"
_WORKBOOK_PARTS: dict[str, Format] = {"[Content_Types].xml": "xlsx", "content.xml": "ods"}
_ZIP_MEMBER, _MAX_ZIP_MEMBERS = b"PK\x01\x02", 2000
_DAMAGE = (OSError, EOFError, zlib.error, zipfile.BadZipFile, RuntimeError, UnicodeError)


def unpacked(content: bytes) -> tuple[bytes, Compression | None]:
    """What a gzip file or a zip of one file holds; other content as it is."""
    try:
        if content.startswith(_GZIP):
            return _read_all(lambda: gzip.GzipFile(fileobj=io.BytesIO(content))), "gzip"
        if content.startswith(_ZIP) and not _workbook_format(archive := _archive(content)):
            files = [
                name for name in archive.namelist() if not re.search(r"/$|(^|/)(\.|__MACOSX)", name)
            ]
            if len(files) != 1:
                raise unreadable(f"The zip holds {len(files)} files.", "Send one at a time.")
            return _read_all(lambda: archive.open(files[0])), "zip"
    except _DAMAGE:
        raise unreadable("The archive is damaged, cut short or locked.", "Send it again.") from None
    return content, None


def check_size(file: IO[bytes]) -> None:
    """The limits that one pass over an open file can show, with a megabyte of it at a time."""
    start = file.read(4096)
    file.seek(0)
    stream = gzip.GzipFile(fileobj=file, mode="rb") if start.startswith(_GZIP) else file
    size = lines = members = 0
    with suppress(*_DAMAGE):  # reading it will say what is wrong
        while piece := stream.read(limits.MEGABYTE):
            start = start if size else piece
            size += len(piece)
            limits.check_limit(size, limits.MAX_UNPACKED_BYTES, "bytes once unpacked")
            if start.startswith(_ZIP):
                members += piece.count(_ZIP_MEMBER)
            elif not (is_packed(start) or is_json(start)):
                breaks = max(piece.count(b"\n"), piece.count(b"\r"))
                lines += breaks
                limits.check_limit(lines - limits.SPARE_ROWS, limits.MAX_ROWS, "rows")
                limits.check_line(0 if breaks else len(piece) // 4)  # UTF-32 has 4 bytes a letter
    if members and stream is file:
        _opened(file, members)
    file.seek(0)


def is_packed(start: bytes) -> bool:
    """Whether a file that starts so may hold far more than its size."""
    return start.startswith((_GZIP, _ZIP, _XLS, _PARQUET))


def is_json(content: bytes) -> bool:
    return re.match(rb'(\xef\xbb\xbf)?\s*(\{\s*["}]|\[\s*[\[{\]])', content) is not None


def sources_in(content: bytes, options: ReadOptions, warnings: list[str]) -> list[Source]:
    """One table, or one for each sheet."""
    if content.startswith(_PARQUET):
        from wattcast.series.reading.formats.parquet import read_parquet

        return [read_parquet(content, warnings)]
    if content.startswith(_XLS):
        return read_workbook(content, "xls", options.sheet)
    if content.startswith(_ZIP) and (kind := _workbook_format(_archive(content))):
        return read_workbook(content, kind, options.sheet)
    return [read_text(content, options.encoding, warnings)]


def _archive(content: bytes) -> zipfile.ZipFile:
    return _opened(io.BytesIO(content), content.count(_ZIP_MEMBER))


def _opened(file: IO[bytes], members: int) -> zipfile.ZipFile:
    limits.check_limit(members, _MAX_ZIP_MEMBERS, "files in its archive")
    try:
        archive = zipfile.ZipFile(file)
    except (*_DAMAGE, ValueError):
        raise unreadable("The workbook or zip is damaged or cut short.", "Send it again.") from None
    size = sum(member.file_size for member in archive.infolist())
    limits.check_limit(size, limits.MAX_UNPACKED_BYTES, "bytes once unpacked")
    return archive


def _workbook_format(archive: zipfile.ZipFile) -> Format | None:
    return next(
        (kind for part, kind in _WORKBOOK_PARTS.items() if part in archive.namelist()), None
    )


def _read_all(opened: Callable[[], IO[bytes] | gzip.GzipFile]) -> bytes:
    """Measured first and kept only then, so that a refusal takes no memory."""
    size = 0
    with opened() as stream:
        while piece := stream.read(limits.MEGABYTE):
            size += len(piece)
            limits.check_limit(size, limits.MAX_UNPACKED_BYTES, "bytes once unpacked")
    kept = io.BytesIO()
    with opened() as stream:
        while piece := stream.read(limits.MEGABYTE):
            kept.write(piece)
    return kept.getvalue()
