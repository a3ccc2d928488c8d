"""Where the table starts among a file's first rows, and what its columns are called."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

from wattcast.errors import InputError
from wattcast.reading.core import words
from wattcast.reading.core.cells import Row
from wattcast.reading.core.limits import MAX_UNIT_LENGTH
from wattcast.reading.core.names import ISSUED_HEADER, cleaned, index_of, numbered, same
from wattcast.reading.core.numbers import UNIT, is_number
from wattcast.reading.core.options import ReadOptions
from wattcast.reading.tables.units import unit_in_name
from wattcast.reading.times.columns import (
    TimeColumns,
    date_parts,
    find_time_columns,
    no_times,
    numeric_form,
)
from wattcast.reading.times.day_rows import DayColumns, find_slots
from wattcast.reading.times.spelling import is_stamp

_MAX_HEADER_ROWS = 12


@dataclass(frozen=True)
class TableLayout:
    names: list[str]  # one for each column of the table; empty where the header has none
    header: Row | None
    above: list[Row]  # all before the first reading, the header included
    sample: list[Row]  # the first rows of readings
    time: TimeColumns
    slots: DayColumns | None
    units: dict[int, str]
    issued: TimeColumns | None = None  # when each row was issued, in a file of runs

    @property
    def time_columns(self) -> tuple[int, ...]:
        """All that hold times, and so no readings."""
        return (*self.time.used, *self.time.others, *(self.issued.date if self.issued else ()))

    def about(self, columns: tuple[int, ...]) -> str:
        """What the header, and the rows of units beneath it, say of these columns."""
        beneath = [row for row in self.above if self.header and row.number > self.header.number]
        texts = [text for c in columns for text in (self.names[c], *(row[c] for row in beneath))]
        return " ".join(filter(None, texts))


def find_layout(
    head: list[Row], options: ReadOptions, header_row: int | None = None
) -> TableLayout:
    column, dated = _dated_rows(head, options.time_column)
    start = _first_reading(head, column, dated)
    above, sample = head[:start], head[start : dated[-1] + 1]
    is_dated = {head[index].number for index in dated}
    sample = [row for row in sample if row.number in is_dated or _is_undated_reading(row, column)]
    width = Counter(len(row.cells) for row in sample).most_common(1)[0][0]
    known = [row for row in above if row.number == header_row]
    header = known[0] if known else _header(above, column, width)
    names = _names(header, above, sample, column) if header else [""] * width
    at = _issued_column(names, options)
    time = find_time_columns(*_only(names, sample, lambda c: c != at), options.time_column)
    slots = find_slots(names, options.label) if time.whole_days else None
    issued = None if at is None else replace(_issue_times(names, sample, at), zone=time.zone)
    return TableLayout(
        names, header, above, sample, time, slots, _units(names, header, above), issued
    )


def _issued_column(names: list[str], options: ReadOptions) -> int | None:
    if options.issued_column:
        return index_of(options.issued_column, names, "issued_column")
    usual = words.plain(ISSUED_HEADER)
    if words.plain(options.time_column or "") == usual:
        return None
    return next((at for at, name in enumerate(names) if words.plain(name) == usual), None)


def _only(
    names: list[str], rows: list[Row], keep: Callable[[int], bool]
) -> tuple[list[str], list[Row]]:
    """With the other columns blank."""

    def kept(cells: list[str]) -> list[str]:
        return [cell if keep(at) else "" for at, cell in enumerate(cells)]

    return kept(names), [Row(row.number, kept(row.cells)) for row in rows]


def _issue_times(names: list[str], sample: list[Row], at: int) -> TimeColumns:
    try:
        return find_time_columns(*_only(names, sample, lambda column: column == at), names[at])
    except InputError:
        return TimeColumns((at,))  # reading it will name the first row that has no time


def _dated_rows(head: list[Row], wanted: str | None) -> tuple[int, list[int]]:
    """The column with most dates, and the indexes of the rows that have one there."""
    found: dict[int, list[int]] = {}
    numeric: dict[int, str] = {0: "first"}  # the columns where a plain number may be a time
    for index, row in enumerate(head):
        is_text = not any(cell[:1].isdigit() for cell in row.cells[:2])
        for column, cell in enumerate(row.cells):
            kind, form = numeric.get(column), cell[:1].isdigit() and numeric_form(cell)
            if (
                is_stamp(cell)
                or (kind == "year" and re.fullmatch(r"(19|20)\d\d(\.0)?", cell))
                or (form and (kind == "named" or (kind == "first" and form != "serial")))
            ):
                found.setdefault(column, []).append(index)
            elif not is_number(cell) and (words.TIME.within(cell) or same(cell, wanted or "\0?")):
                numeric[column] = "named"
        if is_text and (parts := date_parts(row.cells)):
            numeric[parts[0]] = "year"
    if not found:
        raise no_times()
    return max(found.items(), key=lambda item: (len(item[1]), -item[0]))


def _first_reading(head: list[Row], column: int, dated: list[int]) -> int:
    """A title may hold a date too; the readings are what follows the header, with numbers."""
    headers = [index for index, row in enumerate(head) if _is_header(row, column)]
    for header in reversed(headers):
        before = sum(index < header for index in dated)
        repeats = any(same(head[i][column], head[header][column]) for i in headers if i < header)
        if 0 < before <= min(3, len(dated) / 2) and not repeats:
            dated = dated[before:]
            break
    with_number = (
        index
        for index in dated
        if any(is_number(cell) for at, cell in enumerate(head[index].cells) if at != column)
    )
    start = next(with_number, dated[0])
    while start - 1 in dated:
        start -= 1
    return start


def _is_header(row: Row, column: int) -> bool:
    named = words.TIME.within(row[column]) and not re.search(r"\d{4}", row[column])
    return named and sum(map(bool, row.cells)) > 1 and not any(map(is_number, row.cells))


def _is_undated_reading(row: Row, column: int) -> bool:
    """A row whose date is that of the row above."""
    return not row[column] and any(map(is_number, row.cells))


def _header(above: list[Row], column: int, width: int) -> Row | None:
    """Of the rows just above the readings, the one that tells most columns apart."""

    def score(row: Row) -> float:
        cells = set(filter(None, row.cells[:width]))
        weak = sum(is_number(cell) or _is_unit(cell) or cell in ("UTC", "GMT") for cell in cells)
        surplus = sum(map(bool, row.cells[width:]))
        names_time = words.TIME.within(row[column]) and not row[column].endswith(":")
        return len(cells) - weak / 2 - min(surplus, 2) / 4 + names_time

    rows = [
        row
        for row in above[-_MAX_HEADER_ROWS:]
        if any(cell for at, cell in enumerate(row.cells) if at != column)
        and not re.match(r"\d+[-/.:]\d", row[column])
    ]
    # A blank line parts the header from the titles above it, unless it is in mid-header.
    last = len(rows) - 1
    while last > 0 and rows[last].number - rows[last - 1].number == 1:
        last -= 1
    named = [row for row in rows[last:] if words.TIME.within(row[column])]
    return max(reversed(rows[last:] if named else rows), key=score, default=None)


def _names(header: Row, above: list[Row], sample: list[Row], column: int) -> list[str]:
    names = [cleaned(cell) for cell in header.cells]
    names[0] = re.sub(r"^# +(?=\w)", "", names[0])  # the last of the comments may be the header
    # R writes no header over its row names; a header may also cover date and time as one.
    if all(len(row.cells) == len(names) + 1 and row.cells[-1] for row in sample):
        if column < 2 and not any(map(words.TIME.within, names[column : column + 1])):
            names.insert(0, "")
        elif re.match(r"\d\d?:\d\d", sample[0][column + 1]):
            names.insert(column + 1, "")
    names += [""] * (column + 1 - len(names))
    for row in sorted(above[-_MAX_HEADER_ROWS:], key=lambda row: abs(row.number - header.number)):
        counts = Counter(name.casefold() for name in names if name)
        if row is header or abs(row.number - header.number) > 3 or len(counts) == counts.total():
            continue
        # Two-level headers: the other level tells the repeated names apart. It may be merged cells.
        level = [cleaned(row[at]) for at in range(len(names))]
        for at in range(column + 2, len(level)):
            level[at] = level[at] or level[at - 1]
        order = 1 if row.number < header.number else -1
        longer = [
            " ".join((extra, name)[::order]).strip() if counts[name.casefold()] > 1 else name
            for name, extra in zip(names, level, strict=True)
        ]
        if len({name.casefold() for name in longer if name}) > len(counts):
            names = longer
    return numbered(names)


def _is_unit(cell: str) -> bool:
    return re.fullmatch(rf"\[.*\]|\(.*\)|{UNIT}|[CFK]", cell) is not None


def _units(names: list[str], header: Row | None, above: list[Row]) -> dict[int, str]:
    beneath = [row for row in above if header and row.number > header.number]
    units = {}
    for column, name in enumerate(names):
        found = [row[column].strip("[]() ") for row in beneath if _is_unit(row[column])]
        found += filter(None, [unit_in_name(name)])
        if found and found[0]:
            units[column] = cleaned(found[0])[:MAX_UNIT_LENGTH]
    return units
