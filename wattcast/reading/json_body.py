"""Readings in Wattcast's own JSON: `{timestamps or start, values: {COLUMN: [...]}}`."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import tzinfo
from functools import partial
from typing import Any

import numpy as np

from wattcast.arrays import Bools, Floats, Ints
from wattcast.errors import InputError
from wattcast.reading.core import limits
from wattcast.reading.core.clock import SECOND_MS
from wattcast.reading.core.growing import Growing
from wattcast.reading.core.missing import codes_in
from wattcast.reading.core.names import (
    ISSUED_HEADER,
    check_names,
    cleaned,
    index_of,
    quoted,
    same,
)
from wattcast.reading.core.options import ReadOptions
from wattcast.reading.core.readings import Readings
from wattcast.reading.core.rows import TimedRows, distinct
from wattcast.reading.differencing import place_with_registers
from wattcast.reading.json_events import SHAPE, Events, Unparsed, invalid
from wattcast.reading.placing import inferred_grid
from wattcast.reading.times.iso import iso_times, local_to_utc, parse_iso
from wattcast.reading.times.steps import usual_step
from wattcast.reading.typical_year import laid_onto
from wattcast.series.grid import Grid
from wattcast.series.times import EARLIEST, FIRST_YEAR, LAST_YEAR, LATEST, parse_time, zone_named

_OWN_START = re.compile(rb'(?:\xef\xbb\xbf)?\s*\{\s*"(?:timestamps|start|values|issued_at)"')
_OWN_VALUES = re.compile(rb'"values"\s*:\s*\{\s*(?:\}|"(?:[^"\\]|\\.){0,5000}+"\s*:\s*[^{\s])')

Pieces = Iterator[tuple[int, list[Any]]]


@dataclass
class _Body:
    start: str | None = None
    times: dict[str, tuple[Ints, Bools]] = field(default_factory=dict)
    """By field: milliseconds, and which of them are a local clock's."""
    values: dict[str, Floats] = field(default_factory=dict)


def is_own_json(content: bytes) -> bool:
    """It opens with one of our fields, and its `values` are an object of columns."""
    return bool(_OWN_START.match(content) and _OWN_VALUES.search(content))


def read_json(
    content: bytes, grid: Grid | None, options: ReadOptions, *, settle: bool = False
) -> Readings:
    """As `read_file`. Times are ISO 8601, readings are numbers, and `null` is a missing value."""
    limits.check_limit(len(content), limits.MAX_BYTES, "bytes")
    body = _body(Events(content), options)
    values, count = body.values, _length(body)
    timezone = options.timezone or (grid.timezone if grid else "UTC")
    zone, ends, warnings = zone_named(timezone), options.label == "end", list[str]()
    if body.start is None:
        issued = runs = None
        if ISSUED_HEADER in body.times:
            issued = _in_utc(body, ISSUED_HEADER, zone, False, np.arange(count))
            runs = np.unique(issued, return_inverse=True)[1]
        times = _in_utc(body, "timestamps", zone, ends, runs)
        rows = TimedRows(times, values, np.arange(count), "timestamps[{}]", issued)
    elif grid is None:
        raise invalid("start: without a series there is no frequency. Send timestamps.")
    else:
        start = parse_time(body.start, zone, "start")
        grid = grid.settled_by(start) if settle else grid
        first = grid.exact_position(start, "start")
        if start + (count - 1) * grid.frequency.seconds >= LATEST:
            raise InputError(f"The readings run past the year {LAST_YEAR}.", code="invalid_time")
        starts = grid.times(first + np.arange(count)) * SECOND_MS
        rows, settle = TimedRows(starts, values, np.arange(count), "entry {}"), False
    rows = distinct(rows, zone, warnings, options.duplicates)
    if options.year:
        rows = laid_onto(options.year, rows, zone, ends, warnings)
    if grid is None:
        grid, settle = inferred_grid(usual_step(rows.distinct_times(), zone), timezone), True
    return place_with_registers(rows, grid, options, warnings, settle=settle, ends=ends)


