"""The encoding of a text file."""

import codecs
import io
import re

from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.reading.core.cells import unreadable

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # begins like the UTF-16 mark, so it comes first
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CODE_PAGES = [f"cp{page}" for page in (1250, 1251, 1252, 1253, 1256, 874, 932, 949, 950)]
_PIECE = 1 << 20


def first_letters(content: bytes) -> str:
    """The start of a file in any encoding, as far as it is ASCII: enough to tell its format."""
    return content[:8192].replace(b"\0", b"").decode("ascii", "ignore").lstrip()


def encoding_of(content: bytes, given: str | None, warnings: list[str]) -> str:
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    if given:
        return _known(given)
    start = content[:4096]
    if start.count(0) > len(start) // 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    if 0 in start[:512].rstrip(b"\0"):
        raise unreadable("The file is neither text, a workbook nor Parquet.")
    if (fault := _first_fault(content)) is None:
        return "utf-8"
    encoding = _code_page(content[max(fault - 200, 0) : fault + 4096].rsplit(b"\n", 1)[0])
    warnings.append(
        Notice(
            "encoding_guessed",
            f"The file is not UTF-8, and was read as {encoding}. "
            "If a name looks wrong, give encoding=.",
        )
    )
    return encoding


def _known(name: str) -> str:
    try:
        if re.search("escape|idna|punycode", codecs.lookup(name).name):  # codecs, but not of files
            raise LookupError
        io.TextIOWrapper(io.BytesIO(b"1234"), name, errors="replace").read()
    except (LookupError, ValueError):
        raise InputError(
            f"encoding: {name!r} is unknown. Use a name such as cp1250 or utf-16-le."
        ) from None
    return codecs.lookup(name).name


def _first_fault(content: bytes) -> int | None:
    decoder = codecs.getincrementaldecoder("utf-8")()
    for start in range(0, len(content), _PIECE):
        try:
            decoder.decode(content[start : start + _PIECE], start + _PIECE >= len(content))
        except UnicodeDecodeError as error:
            return start + error.start
    return None


def _code_page(sample: bytes) -> str:
    # A few accents among ASCII letters are too little for statistics, which then guess wildly.
    if not re.search(rb"[\x80-\xff]{3}|(?:[\x80-\xff][\x40-\x7e]){3}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    lines = b"\n".join(line for line in sample.splitlines() if not line.isascii())
    best = from_bytes(lines, cp_isolation=[*_CODE_PAGES, "gb18030"]).best()
    return best.encoding if best else "cp1252"
