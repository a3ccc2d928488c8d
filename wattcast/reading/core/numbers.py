"""Numbers as they are written: decimal marks, thousands marks, signs, and words for none."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wattcast.arrays import Floats, Ints
from wattcast.errors import InputError
from wattcast.reading.core.cells import Block, mask
from wattcast.reading.core.growing import Growing
from wattcast.reading.core.limits import MAX_MAGNITUDE
from wattcast.reading.core.missing import MISSING_WORDS, codes_in
from wattcast.reading.core.names import listed, quoted
from wattcast.reading.core.options import Decimal
from wattcast.series.units import WATTS

UNIT = (
    rf"(?i:(?:{WATTS}|[kmg]?(?:wp|vah?|varh?|v|a|j))(?:/(?:c?m2|c?m²|m\^2|kwp))?|%|m/s|km/h|mph|hz"
    r"|mm|hpa|mbar|[°º] ?[cf]?|deg(?:rees?)? ?[cf]?|kpa|ohm|m3|m³|(?:eur|usd|€|\$)/[km]wh"
    r"|amps|volts)"
)
_SPACES = " '\u2019\xa0\u202f\u2009"
_MINUSES = "\u2212\u2013"
_FLAGS = ("false", "true")
_MOST_WORDS = 8  # that a refusal names


def _pattern(decimal: str, thousands: str) -> str:
    grouped = rf"[1-9]\d{{0,2}}(?:[{thousands}{_SPACES}]\d{{3}})+"
    in_lakhs = rf"[1-9]\d?(?:[{thousands}]\d\d)+,\d{{3}}" if thousands == "," else grouped
    digits = rf"(?:\d+|{grouped}|{in_lakhs})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return rf"^[-+]?(?:{digits})(?:[eE][-+]?\d{{1,3}})?$"


_PATTERNS: dict[Decimal, str] = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TYPED = r"^-?\d+\.\d+e[-+]?\d+$"  # a number cell of a workbook or of Parquet
_ANY_NUMBER = re.compile("|".join(_PATTERNS.values()))
_WITH_UNIT = re.compile(
    rf"[-+]?\d(?:[\d.,{_SPACES}]{{0,30}}\d)?(?:\s?({UNIT})|\s([^\W\d][^\s.,;:]{{0,5}}))"
)


def is_number(cell: str) -> bool:
    cell = cell.replace("\u2212", "-")
    return bool(_ANY_NUMBER.match(cell) or ((unit := _WITH_UNIT.fullmatch(cell)) and unit[1]))


def unit_after(cells: Iterable[str]) -> str:
    """The unit that most numbers among the cells carry, as in `12.5 kW`."""
    matches = ((cell, _WITH_UNIT.fullmatch(cell)) for cell in cells)
    found = [unit[1] or unit[2] if unit else "" for c, unit in matches if unit or is_number(c)]
    return max(found, key=found.count, default="")


@dataclass
class NumberColumn:
    """One column's numbers, gathered block by block, and a tally of the cells that hold none."""

    name: str
    na: list[str]
    unit: str = ""
    decimal: Decimal = "."
    count: int = 0
    faults: int = 0
    first_fault: tuple[int, str] = (0, "")
    absurd: tuple[int, str] | None = None
    _words: dict[str, None] = field(default_factory=dict)  # the distinct faults
    _is_flag: bool = True  # so far, it has only true, false, 1 and 0
    _has_fractions: bool = False
    _values: Growing = field(default_factory=lambda: Growing(np.float64))
    _leading: int = 0  # cells before the first number: a column of text takes no memory

    def add(self, cells: pa.Array, rows: Ints) -> None:
        words = pa.array([*MISSING_WORDS, *(word.strip().lower() for word in self.na)])
        missing = pc.is_in(pc.utf8_lower(cells), words)
        values = self._parsed(pc.if_else(missing, None, cells))
        faulty = np.isnan(values) & ~mask(missing)
        values[np.isin(values, codes_in(self.na))] = np.nan
        absurd = np.abs(values) > MAX_MAGNITUDE
        if absurd.any():
            self.absurd = self.absurd or (rows[absurd.argmax()], cells[absurd.argmax()].as_py())
            values[absurd] = np.nan
        if faulty.any() and not self.faults:
            self.first_fault = rows[faulty.argmax()], cells[faulty.argmax()].as_py()
        self.faults += int(faulty.sum())
        self.count += int(np.count_nonzero(~np.isnan(values)))
        self._has_fractions = self._has_fractions or bool((values % 1 > 0).any())
        if faulty.any() and len(self._words) <= _MOST_WORDS:
            self._words |= dict.fromkeys(cells.filter(faulty).unique()[:20].to_pylist())
        if self._is_flag:
            if faulty.any():
                flags = pc.index_in(pc.utf8_lower(cells.filter(faulty)), pa.array(_FLAGS))
                values[faulty] = flags.fill_null(-1)
            self._is_flag = bool(np.isin(np.nan_to_num(values), (0, 1)).all())
        if self.count or (self._is_flag and self.faults):
            self._add_leading()
            self._values.add(values)
        else:
            self._leading += len(values)

    def objection(self, required: bool, others: Sequence[str] = ()) -> str | None:
        """Why the column is not one of readings. One that is, but for some cells, is refused.

        `others` are the columns that could be read without this one.
        """
        if self.absurd and (self.count or required):
            raise InputError(
                f"row {self.absurd[0]}, column {self.name!r}: {quoted(self.absurd[1])} is not a "
                f"reading, which must lie within ±{MAX_MAGNITUDE:g}. If it marks a missing value, "
                "give it as na=.",
                code="invalid_value",
            )
        row, text = self.first_fault
        if self._is_flag and (self.count or required):
            return None
        if self.faults and (self.count >= self.faults or required):
            fix = self._advice()
            if others:
                fix += f" To leave the column out, give the others as columns=: {listed(others)}."
            raise InputError(
                f"row {row}, column {self.name!r}: {quoted(text)} is not a number. {fix}",
                code="invalid_value",
            )
        if self.faults:
            fix = "; if that marks a missing value, give it as na=" if self.count else ""
            if is_number(text) and re.search("[.,]", text):
                fix = f". {self._advice().removesuffix('.')}"
            return f"holds text such as {quoted(text)}{fix}"
        return f"holds {quoted(self.absurd[1])}, too large for a reading" if self.absurd else None

    def _advice(self) -> str:
        """What gets past every faulty cell, and not only past the first."""
        other: Decimal = "," if self.decimal == "." else "."
        first, *more = self._words
        if re.match(_PATTERNS[other], first):
            taken = f"The decimal mark was taken to be {self.decimal!r}"
            if self._has_fractions:
                return f"{taken}, as in its other cells. Write all its numbers one way."
            return f"{taken}. Give decimal={other} if that is wrong."
        if len(more) >= _MOST_WORDS:
            return f"Nor are {self.faults - 1:,} more of its cells. Fix or empty them."
        if more:
            return f"Nor is {listed(more)}. If they mark missing values, give each as na=."
        return "If it marks a missing value, give it as na=."

    def take(self) -> Floats:
        self._add_leading()
        return self._values.take()

    def _add_leading(self) -> None:
        self._values.add(np.full(self._leading, np.nan))
        self._leading = 0

    def tidied(self, cells: pa.Array) -> pa.Array:
        if self.unit:
            cells = pc.replace_substring_regex(cells, rf"[\s\xa0]?\Q{self.unit}\E$", "")
        if not pc.all(pc.string_is_ascii(cells)).as_py():
            cells = pc.utf8_normalize(cells, "NFKC")  # full-width digits
        if pc.any(pc.match_substring_regex(cells, rf"^[{_MINUSES}('=]|\d-$")).as_py():
            cells = pc.replace_substring_regex(cells, r"^'|^=\"(.*)\"$", r"\1")
            negative = rf"^(?:[{_MINUSES}](\d.*)|\((\d.*)\)|(\d[\d.,]*)-)$"
            cells = pc.replace_substring_regex(cells, negative, r"-\1\2\3")
        return cells

    def _parsed(self, cells: pa.Array) -> Floats:
        if self.decimal == "." and not self.faults and not self.unit:
            try:
                cells[:20].cast(pa.float64())  # a cast that fails is slow, so try a few first
                return np.array(cells.cast(pa.float64()))
            except pa.ArrowInvalid:
                pass
        cells = self.tidied(cells)
        text = pc.if_else(pc.match_substring_regex(cells, _PATTERNS[self.decimal]), cells, None)
        text = pc.replace_substring(text, "," if self.decimal == "." else ".", "")
        if pc.any(pc.match_substring_regex(text, f"[{_SPACES}]")).as_py():
            text = pc.replace_substring_regex(text, f"[{_SPACES}]", "")
        if self.decimal == ",":
            typed = pc.match_substring_regex(cells, _TYPED)
            text = pc.if_else(typed, cells, pc.replace_substring(text, ",", "."))
        return np.array(text.cast(pa.float64()))


