"""Wattcast's own JSON body as a stream: its lists a piece at a time, and never held whole.

Parsed whole, a million readings are 200 MB of Python objects, made while no other thread runs.
"""

import codecs
import re
from collections.abc import Iterator
from itertools import chain, islice, takewhile
from operator import itemgetter
from typing import Any

import ijson

from wattcast.errors import InputError
from wattcast.reading.core import limits
from wattcast.reading.core.names import quoted

SHAPE = 'Send {"timestamps": [...] or "start": "...", "values": {"COLUMN": [...]}}.'

_PIECE_BYTES = 1 << 16
_PIECE_ITEMS = 4000
_NOT_A_NUMBER = "overflow|malformed number|invalid char"  # 1e999, -Infinity, NaN

Event = tuple[str, Any]


class Unparsed(str):
    """Stands in a list for an item that is neither a number, a text nor null, and ends it."""


def invalid(detail: str) -> InputError:
    return InputError(detail, code="invalid_json")


class Events:
    """The caller walks through the body in its order, and takes each value as it comes."""

    def __init__(self, content: bytes) -> None:
        self._events = chain.from_iterable(_batches(content))

    def next(self) -> Event:
        kind, value = next(self._events, ("end", None))
        if kind == "error":
            raise _damaged(str(value))
        return kind, value

    def keys(self) -> Iterator[str]:
        """Of the object that has just been opened."""
        seen = set()
        while (event := self.next())[0] == "map_key":
            if event[1] in seen:
                raise invalid(f"The name {quoted(event[1])} comes twice.")
            seen.add(event[1])
            yield event[1]

    def pieces(self, field: str) -> Iterator[tuple[int, list[Any]]]:
        """Some items at a time of the list that has just been opened, with the first's index."""
        events, first = takewhile(("end_array", None).__ne__, self._events), 0
        while piece := list(islice(events, _PIECE_ITEMS)):
            limits.check_shape(first + len(piece), 1)
            kinds, items = (list(map(itemgetter(part), piece)) for part in (0, 1))
            if set(kinds) <= {"number", "string", "null", "boolean"}:
                yield first, items
                first += len(piece)
                continue
            at = next(at for at, kind in enumerate(kinds) if kind.startswith(("start", "error")))
            if kinds[at] == "start_array":
                raise invalid(f"{field} must be a flat list of times or of numbers.")
            if kinds[at] == "error" and not re.search(_NOT_A_NUMBER, items[at]):
                raise _damaged(items[at])
            what = "an object" if kinds[at] == "start_map" else "the entry"
            yield first, [*items[:at], Unparsed(what)]  # the caller refuses it


def _damaged(cause: str) -> InputError:
    return invalid(f"The body is not valid JSON ({cause}). {SHAPE}")


def _batches(content: bytes) -> Iterator[list[Event]]:
    """The events before a fault come out too, so that its place can be named."""
    events = ijson.sendable_list()
    parser, unparsed = ijson.basic_parse_coro(events, use_float=True), 0
    try:
        first = len(codecs.BOM_UTF8) * content.startswith(codecs.BOM_UTF8)
        for start in range(first, len(content), _PIECE_BYTES):
            parser.send(content[start : start + _PIECE_BYTES])
            unparsed = 0 if events else unparsed + _PIECE_BYTES
            limits.check_limit(unparsed, limits.MAX_TOKEN_BYTES, "bytes in one value", SHAPE)
            yield events
            events.clear()
        parser.close()
    except (ijson.JSONError, UnicodeError) as error:
        cause = re.search(r"error: ([a-zA-Z ()]+)", str(error))
        events.append(("error", cause[1].strip() if cause else "unreadable text"))
    yield events
