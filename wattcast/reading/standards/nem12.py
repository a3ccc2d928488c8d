"""NEM12, the interval meter data of Australia's market (AEMO's Meter Data File Format).

A 200 record opens a channel of a meter, a 300 record holds one day of it, and 400 records flag
that day's intervals. The clock is the market's, UTC+10 all year. A 900 record ends the file.
"""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import reduce

import numpy as np

from wattcast.arrays import Floats
from wattcast.notices import Notice
from wattcast.reading.core import limits
from wattcast.reading.core.cells import Row, unreadable
from wattcast.reading.core.names import quoted
from wattcast.reading.formats.delimited import stretches
from wattcast.reading.formats.encoding import encoding_of, first_letters
from wattcast.reading.standards.channels import (
    Channel,
    Document,
    Gathered,
    Request,
    damaged,
    reading_in,
    unit_named,
)
from wattcast.reading.standards.clocks import on_own_clock
from wattcast.series.frequency import DAY

_MARKET_CLOCK = "+10:00"
_START = re.compile(
    r'(?:^|[\r\n])"?(?:100"?([,;\t|]) *"?NEM1[23]'
    r'|200"?([,;\t|])[^\n\r]*[\n\r]+"?300"?\2"?\d{8}"?\2)',
    re.IGNORECASE,
)
_NULL, _ESTIMATED = "N", ("E", "S", "F")  # forward estimates, substitutes and final substitutes
_MOST_DAYS = 100_000

Key = tuple[str, str, str | None]
"""The connection point (NMI), the channel's suffix, and the unit."""


def recognises(start: str) -> bool:
    return _START.search(start) is not None


@dataclass(frozen=True)
class _Day:
    values: Floats
    flags: np.ndarray
    updated: str
    line: int

    def filled_from(self, older: "_Day") -> "_Day":
        """On the day that a meter is exchanged, each of the two has nulls for the other's hours."""
        if len(older.values) != len(self.values):
            return self
        is_null = self.flags == _NULL
        values = np.where(is_null, older.values, self.values)
        return replace(self, values=values, flags=np.where(is_null, older.flags, self.flags))


def read(content: bytes, request: Request) -> Document:
    gathered = Gathered[Key]()
    for (key, midnight), day in _days(content, request).items():
        edges = midnight + DAY // len(day.values) * np.arange(len(day.values) + 1)
        values = np.where(day.flags == _NULL, np.nan, day.values)
        lines = np.full(len(values), day.line)
        gathered.extend(
            Channel(edges[:-1], edges[1:], values, np.isin(day.flags, _ESTIMATED), lines)
        )
        gathered.assign(key)
    found = list(gathered.channels())
    several = len({point for (point, _, _), _ in found}) > 1
    channels = [
        channel.called(f"{point} {suffix}" if several else suffix, unit)
        for (point, suffix, unit), channel in found
    ]
    channels, clock = on_own_clock(channels, _MARKET_CLOCK, request)
    return Document("nem12", channels, clock, label="end")


def _days(content: bytes, request: Request) -> dict[tuple[Key, int], _Day]:
    """Of a day that comes twice, the version that was updated last."""
    days: dict[tuple[Key, int], dict[str, _Day]] = {}  # by the meter's serial number
    key, day, kind, meter, count, total, replaced = None, None, "", "", 0, 0, 0
    has_header = False
    for record in _records(content, request):
        kind = record[0]
        has_header |= kind == "100"
        if kind == "100" and record[1].upper() == "NEM13":
            raise unreadable(
                "The file is NEM13, which holds a meter's totals between visits and no intervals.",
                "Ask for the interval data, as NEM12.",
            )
        if kind == "200":
            key = (record[1], record[4] or record[3] or "value", unit_named(record[7]))
            meter, count, day = record[6], _intervals_a_day(record), None
        elif kind == "300" and key:
            day, at = _day(record, count), (key, _midnight(record))
            limits.check_limit(total := total + count, limits.MAX_INTERVALS, "readings")
            limits.check_limit(len(days) + replaced, _MOST_DAYS, "days of a channel")
            replaced += at in days
            if days.setdefault(at, {}).get(meter, day).updated <= day.updated:
                days[at][meter] = day
        elif kind == "400" and day:
            day.flags[_flagged(record, count)] = record[3][:1].upper()
        elif kind not in ("100", "500", "900") and (key or kind.isdecimal()):  # titles may lead
            raise damaged(f"line {record.number}: a NEM12 file has no record {quoted(kind)} there.")
    if kind != "900":
        _check_unframed(has_header, [one for own in days.values() for one in own.values()], request)
    if replaced:
        detail = f"{replaced:,} days come twice in a channel; the latest update of each was kept."
        request.warnings.append(Notice("repeated_rows", detail))
    return {at: _latest(list(meters.values())) for at, meters in days.items()}


