"""Rows without a time: titles, totals and legends are passed over, and readings are refused."""

import re

from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.reading.core import words
from wattcast.reading.core.cells import Row
from wattcast.reading.core.missing import MISSING_WORDS
from wattcast.reading.core.names import cleaned, quoted, same
from wattcast.reading.core.numbers import is_number
from wattcast.reading.tables.layout import TableLayout
from wattcast.reading.tables.stacked import is_header
from wattcast.reading.times.spelling import is_stamp

MAX_STRAY_CELLS = 200_000


def check_strays(
    strays: list[Row],
    layout: TableLayout,
    columns: list[int],
    pivots: list[int],
    last: int,
    warnings: list[str],
) -> None:
    """`columns` hold the readings, which end at row number `last`."""
    first, passed = layout.sample[0].number, []
    headers = {tuple(row.cells) for row in layout.above}
    header = layout.header.number if layout.header else -1
    for row in [*layout.above, *(row for row in strays if tuple(row.cells) not in headers)]:
        if row.number == header or (row.number < header and not is_stamp(time_text(row, layout))):
            continue
        time = time_text(row, layout)
        inside = first < row.number < last
        like_a_time = re.match(r"\d+[-/.: ]\w+[-/.: ]?|\d{5}|#{3}", time) is not None
        has_numbers = any(is_number(row[column]) for column in columns)
        excused = row.text.startswith("#") and not like_a_time
        # Beside a time, `peak` or `total` in a column of names is a name like any other.
        labels = [c for c in range(max(layout.time.used) + 1) if not (time and c in pivots)]
        labels += () if time else pivots
        excused |= any(words.TOTAL.within(row[column]) for column in labels)
        # Right at the table's edge, a word in place of a time may well be a spoilt reading.
        at_edge = row.number in (first - 1, last + 1) and time and not time.endswith(":")
        if (
            has_numbers
            and not excused
            and row.number > header
            and (inside or like_a_time or at_edge)
        ):
            raise unreadable_time(row, layout)
        if inside and _is_other_header(row, layout, columns):
            raise InputError(
                f"row {row.number} starts another table, with the header {quoted(row.text)}. "
                "Give table=1 to read the first alone.",
                code="several_tables",
            )
        if has_numbers or inside or (like_a_time and len(time) < 30 and ":" not in time[:6]):
            passed.append(row)
    if passed:
        count = "1 row was" if len(passed) == 1 else f"{len(passed):,} rows were"
        warnings.append(
            Notice(
                "rows_passed_over",
                f"{count} passed over as no part of the table, from row {passed[0].number}: "
                f"{quoted(passed[0].text)}.",
            )
        )


def time_text(row: Row, layout: TableLayout) -> str:
    return " ".join(filter(None, (row[column] for column in layout.time.used)))


def unreadable_time(row: Row, layout: TableLayout) -> InputError:
    time = time_text(row, layout)
    cause = f": {quoted(time)} is not a valid date or time" if time else " has readings but no time"
    return InputError(f"row {row.number}{cause}. Fix or remove the row.", code="invalid_time")


def _is_other_header(row: Row, layout: TableLayout, columns: list[int]) -> bool:
    named = [c for c in columns if c < len(layout.names)]
    texts = all(cleaned(row[column]).lower() not in MISSING_WORDS for column in named[:2])
    differs = not all(same(row[column], layout.names[column]) for column in named)
    return texts and differs and is_header(row, layout)
