"""Which of several columns of times the readings are for."""

import re
from collections.abc import Callable
from typing import Literal

from wattcast.errors import InputError
from wattcast.reading.core import words
from wattcast.reading.core.cells import Row
from wattcast.reading.core.names import listed
from wattcast.reading.times import spelling

Form = Literal["text", "epoch", "serial"]


def has_clock(rows: list[Row], column: int, form: Form) -> bool:
    if form != "text":
        return form == "epoch" or any(re.search(r"[.,]0*[1-9]", row[column]) for row in rows)
    stamps = filter(None, (spelling.split_stamp(row[column]) for row in rows))
    return any(clock.ms or clock.zone for _, clock in stamps)


def choose(columns: list[int], forms: dict[int, Form], names: list[str], rows: list[Row]) -> int:
    """Among several columns of times: the start of the interval, and UTC before a local clock."""

    def zoned(column: int) -> bool:
        stamp = spelling.split_stamp(rows[0][column]) if forms[column] == "text" else None
        utc = forms[column] == "epoch" or re.search(r"\b(utc|gmt)\b", words.plain(names[column]))
        return bool(utc or (stamp and stamp[1].zone))

    distinct = {column: len({row[column] for row in rows}) for column in columns}
    preferences: list[Callable[[int], bool]] = [
        lambda column: 2 * distinct[column] > max(distinct.values()),
        lambda column: has_clock(rows, column, forms[column]),
        lambda column: not words.END.within(names[column]),
        lambda column: words.START.within(names[column]),
    ]
    offered = [column for column in columns if preferences[0](column)]
    # A column that is called the time and no more is it, whatever other events have their times.
    plain = [column for column in offered if words.plain(names[column]) in ("time", "timestamp")]
    if len(plain) == 1 and not any(words.TIME.within(names[c]) for c in offered if c != plain[0]):
        return plain[0]
    for preferred in preferences if len(columns) > 1 else ():
        columns = list(filter(preferred, columns)) or columns
    if len(columns) == 1:
        return columns[0]
    first, *rest = columns
    if len(rows) > 1 and all(row[c] == row[first] for row in rows for c in rest):
        return first
    if len(rows) > 1 and rest == [first + 1] and rows[0][rest[0]] == rows[1][first]:
        return first  # each row ends where the next starts
    # One time on two clocks: the headers differ in no more than the words for the clock.
    clocks = r"\b(utc|gmt|local|epoch|unix|date|time|datetime|timestamp|stamp|[a-z]{1,3}t)\b| "
    if len({re.sub(clocks, "", words.plain(names[column])) for column in columns}) == 1:
        for column in filter(zoned, columns):
            return column
    offered = list(dict.fromkeys(columns + offered))
    if not any(names):
        raise InputError(
            "Several columns hold dates, and no header tells them apart. Add one; or, if the dates "
            "run across the table, turn it so that they run down.",
            code="ambiguous_time_column",
        )
    raise InputError(
        f"Several columns hold times: {listed(names[column] for column in offered)}. "
        "Give time_column= the one that the readings are for.",
        code="ambiguous_time_column",
    )