def _body(events: Events, options: ReadOptions) -> _Body:
    if events.next()[0] != "start_map":
        raise invalid(f"The body is not an object. {SHAPE}")
    body = _Body()
    for key in events.keys():  # noqa: SIM118
        match key, events.next():
            case "timestamps" | "issued_at" | "start", ("null", _):
                pass
            case "timestamps" | "issued_at", ("start_array", _):
                body.times[key] = _times(events.pieces(key), key)
            case "start", ("string", text):
                body.start = text
            case "values", ("start_map", _):
                body.values = _columns(events, options)
            case "timestamps" | "issued_at" | "start" | "values", _:
                raise invalid(f"{key} has the wrong type. {SHAPE}")
            case _:
                raise invalid(f"{quoted(key)}: unknown field. {SHAPE}")
    events.next()  # refuses what follows the object
    if ("timestamps" in body.times) == (body.start is not None):
        raise invalid(f"Give either timestamps, a list, or start, a time. {SHAPE}")
    if body.start is not None and body.times:
        raise invalid(f"{ISSUED_HEADER} is a list of times, and goes with timestamps.")
    return body


def _columns(events: Events, options: ReadOptions) -> dict[str, Floats]:
    names, found = [], {}
    for name in map(cleaned, events.keys()):
        names.append(name)
        limits.check_shape(1, len(names))
        if events.next()[0] != "start_array":
            raise invalid(f"values must hold a list for each of one or more columns. {SHAPE}")
        pieces = events.pieces(f"values.{name}")
        if not options.columns or any(same(name, wanted) for wanted in options.columns):
            found[name] = _numbers(pieces, f"values.{name}", options)
            limits.check_shape(len(found[name]), len(found))
        elif any(type(piece[-1]) is Unparsed for _, piece in pieces):
            raise invalid(f"values.{name} must be a flat list of numbers.")
    check_names(names)
    kept = [names[index_of(name, names, "columns")] for name in options.columns] or names
    return {name: found[name] for name in kept}


def _length(body: _Body) -> int:
    """That of every list."""
    if not body.values:
        raise invalid(f"values must hold a list for each of one or more columns. {SHAPE}")
    lists = [*body.values.items(), *((name, times) for name, (times, _) in body.times.items())]
    count = len(lists[0][1])
    for name, items in lists:
        if len(items) != count:
            raise invalid(
                f"{name!r} has {len(items):,} entries and {lists[0][0]!r} has {count:,}. "
                "Give every list one entry a time, with null for a missing value."
            )
    if not count:
        raise InputError("The lists are empty: there is nothing to store.", code="no_readings")
    return count


def _shown(item: Any) -> str:
    return item if type(item) is Unparsed else json.dumps(item)[:40]


def _numbers(pieces: Pieces, field: str, options: ReadOptions) -> Floats:
    def is_reading(item: Any) -> bool:
        return item is None or (type(item) in (int, float) and abs(item) <= limits.MAX_MAGNITUDE)

    numbers, codes = Growing(np.float64), codes_in(options.na)
    for first, piece in pieces:
        if set(map(type, piece)) <= {int, float, type(None)}:
            part = np.array(piece, np.float64)
            part[np.isin(part, codes)] = np.nan
            if np.count_nonzero(abs(part) > limits.MAX_MAGNITUDE) == 0:
                numbers.add(part)
                continue
        index, item = next(pair for pair in enumerate(piece, first) if not is_reading(pair[1]))
        raise InputError(
            f"{field}[{index}]: {_shown(item)} is not a reading. Send a finite number "
            f"within ±{limits.MAX_MAGNITUDE:g}, or null for a missing value.",
            code="invalid_value",
        )
    return numbers.take()


def _times(pieces: Pieces, field: str) -> tuple[Ints, Bools]:
    times, local = Growing(np.int64), Growing(bool)
    for first, piece in pieces:
        found = iso_times(piece) if set(map(type, piece)) == {str} else None
        some, are_local = found or parse_iso(piece, partial(_entry, field, first))
        times.add(some)
        local.add(np.broadcast_to(are_local, len(some)))
    return times.take(), local.take()


def _in_utc(body: _Body, field: str, zone: tzinfo, ends: bool, runs: Ints | None) -> Ints:
    times, local = body.times.pop(field)
    for row in np.flatnonzero((times < EARLIEST * SECOND_MS) | (times >= LATEST * SECOND_MS))[:1]:
        raise InputError(
            f"{field}[{row}] is outside the years {FIRST_YEAR} to {LAST_YEAR}.",
            code="invalid_time",
        )
    if local.any():
        rows, own_runs = np.flatnonzero(local), None if runs is None else runs[local]
        times[local] = local_to_utc(
            times[local], zone, own_runs, lambda at: _entry(field, 0, rows[at]), ends=ends
        )
    return times


def _entry(field: str, first: int, index: int) -> str:
    return f"{field}[{first + index}]"