def settle_decimals(
    blocks: Iterable[Block], columns: Mapping[int, NumberColumn], usual: Decimal | None
) -> None:
    """Set each column's decimal mark: by its own cells, else by the other columns', else `usual`.

    Only a cell such as 1.234 reads both ways. The search ends once no such cell is in doubt.
    """
    marks: dict[int, Decimal] = {}
    doubts: dict[int, tuple[int, str]] = {}
    for block in blocks:
        for index in columns.keys() - marks.keys():
            cells = columns[index].tidied(block[index])
            marked = pc.and_not(
                pc.match_substring_regex(cells, "[.,]"), pc.match_substring_regex(cells, _TYPED)
            )
            cells, rows = cells.filter(marked), block.numbers[mask(marked)]
            point, comma = (mask(pc.match_substring_regex(cells, p)) for p in _PATTERNS.values())
            if (point != comma).any():
                marks[index] = "." if point.sum() >= comma.sum() else ","
            elif point.any():
                doubts.setdefault(index, (rows[point.argmax()], cells[point.argmax()].as_py()))
        if marks and (len(set(marks.values())) == 1 or doubts.keys() <= marks.keys()):
            break
    shared = set(marks.values())
    for index, column in columns.items():
        mark = marks.get(index) or (min(shared) if len(shared) == 1 else None)
        if mark is None and index in doubts and (usual is None or usual not in doubts[index][1]):
            row, text = doubts[index]
            raise InputError(
                f"row {row}, column {column.name!r}: the mark in {quoted(text)} may set off "
                "decimals or thousands. Give the decimal mark as decimal=. or decimal=,",
                code="ambiguous_decimal",
            )
        column.decimal = mark or "."
