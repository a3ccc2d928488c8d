"""The times of a table's rows as they are written, gathered block by block."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wattcast.arrays import Bools, Ints
from wattcast.reading.core import limits
from wattcast.reading.core.cells import Block, mask
from wattcast.reading.core.clock import DAY_MS, SECOND_MS
from wattcast.reading.core.growing import Growing
from wattcast.reading.times.columns import PERIOD_NUMBER, TimeColumns
from wattcast.reading.times.iso import iso_times
from wattcast.reading.times.spelling import STAMP, parse_clock, parse_date
from wattcast.reading.times.zones import offset_named

_SERIAL_OF_1970 = 25_569
_MAX_ZONES = 100
_FAILED = np.iinfo(np.int64).min // 4  # stays far below any time when others are added to it
# `date` and `zone` index the spellings met; the day of a date that reads one way is within `ms`.
_PARTS = {"ms": np.int64, "date": np.int32, "period": np.int16, "zone": np.uint8}


@dataclass
class Stamps:
    """What cannot be settled before the last row, the order of day and month, is left open."""

    columns: TimeColumns
    dates: dict[str, int] = field(default_factory=lambda: {"": 0})
    zones: dict[str, int] = field(default_factory=lambda: {"": 0})
    hours_met: set[int] = field(default_factory=set)  # of 0 and 24, as written
    parts: dict[str, Growing] = field(
        default_factory=lambda: {name: Growing(kind) for name, kind in _PARTS.items()}
    )
    _last_date: str = ""

    def add(self, block: Block) -> Bools:
        """Keep the times of the rows that have one, and say which those are."""
        at = self.columns
        parts = np.zeros(len(block), list(_PARTS.items()))
        dates = self._cells(block, at.date, "-")
        if at.clock or at.period is not None:
            dates = self._filled_down(dates)
        if at.form == "text":
            self._read_text(dates, parts)
        else:
            self._read_numbers(dates, parts)
        if at.clock:
            clocks = self._cells(block, at.clock, ":")
            self._read_clocks(pc.utf8_lpad(clocks, 4, "0") if at.packed_clock else clocks, parts)
        if at.period is not None:
            numbers = pc.struct_field(pc.extract_regex(block[at.period], PERIOD_NUMBER), 0)
            parts["period"] = numbers.cast(pa.int16()).fill_null(0)
            parts["ms"][mask(numbers.is_null())] = _FAILED
        timed = parts["ms"] > _FAILED // 2
        if at.zone is not None:
            zones = pc.if_else(timed, block[at.zone], "")
            parts["zone"] = np.where(parts["zone"], parts["zone"], _each(zones, self._zone_index))
        for name, kept in self.parts.items():
            kept.add(parts[name][timed])
        return timed

    def _cells(self, block: Block, columns: tuple[int, ...], joint: str) -> pa.Array:
        if len(columns) > 1:
            width = 3 if self.columns.day_of_year and columns == self.columns.date else 2
            whole = (pc.replace_substring_regex(block[c], r"\.0+$", "") for c in columns)
            return pc.binary_join_element_wise(*(pc.utf8_lpad(c, width, "0") for c in whole), joint)
        cells = block[columns[0]]
        for pattern, replacement in self.columns.rewrites:
            cells = pc.replace_substring_regex(cells, pattern, replacement, max_replacements=1)
        return cells

    def _filled_down(self, dates: pa.Array) -> pa.Array:
        """A date may be written on the first row of its day alone."""
        dates = pc.fill_null_forward(pc.if_else(pc.equal(dates, ""), None, dates))
        dates = dates.fill_null(self._last_date)
        self._last_date = dates[-1].as_py()
        return dates

    def _read_text(self, cells: pa.Array, parts: np.ndarray) -> None:
        if plain := iso_times(cells):
            parts["ms"], local = plain
            if not local:
                offsets, parts["zone"] = _each(pc.utf8_slice_codeunits(cells, -6), self._offset).T
                parts["ms"] += offsets
            if not self.columns.clock and (parts["ms"] % DAY_MS == 0).any():
                self.hours_met.add(0)
            return
        split = pc.extract_regex(cells, STAMP)
        dates, clocks = (pc.struct_field(split, part).fill_null("") for part in ("date", "clock"))
        parts["ms"], parts["date"] = _each(dates, self._date).T
        if not self.columns.clock:
            self._read_clocks(pc.if_else(pc.equal(clocks, ""), "0", clocks), parts)

    def _read_numbers(self, cells: pa.Array, parts: np.ndarray) -> None:
        good = pc.match_substring_regex(cells, r"^\d{1,19}([.,]\d+)?(e\+?[01]?\d)?$")
        text = pc.replace_substring(pc.if_else(good, cells, "0"), ",", ".")
        numbers = text.cast(pa.float64()).to_numpy()
        if self.columns.form == "serial":
            fits = (numbers >= 1e4) & (numbers < 1e5)
            ms = np.round((numbers - _SERIAL_OF_1970) * (DAY_MS / SECOND_MS)) * SECOND_MS
        else:
            # Seconds, or any thousandth of them: the size tells which.
            fits = (numbers >= 1e8) & (numbers < 1e20)
            thousands = np.floor((np.log10(np.maximum(numbers, 1)) - 8) / 3)
            ms = np.round(numbers * 1000.0 ** (1 - thousands))
            parts["zone"] = self._zone_index("Z")
        parts["ms"] = np.where(fits, ms, _FAILED)

    def _read_clocks(self, cells: pa.Array, parts: np.ndarray) -> None:
        ms, zones = _each(cells, self._clock).T
        dated = parts["ms"] > _FAILED // 2
        self.hours_met |= {hour for hour in (0, 24) if (dated & (ms == hour * DAY_MS // 24)).any()}
        parts["ms"] += ms
        parts["zone"] = zones

    def _date(self, text: str) -> tuple[int, int]:
        if not (date := parse_date(text)):
            return _FAILED, 0
        if date.certain is not None:
            return date.certain * DAY_MS, 0
        return 0, self.dates.setdefault(text, len(self.dates))

    def _clock(self, text: str) -> tuple[int, int]:
        clock = parse_clock(text[:100])
        return (clock.ms, self._zone_index(clock.zone)) if clock else (_FAILED, 0)

    def _offset(self, ending: str) -> tuple[int, int]:
        """Of an ISO 8601 time that ends so: how far its clock is ahead of UTC, and its zone."""
        if not (found := re.search(r"([-+])(\d\d):?(\d\d)?$", ending)):
            return 0, self._zone_index("Z")
        minutes = int(f"{found[1]}1") * (60 * int(found[2]) + int(found[3] or 0))
        if found[0] == "-00:00" or offset_named(60 * minutes) is None:
            return 0, self._zone_index("Z")
        return minutes * 60 * SECOND_MS, self._zone_index(found[0])

    def _zone_index(self, text: str) -> int:
        if text not in self.zones:
            limits.check_limit(len(self.zones), _MAX_ZONES, "time zones", "Write the times in one.")
        return self.zones.setdefault(text, len(self.zones))


def _each(cells: pa.Array, read: Callable[[str], object]) -> Ints:
    """`read` of every cell, called once for each distinct text."""
    coded = cells.dictionary_encode()
    found = np.array([read(text) for text in coded.dictionary.to_pylist()], np.int64)
    return found[coded.indices.to_numpy()]
