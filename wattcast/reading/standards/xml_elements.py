"""XML as a stream of elements, without entities and within limits of depth and size.

Expat does the parsing. A document type is refused before anything in it is read: that is where
entities are declared, by which a small file could swell to gigabytes or name other files.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.parsers import expat

from wattcast.reading.core import limits
from wattcast.reading.core.cells import unreadable
from wattcast.reading.formats.encoding import encoding_of, first_letters
from wattcast.reading.standards.channels import damaged

_PIECE_BYTES = 1 << 12  # so few elements at a time that the garbage collector need not look
_MAX_TEXT = 1000  # letters that are kept of an element's text


class Element(NamedTuple):
    """An element that has just closed. Names are without their prefixes."""

    name: str
    parent: str
    text: str
    attributes: dict[str, str]
    line: int


def root_of(content: bytes, start: str) -> str | None:
    """The name of the outermost element, if a file with these first letters is XML."""
    if not re.match(r"<[?!a-zA-Z][^>]*>|<!--", start):
        return None
    if re.search(r"(?i)<(!doctype html|html|table|body|head|meta)\b", start[:500]):
        return "html"
    reader = _Reader(content)
    for _ in reader.batches():
        if reader.root:
            break
    return reader.root


def elements(content: bytes) -> Iterator[Element]:
    """Each as it closes, so an element's children come before it."""
    for batch in _Reader(content).batches():
        yield from batch


class _Reader:
    def __init__(self, content: bytes) -> None:
        # Expat knows few encodings, and a file that was saved again may not be in its declared one.
        declared = re.match(r"<\?xml[^>]*encoding=.([-\w]+)", first_letters(content))
        own = declared[1] if declared and not declared[1].lower().startswith("utf") else None
        if not (encoding := encoding_of(content, own, [])).startswith("utf-8"):
            content = content.decode(encoding, "replace").encode(errors="replace")
        self.root, self._content = "", content
        self._open: list[tuple[str, dict[str, str]]] = [("", {})]
        self._closed: list[Element] = []
        self._text = ""
        self._names: dict[str, str] = {}
        self._parser = parser = expat.ParserCreate("utf-8", intern=self._names)
        parser.buffer_text = True
        parser.StartDoctypeDeclHandler = self._refuse_document_type
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._add_text

    def batches(self) -> Iterator[list[Element]]:
        content = self._content
        blank = re.match(rb"(?:\xef\xbb\xbf)?\s*", content)  # forbidden before `<?xml`, but common
        count = content.count(b"</") + content.count(b"/>")
        limits.check_limit(count, limits.MAX_XML_ELEMENTS, "XML elements")
        for start in range(blank.end() if blank else 0, len(content), _PIECE_BYTES):
            stop = start + _PIECE_BYTES
            try:
                self._parser.Parse(content[start:stop], stop >= len(content))
            except expat.ExpatError as error:
                cause = f"line {error.lineno}: {expat.ErrorString(error.code)}"
                raise damaged(f"The XML is damaged or cut short ({cause}).") from None
            unparsed = stop - _PIECE_BYTES - self._parser.CurrentByteIndex
            limits.check_limit(unparsed, limits.MAX_TOKEN_BYTES, "bytes in one tag or comment")
            limits.check_limit(len(self._names), limits.MAX_XML_NAMES, "different XML names")
            yield self._closed
            self._closed = []

    def _refuse_document_type(self, *_: object) -> None:
        raise unreadable(
            "The XML declares a document type, which may define entities, and so is not read.",
            "Remove its DOCTYPE.",
        )

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._open.append((local := name.rpartition(":")[2], attributes))
        self._text, self.root = "", self.root or local
        if len(self._open) > limits.MAX_DEPTH:
            limits.check_depth(len(self._open) - 1)

    def _add_text(self, text: str) -> None:
        if len(self._text) < _MAX_TEXT:
            self._text += text

    def _end(self, _: str) -> None:
        name, attributes = self._open.pop()
        text, line = self._text.strip()[:_MAX_TEXT], self._parser.CurrentLineNumber
        self._closed.append(Element(name, self._open[-1][0], text, attributes, line))
        self._text = ""
