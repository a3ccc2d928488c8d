"""Readings as JSON: `{timestamps or start, values: {COLUMN: [...]}}`.

Parsed whole, a million readings are 200 MB of Python objects, made while no other thread runs.
So the lists are cut out of the text, and each is parsed a piece at a time into an array.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta, tzinfo
from typing import Any

import numpy as np
import orjson

from wattcast.arrays import Bools, Floats, Ints
from wattcast.errors import InputError
from wattcast.series.grid import Grid
from wattcast.series.reading import limits
from wattcast.series.reading.clock import DAY_MS, SECOND_MS, ends_to_utc, to_utc
from wattcast.series.reading.differencing import place_with_registers
from wattcast.series.reading.iso import iso_times
from wattcast.series.reading.missing import codes_in
from wattcast.series.reading.names import ISSUED_HEADER, check_names, cleaned, index_of, listed
from wattcast.series.reading.options import ReadOptions
from wattcast.series.reading.placing import Rows, distinct, inferred_grid
from wattcast.series.reading.readings import Readings
from wattcast.series.times import EARLIEST, FIRST_YEAR, LAST_YEAR, LATEST, parse_time, zone_named

_SHAPE = 'Send {"timestamps": [...] or "start": "...", "values": {"COLUMN": [...]}}.'
_STRING_OR_LIST = re.compile(rb'"(?:[^"\\]|\\.){0,5000}+"|\[')
_PIECE_BYTES = 1 << 18
_MAX_OUTLINE_BYTES = limits.MEGABYTE


@dataclass(frozen=True)
class _List:
    """The text of a list's items, still unparsed."""

    content: bytes
    start: int
    stop: int

    def __len__(self) -> int:
        commas = self.content.count(b",", self.start, self.stop)
        return commas + 1 if commas or self.content[self.start : self.stop].strip() else 0

    def pieces(self, field: str) -> Iterator[tuple[int, list[Any]]]:
        """Some items at a time, with the index of the first."""
        start, index = self.start, 0
        while start <= self.stop:
            comma = self.content.find(b",", start + _PIECE_BYTES, self.stop)
            stop = self.stop if comma < 0 else comma
            text = b"[%b]" % self.content[start:stop]
            try:
                items = orjson.loads(text)
            except orjson.JSONDecodeError:
                items = _lenient(text, field)  # takes NaN and 1e999, so that we can name them
            if len(items) != text.count(b",") + 1:
                raise _invalid(f"{field} must be a flat list of times or of numbers.")
            yield index, items
            start, index = stop + 1, index + len(items)


def read_json(
    content: bytes, grid: Grid | None, options: ReadOptions, *, settle: bool = False
) -> Readings:
    """As `read_file`. Times are ISO 8601, readings are numbers, and `null` is a missing value."""
    limits.check_limit(len(content), limits.MAX_BYTES, "bytes")
    body = _outline(content)
    lists = _value_lists(body, options)
    count = len(next(iter(lists.values())))
    limits.check_shape(count, len(lists))
    stamps = body.get("timestamps")
    times = [
        (name, body[name]) for name in ("timestamps", ISSUED_HEADER) if body.get(name) is not None
    ]
    for name, items in [*lists.items(), *times]:
        if len(items) != count:
            raise _invalid(
                f"{name!r} has {len(items):,} entries and {next(iter(lists))!r} has {count:,}. "
                "Give every list one entry a time, with null for a missing value."
            )
    if not count:
        raise InputError("The lists are empty: there is nothing to store.", code="no_readings")
    values = {name: _numbers(items, f"values.{name}", options) for name, items in lists.items()}

    timezone = options.timezone or (grid.timezone if grid else "UTC")
    zone, ends, warnings = zone_named(timezone), options.label == "end", list[str]()
    if stamps is not None:
        issued = runs = None
        if body.get(ISSUED_HEADER):
            issued = _times(body[ISSUED_HEADER], ISSUED_HEADER, zone, False, np.arange(count))
            runs = np.unique(issued, return_inverse=True)[1]
        instants = _times(stamps, "timestamps", zone, ends, runs)
        rows = Rows(instants, values, np.arange(count), "timestamps[{}]", issued)
    elif grid is None:
        raise _invalid("start: without a series there is no frequency. Send timestamps.")
    else:
        start = parse_time(body["start"], zone, "start")
        grid = grid.settled_by(start) if settle else grid
        first = grid.exact_position(start, "start")
        if start + (count - 1) * grid.frequency.seconds >= LATEST:
            raise InputError(f"The readings run past the year {LAST_YEAR}.", code="invalid_time")
        starts = grid.times(first + np.arange(count)) * SECOND_MS
        rows, settle = Rows(starts, values, np.arange(count), "entry {}"), False
    rows = distinct(rows, zone, warnings)
    settle, grid = settle or not grid, grid or inferred_grid(rows, timezone, zone)
    return place_with_registers(rows, grid, options, warnings, settle=settle, ends=ends)


def _invalid(detail: str) -> InputError:
    return InputError(detail, code="invalid_json")


def _lenient(text: bytes, field: str, **hooks: Any) -> Any:
    try:
        return json.loads(text, **hooks)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        cause = getattr(error, "msg", "unreadable text")
        raise _invalid(f"{field} is not valid JSON of this shape ({cause}). {_SHAPE}") from None


