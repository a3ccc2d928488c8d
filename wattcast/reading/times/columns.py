"""Which columns hold the time, and in what form."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from wattcast.errors import InputError
from wattcast.reading.core import words
from wattcast.reading.core.cells import Row
from wattcast.reading.core.clock import DAY_MS, HOUR_MS
from wattcast.reading.core.names import index_of
from wattcast.reading.times import spelling
from wattcast.reading.times.choosing import Form, choose, has_clock
from wattcast.reading.times.zones import is_zone

PERIOD_NUMBER = r"^(?:[A-Za-z]{1,4} ?)?(?P<number>\d{1,3})(?:\.0+|[A-Za-z*]| ?- ?\d\d?)?$"
_WITH_POINT = re.compile(r"^((?:19|20)\d\d[01]\d(?:\d\d){1,4})\.0+$")  # 2024013112.0


@dataclass(frozen=True)
class TimeColumns:
    """Column indexes. `date` is one column, or year, month and day; `clock` likewise."""

    date: tuple[int, ...]
    form: Form = "text"
    day_of_year: bool = False
    clock: tuple[int, ...] = ()
    packed_clock: bool = False  # 130 for 01:30
    period: int | None = None  # a column that numbers the day's hours or periods
    zone: int | None = None
    others: tuple[int, ...] = ()  # times too, such as the end of each interval
    whole_days: bool = False
    rewrites: tuple[tuple[str, str], ...] = ()  # patterns and replacements that tidy a cell

    @property
    def ranged(self) -> bool:
        """Whether the cells are from-to ranges, of which the start is read."""
        return any(
            rewrite[0] in (spelling.RANGE_END, spelling.DASHED_END) for rewrite in self.rewrites
        )

    @property
    def used(self) -> tuple[int, ...]:
        return (*self.date, *self.clock, *(c for c in (self.period, self.zone) if c is not None))


def numeric_form(cell: str) -> Form | None:
    """How a plain number could be a time: 20240131, seconds or finer since 1970, or days."""
    if re.fullmatch(r"(19|20)\d\d[01]\d(\d\d){0,4}", cell) and spelling.split_stamp(cell):
        return "text"
    if re.fullmatch(r"(\d{9,10}|\d{12,13}|\d{15,16}|\d{18,19})([.,]\d+(e0)?)?|1\.\d+e\+\d+", cell):
        return "epoch"
    return "serial" if re.fullmatch(r"[2-7]\d{4}([.,]\d+(e0)?)?", cell) else None


def date_parts(names: list[str]) -> tuple[int, ...]:
    """The columns of year, month and day, or of year and day of the year."""
    year, month, day, ordinal = (
        _named(names, word) for word in (words.YEAR, words.MONTH, words.DAY, words.DAY_OF_YEAR)
    )
    if year and month and (day or not ordinal):
        return year + month + day
    return year + ordinal if year and ordinal else ()


def find_time_columns(names: list[str], rows: list[Row], wanted: str | None) -> TimeColumns:
    """From the header's names and the first rows of readings."""
    written, rows = (
        rows,
        [Row(r.number, [_WITH_POINT.sub(r"\1", c) for c in r.cells]) for r in rows],
    )
    parts = date_parts(names)
    forms = {
        column: form
        for column, name in enumerate(names)
        if (form := _form(name, column, rows, wanted, bool(parts)))
    }
    candidates = list(forms)
    if wanted and (column := index_of(wanted, names, "time_column")) in forms:
        candidates = [column]
    elif wanted and column not in parts and not _mostly(rows, column, spelling.clock_in):
        raise InputError(
            f"time_column: {names[column]!r} holds no dates; it begins with {rows[0][column]!r}.",
            code="invalid_time",
        )
    if candidates:
        column = choose(candidates, forms, names, rows)
        found = TimeColumns((column,), forms[column], others=tuple(set(forms) - {column}))
        is_dates = not has_clock(rows, column, forms[column]) or _hours_apart(names, rows, column)
        found = replace(found, whole_days=is_dates)
    elif parts:
        found = TimeColumns(
            parts, day_of_year=words.DAY_OF_YEAR.spell(names[parts[1]]), whole_days=True
        )
    else:
        raise no_times()
    if found.whole_days:
        found = _with_clock(found, names, rows, wanted)
    rewrites = _rewrites([row[(*found.date, *found.clock)[-1]] for row in rows])
    if _WITH_POINT.match(written[0][found.date[0]]):
        rewrites += ((_WITH_POINT.pattern, r"\1"),)
    return replace(found, zone=_zone_column(names, rows, found), rewrites=rewrites)


def no_times() -> InputError:
    return InputError(
        "The file has no column of dates beside a column of numbers. Each row needs a date such "
        "as 2024-03-01 12:00; if epochs or spreadsheet serials stand for it, give time_column=.",
        code="no_time_column",
    )


def _named(names: list[str], word: words.Words) -> tuple[int, ...]:
    return tuple(column for column, name in enumerate(names) if word.spell(name))[:1]


def _mostly(rows: list[Row], column: int, test: Callable[[str], object]) -> bool:
    cells = [row[column] for row in rows if row[column]][:30]
    return 2 * sum(bool(test(cell)) for cell in cells) > len(cells)