def _check_unframed(has_header: bool, days: list[_Day], request: Request) -> None:
    """Retailers' portals leave out both the first and the last record."""
    flags = [day.flags[0] for day in sorted(days, key=lambda day: day.line)]
    if has_header or not flags or (flags[0] and not flags[-1]):
        raise damaged("The NEM12 file is cut short: it does not end with the record 900.")
    detail = (
        "The NEM12 file has neither its header (100) nor its end (900), so nothing shows whether "
        "it is whole. Check its last day, and that every channel is there."
    )
    request.warnings.append(Notice("end_not_marked", detail))


def _latest(days: list[_Day]) -> _Day:
    return reduce(_Day.filled_from, sorted(days, key=lambda day: (day.updated, day.line))[::-1])


def _records(content: bytes, request: Request) -> Iterator[Row]:
    encoding, first = encoding_of(content, request.options.encoding, []), 1
    separator = "".join(_START.findall(first_letters(content))[0])
    for text in stretches(content, encoding):
        lines = text[:-1].split("\n")
        limits.check_limit(first + len(lines), limits.MAX_ROWS, "rows")
        for number, line in enumerate(lines, first):
            limits.check_line(len(line))
            cells = (
                next(csv.reader([line], delimiter=separator), [])
                if '"' in line
                else line.split(separator)
            )
            if any(cells := [cell.strip() for cell in cells]):
                yield Row(number, cells)
        first += len(lines)


def _intervals_a_day(record: Row) -> int:
    minutes = int(record[8]) if re.fullmatch("[0-9]{1,4}", record[8]) else 0
    if not minutes or DAY % (60 * minutes):
        raise damaged(
            f"line {record.number}: {quoted(record[8])} is no interval length in minutes."
        )
    return DAY // (60 * minutes)


def _midnight(record: Row) -> int:
    """On the file's clock."""
    try:
        return (date.fromisoformat(record[1]) - date(1970, 1, 1)).days * DAY
    except ValueError:
        raise damaged(f"line {record.number}: {quoted(record[1])} is not a date.") from None


def _day(record: Row, count: int) -> _Day:
    cells, quality = record.cells[2 : 2 + count], record[2 + count]
    has_flag_among_them = any(re.fullmatch(r"[AEFNSV]\d*", cell) for cell in cells if cell > "9")
    if len(cells) < count or has_flag_among_them or (quality and not quality[0].isalpha()):
        raise damaged(
            f"line {record.number} does not have the {count} readings that its channel's interval "
            "length calls for."
        )
    where = f"line {record.number}"
    values = np.array([reading_in(cell, where) for cell in cells])
    return _Day(values, np.full(count, quality[:1].upper(), "U1"), record[5 + count], record.number)


def _flagged(record: Row, count: int) -> slice:
    first, last = (int(n) if re.fullmatch("[0-9]{1,4}", n) else 0 for n in (record[1], record[2]))
    if not 0 < first <= last <= count:
        raise damaged(f"line {record.number} flags intervals that its day does not have.")
    return slice(first - 1, last)