def _outline(content: bytes) -> dict[str, Any]:
    """The body's object, with a `_List` for each list in it."""
    parts, lists = [], list[_List]()
    copied = at = size = 0
    while found := _STRING_OR_LIST.search(content, at, copied + _MAX_OUTLINE_BYTES - size):
        at = found.end()
        if found[0] == b"[" and (stop := content.find(b"]", at)) >= 0:
            parts.append(b"%b%d" % (content[copied:at], len(lists)))
            lists.append(_List(content, at, stop))
            limits.check_limit(len(lists) - 2, limits.MAX_COLUMNS, "columns")
            size, copied, at = size + at - copied, stop, stop
    size += len(content) - copied
    limits.check_limit(size, _MAX_OUTLINE_BYTES, "bytes outside its lists", _SHAPE)

    def restored(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = {key: lists[item[0]] if type(item) is list else item for key, item in pairs}
        if len(found) < len(pairs):
            raise _invalid(f"A name comes twice among {listed(key for key, _ in pairs)}.")
        return found

    body = _lenient(b"".join([*parts, content[copied:]]), "The body", object_pairs_hook=restored)
    if not isinstance(body, dict):
        raise _invalid(f"The body is not an object. {_SHAPE}")
    if unknown := body.keys() - {"timestamps", "start", "values", ISSUED_HEADER}:
        raise _invalid(f"{listed(sorted(unknown))}: unknown field. {_SHAPE}")
    given = (type(body.get("timestamps")), type(body.get("start")))
    if given not in [(_List, type(None)), (type(None), str)]:
        raise _invalid(f"Give either timestamps, a list, or start, a time. {_SHAPE}")
    issued = body.get(ISSUED_HEADER)
    if issued is not None and (type(issued) is not _List or body.get("timestamps") is None):
        raise _invalid(f"{ISSUED_HEADER} is a list of times, and goes with timestamps.")
    return body


def _value_lists(body: dict[str, Any], options: ReadOptions) -> dict[str, _List]:
    values = body.get("values")
    if not isinstance(values, dict) or {type(items) for items in values.values()} != {_List}:
        raise _invalid(f"values must hold a list for each of one or more columns. {_SHAPE}")
    names, lists = [cleaned(name) for name in values], list(values.values())
    check_names(names)
    kept = [index_of(name, names, "columns") for name in options.columns] or range(len(names))
    return {names[index]: lists[index] for index in kept}


def _numbers(items: _List, field: str, options: ReadOptions) -> Floats:
    def is_reading(item: Any) -> bool:
        return item is None or (type(item) in (int, float) and abs(item) <= limits.MAX_MAGNITUDE)

    numbers, codes = np.empty(len(items)), codes_in(options.na)
    for first, piece in items.pieces(field):
        part = numbers[first : first + len(piece)]
        if set(map(type, piece)) <= {int, float, type(None)} and _fill(part, piece):
            part[np.isin(part, codes)] = np.nan
            if np.count_nonzero(abs(part) > limits.MAX_MAGNITUDE) == 0:
                continue
        index, item = next(pair for pair in enumerate(piece, first) if not is_reading(pair[1]))
        raise InputError(
            f"{field}[{index}]: {json.dumps(item)[:40]} is not a reading. Send a finite number "
            f"within ±{limits.MAX_MAGNITUDE:g}, or null for a missing value.",
            code="invalid_value",
        )
    return numbers


def _fill(part: Floats, piece: list[Any]) -> bool:
    """Whether the piece could be copied, with NaN for null alone."""
    try:
        part[:] = piece
    except OverflowError:
        return False
    return not (missing := np.isnan(part).sum()) or missing == piece.count(None)


def _times(items: _List, field: str, zone: tzinfo, ends: bool, runs: Ints | None) -> Ints:
    times, local = np.empty(len(items), np.int64), np.empty(len(items), bool)
    for first, piece in items.pieces(field):
        rows = slice(first, first + len(piece))
        found = iso_times(piece) if set(map(type, piece)) == {str} else None
        times[rows], local[rows] = found or _one_by_one(piece, field, first)
    for row in np.flatnonzero((times < EARLIEST * SECOND_MS) | (times >= LATEST * SECOND_MS))[:1]:
        raise InputError(
            f"{field}[{row}] is outside the years {FIRST_YEAR} to {LAST_YEAR}.",
            code="invalid_time",
        )
    if local.any():
        wall = times[local]
        instants = (ends_to_utc if ends else to_utc)(
            wall, zone, None if runs is None else runs[local]
        )
        # Midnight stands for the start of its day, even where the clock skips or repeats it.
        if not (wall % DAY_MS).any():
            instants = replace(instants, skipped=np.zeros(1, bool), unsure=np.zeros(1, bool))
        for row in np.flatnonzero(instants.skipped | instants.unsure)[:1]:
            raise InputError(
                f"{field}[{np.flatnonzero(local)[row]}]: the clock in {zone} skips or repeats "
                f"{np.datetime64(int(wall[row]) // SECOND_MS, 's')}. Add the UTC offset.",
                code="ambiguous_time",
            )
        times[local] = instants.times
    return times


def _one_by_one(piece: list[Any], field: str, first: int) -> tuple[Ints, Bools]:
    """For a piece that mixes times with and without an offset, or holds a bad one."""
    times, local = [], []
    for index, text in enumerate(piece, first):
        try:
            moment = datetime.fromisoformat(text)
        except (TypeError, ValueError):
            raise InputError(
                f"{field}[{index}]: {json.dumps(text)[:40]} is not an ISO 8601 time such as "
                "2024-03-01T12:00:00+01:00.",
                code="invalid_time",
            ) from None
        local.append(moment.tzinfo is None)
        since = moment.replace(tzinfo=moment.tzinfo or UTC) - datetime(1970, 1, 1, tzinfo=UTC)
        times.append(since // timedelta(milliseconds=1))
    return np.array(times), np.array(local)
