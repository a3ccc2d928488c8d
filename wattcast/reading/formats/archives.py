"""gzip and zip: the one file of readings that they hold."""

import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable
from lzma import LZMAError
from typing import IO

from wattcast.errors import InputError
from wattcast.reading.core import limits
from wattcast.reading.core.cells import unreadable
from wattcast.reading.core.names import listed, same
from wattcast.reading.core.readings import Compression, Format

GZIP, ZIP, ZIP_MEMBER = b"\x1f\x8b", b"PK\x03\x04", b"PK\x01\x02"
DAMAGE = (OSError, EOFError, zlib.error, LZMAError, zipfile.BadZipFile, RuntimeError, ValueError)

_WORKBOOK_PARTS: dict[str, Format] = {"[Content_Types].xml": "xlsx", "content.xml": "ods"}
_HIDDEN = re.compile(r"/$|(^|/)(\.|__MACOSX)")
_ABOUT_THE_DATA = re.compile(
    r"\.(html?|pdf|xslt?|xsd|css|js|md|rtf|docx?|png|jpe?g|gif|svg)$"
    r"|(^|/)(meta_?dat|read_?me|licen[cs]e|liesmich)[^/]*$",
    re.IGNORECASE,
)


def is_archive(content: bytes) -> bool:
    """A workbook is a zip too, but is read as it is."""
    return content.startswith(GZIP) or (content.startswith(ZIP) and not workbook_format(content))


def unpacked(
    content: bytes, wanted: str | None, holds_readings: Callable[[bytes], bool]
) -> tuple[bytes, Compression | None, str | None]:
    """What a gzip file or a zip holds, with its name in the zip; other content as it is."""
    if not is_archive(content):
        return content, None, None
    if content.startswith(GZIP):
        return _read_all(lambda: gzip.GzipFile(fileobj=io.BytesIO(content))), "gzip", None
    archive = _archive(content)

    def read(name: str) -> bytes:
        return _read_all(lambda: archive.open(name))

    files = [name for name in archive.namelist() if not _HIDDEN.search(name)]
    if wanted:
        found = [name for name in files if same(name, wanted)]
        found = (found or [name for name in files if same(name.split("/")[-1], wanted)])[:1]
        if not found:
            raise InputError(
                f"zip_file: there is no file {wanted!r}; there are {listed(files)}.",
                code="unknown_file",
            )
    else:
        found = [name for name in files if not _ABOUT_THE_DATA.search(name)] or files
        if 1 < len(found) <= limits.MAX_TABLES:
            found = [name for name in found if holds_readings(read(name))]
    if not found:
        cause = f"The zip holds {len(files)} files, and none has times and readings."
        raise unreadable(cause, "Send the file of readings alone.")
    if len(found) > 1:
        raise InputError(
            f"The zip holds {len(found)} files that may have readings: {listed(found)}. "
            "Give zip_file= the one to read.",
            code="ambiguous_file",
        )
    return read(found[0]), "zip", found[0]


def workbook_format(content: bytes) -> Format | None:
    """Of a zip."""
    names = _archive(content).namelist()
    return next((kind for part, kind in _WORKBOOK_PARTS.items() if part in names), None)


def opened_zip(file: IO[bytes], members: int) -> zipfile.ZipFile:
    """`members` is counted from the bytes, since opening a zip lists all of them in memory."""
    limits.check_limit(members, limits.MAX_ZIP_FILES, "files in its archive")
    try:
        archive = zipfile.ZipFile(file)
    except DAMAGE:
        raise unreadable("The workbook or zip is damaged or cut short.", "Send it again.") from None
    size = sum(member.file_size for member in archive.infolist())
    limits.check_limit(size, limits.MAX_UNPACKED_BYTES, "bytes once unpacked")
    return archive


def _archive(content: bytes) -> zipfile.ZipFile:
    return opened_zip(io.BytesIO(content), content.count(ZIP_MEMBER))


def _read_all(opened: Callable[[], IO[bytes] | gzip.GzipFile]) -> bytes:
    """Measured first and kept only then, so that a refusal takes no memory."""
    size, kept = 0, io.BytesIO()
    try:
        with opened() as stream:
            while size <= limits.MAX_UNPACKED_BYTES and (piece := stream.read(limits.MEGABYTE)):
                size += len(piece)
        with opened() as stream:
            while size <= limits.MAX_UNPACKED_BYTES and (piece := stream.read(limits.MEGABYTE)):
                kept.write(piece)
    except DAMAGE:
        raise unreadable("The archive is damaged, cut short or locked.", "Send it again.") from None
    limits.check_limit(size, limits.MAX_UNPACKED_BYTES, "bytes once unpacked")
    return kept.getvalue()