def _form(
    name: str, column: int, rows: list[Row], wanted: str | None, has_parts: bool
) -> Form | None:
    if _mostly(rows, column, spelling.is_stamp) or spelling.is_stamp(rows[0][column]):
        return "text"
    form = numeric_form(rows[0][column])
    if not form or not _mostly(rows, column, lambda cell: numeric_form(cell) == form):
        return None
    asked = wanted is not None and words.plain(wanted) == words.plain(name)
    # Beside dates in text, a number is a time only if its header says so and they lack a zone.
    beside = [stamp for cell in rows[0].cells if (stamp := _written_stamp(cell))]
    if asked or not beside:
        named = asked or words.TIME.within(name)
        first = column == 0 and form != "serial" and not has_parts
        return form if named or first else None
    only_time = all(map(words.TIME.spell, words.plain(name).split() or "-"))
    return form if only_time and not any(clock.zone for _, clock in beside) else None


def _written_stamp(cell: str) -> tuple[spelling.Date, spelling.TimeOfDay] | None:
    return spelling.split_stamp(cell) if spelling.is_stamp(cell) else None


def _hours_apart(names: list[str], rows: list[Row], column: int) -> bool:
    """Whether the dates are written as UTC's midnights, and a column counts their hours."""
    dates = [row[column] for row in rows]
    is_midnight = re.compile(r".*T00:00:00(\.0+)?Z").fullmatch
    has_hours = "hour" in map(words.plain, names)
    return has_hours and len(set(dates)) < len(dates) and all(map(is_midnight, dates))


def _with_clock(
    found: TimeColumns, names: list[str], rows: list[Row], wanted: str | None
) -> TimeColumns:
    """A date's time of day is next to it, or anywhere if the dates repeat."""
    repeat = len({tuple(row[column] for column in found.date) for row in rows}) < len(rows)
    near = [
        column
        for column in range(len(names))
        if column not in (*found.date, *found.others)
        and (repeat or min(abs(column - other) for other in found.date) == 1)
    ]

    def is_clock(column: int) -> bool:
        named = words.HOUR.spell(names[column]) or words.TIME.spell(names[column])
        dotted = named and _mostly(rows, column, re.compile(r"\d\d?\.[0-5]\d(\.\d\d)?$").match)
        return dotted or _mostly(rows, column, spelling.clock_in)

    timed = replace(found, whole_days=False)
    if clocks := list(filter(is_clock, near)):
        asked = [c for c in clocks if wanted and words.plain(names[c]) == words.plain(wanted)]
        column = (asked or [c for c in clocks if not words.END.within(names[c])] or clocks)[0]
        others = (*found.others, *(other for other in clocks if other != column))
        half = (column + 1,) if rows[0][column + 1].upper() in ("AM", "PM") else ()
        return replace(timed, clock=(column, *half), others=others)
    for word in (words.HOUR, words.PERIOD):
        for column in near:
            if not (word.spell(names[column]) and _mostly(rows, column, _is_count)):
                continue
            if word is words.HOUR and (minute := _named(names, words.MINUTE)):
                return replace(timed, clock=(column, *minute, *_named(names, words.SECOND)))
            if word is words.HOUR and any(re.fullmatch(r"\d{3,4}", row[column]) for row in rows):
                return replace(timed, clock=(column,), packed_clock=True)
            return replace(timed, period=column)
    return found


def _is_count(cell: str) -> bool:
    return bool(re.match(PERIOD_NUMBER, cell) or re.fullmatch(r"\d{4}", cell))


def _zone_column(names: list[str], rows: list[Row], found: TimeColumns) -> int | None:
    if (stamp := _written_stamp(rows[0][found.date[0]])) and stamp[1].zone:
        return None
    last = max(found.used)
    for column, name in enumerate(names):
        if column in found.used or not _mostly(rows, column, is_zone):
            continue
        numeric = re.match(r"[-+]?[\d.,]+(e0)?$", rows[0][column])
        vague = words.plain(name) in ("zone", "offset")
        if words.ZONE.spell(name) and not (vague and (numeric or rows[0][column] == "WEST")):
            return column
        # WEST may be a zone of the grid: beside other names it is not a time zone.
        lettered = all(re.fullmatch("[A-Z]{3,4}", r[column]) and is_zone(r[column]) for r in rows)
        if column == last + 1 and lettered and rows[0][column] != "WEST":
            return column
    return None


def _rewrites(cells: list[str]) -> tuple[tuple[str, str], ...]:
    rewrites = []
    if any(re.search(spelling.RANGE_END, cell) for cell in cells):
        rewrites.append((spelling.RANGE_END, ""))
    if re.match(spelling.CLOCK_FIRST, cells[0]):
        rewrites.append((spelling.CLOCK_FIRST, r"\2 \1"))
    # 04:00-05:00 is a range or a time at UTC-5: an offset stays the same as the time moves on.
    dashed = [found for cell in cells if (found := re.search(spelling.DASHED_END, cell))]
    pairs = {tuple(map(spelling.parse_clock, found[0].split("-"))) for found in dashed}
    lengths = {(end.ms - start.ms) % DAY_MS for start, end in pairs if start and end}
    ends = {end for _, end in pairs}
    if len(ends) > 2 or (len(lengths) == 1 and min(lengths) <= HOUR_MS and "T" not in cells[0]):
        rewrites.append((spelling.DASHED_END, r"\1"))
    return tuple(rewrites)
