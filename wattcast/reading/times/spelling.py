"""One date or one time of day, however it is spelled.

A column has few distinct dates and few distinct times of day, so each can be read with care.
The patterns that split cells are written for both Python's `re` and Arrow's RE2.
"""

import re
from dataclasses import dataclass
from datetime import date
from functools import lru_cache

from wattcast.reading.core.clock import DAY_MS, HOUR_MS, SECOND_MS
from wattcast.reading.core.words import month_number

_WORD = r"[A-Za-zÀ-ÿ']{3,10}\.?"
_ORDINAL = r"\d{1,2}(?:st|nd|rd|th)?"
_DATE = "|".join(
    [
        r"\d{4} ?[-/.年년] ?\d{1,2} ?[-/.月월] ?\d{1,2}[日일]?",
        r"\d{1,2}[-/.] ?\d{1,2}[-/.] ?(?:\d{4}|\d\d)",
        rf"{_ORDINAL}(?:[-/. ]*| de ){_WORD}(?:[-/., ]*| de )(?:\d{{4}}|\d\d)",
        rf"\d{{4}}[-/. ]{_WORD}(?:[-/. ]\d{{1,2}})?",
        rf"{_WORD}[-/ ]{_ORDINAL}[-/, ]+\d{{4}}",
        rf"{_WORD}(?:[-/ ]\d{{4}}|-\d\d$)",
        r"\d{4}[-/M]\d{1,3}$|\d{1,2}[-/]\d{4}$|\d{8}|\d{6}$",
    ]
)
_CLOCK = r"\d{1,2}[:.h]\d\d(?:[:.]\d\d(?:[.,]\d+)?)?(?: ?[AaPp]\.? ?[Mm]\.?)?"
_DASHES = "~\u2013\u2014"
_BETWEEN = "[-T ,;:_@\xa0]*"

STAMP = rf"^'?(?:{_WORD},? )??(?P<date>{_DATE})\.?{_BETWEEN}(?P<clock>.*)$"
CLOCK_FIRST = rf"^({_CLOCK}),? +({_DATE})$"
# What follows the start of a from-to range. A bare dash before a time may be an offset instead.
RANGE_END = rf"(?: +(?:-|to|bis|s/d) +| *[{_DASHES}] *|/\d{{4}}-\d\d-)(?:\d|{_WORD} \d).*$"
DASHED_END = rf"({_CLOCK})-{_CLOCK}$"

_TIME_OF_DAY = re.compile(
    r"(?:at |pukul |jam |kl\.? )?(?P<hour>\d{1,2})(?P<pass>[AB](?=:))?"
    r"(?:(?:[:.]|h)?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)(?:[.,:](?P<fraction>\d+))?)?)?"
    r"(?:[\s:]?(?P<half>[AaPp])\.? ?[Mm]\b\.?)?(?:\s?(?:h|Uhr|hrs)\b)?"
    r"\s*(?:DST|[AB*]$)?\s*(?:[A-Z]{2,4}T(?<!GMT) ?(?=[-+]\d\d:?\d\d))?[(\[]?(?P<zone>"
    r"(?:UTC|GMT)? ?[-+]\d{1,2}(?::?\d\d)?|[Zz]|[A-Z]{2,5}|[A-Z]\w+/[-\w/]+"
    r")?[)\]]?(?: ?[(\[].*[)\]]| [A-Z]{3,5})?"
)


@dataclass(frozen=True)
class Date:
    """Days since 1970 for each order in which the date can be read; None where it cannot."""

    dayfirst: int | None
    monthfirst: int | None
    yearfirst: int | None = None
    certain: int | None = None  # where the spelling itself leaves no choice


@dataclass(frozen=True)
class TimeOfDay:
    """Milliseconds since midnight, and the zone written after them, if any."""

    ms: int
    zone: str = ""


@lru_cache(maxsize=4096)
def parse_date(text: str) -> Date | None:
    """The `date` group of `STAMP`. A month stands for its first day."""
    digits = re.findall(r"[0-9]+", text)
    names = re.findall(r"[^\W\d_]{3,}", text)
    if names:
        month = month_number(names[0])
        if month is None or not digits:
            return None
        if len(digits[0]) == 4:
            digits.reverse()
        return _one_way(_days(digits[-1], month, digits[0] if len(digits) > 1 else 1))
    match [len(part) for part in digits]:
        case [8] | [6]:
            return _one_way(_days(text[:4], text[4:6], text[6:] or 1))
        case [4, 3]:
            first, day = _days(digits[0], 1, 1), int(digits[1])
            return None if first is None or not 0 < day < 367 else _one_way(first + day - 1)
        case [4, _] | [4, _, _]:
            return _one_way(_days(*[*digits, 1][:3]))
        case [_, 4]:
            return _one_way(_days(digits[1], digits[0], 1))
        case [first_length, _, last_length]:
            a, b, c = digits
            yearfirst = _days(a, b, c) if first_length == last_length == 2 else None
            found = Date(_days(c, b, a), _days(c, a, b), yearfirst)
            return None if found == Date(None, None) else found
    return None


@lru_cache(maxsize=4096)
def parse_clock(text: str) -> TimeOfDay | None:
    """A time of day up to 24:00. Marks of the doubled hour are ignored: order settles that."""
    if not (found := _TIME_OF_DAY.fullmatch(text)):
        return None
    hour, minute, second = (int(found[part] or 0) for part in ("hour", "minute", "second"))
    if found["half"]:
        if hour > 12 and found["half"] in "Aa":
            return None
        hour = hour % 12 + 12 * (found["half"] in "Pp")
    fraction = round(float(f"0.{found['fraction'] or 0}") * SECOND_MS)
    ms = hour * HOUR_MS + (minute * 60 + second) * SECOND_MS + fraction
    return TimeOfDay(ms, found["zone"] or "") if max(minute, second) < 60 and ms <= DAY_MS else None


def split_stamp(text: str) -> tuple[Date, TimeOfDay] | None:
    """A cell that holds a date, with or without a time of day; of a range, the start."""
    return _split_stamp(text) if len(text) <= 100 else None


@lru_cache(maxsize=1024)
def _split_stamp(text: str) -> tuple[Date, TimeOfDay] | None:
    start = re.sub(CLOCK_FIRST, r"\2 \1", re.sub(RANGE_END, "", text))
    if not (found := re.match(STAMP, re.sub(DASHED_END, r"\1", start))):
        return None
    day, clock = parse_date(found["date"]), parse_clock(found["clock"] or "0")
    return (day, clock) if day and clock else None


def is_stamp(text: str) -> bool:
    """Plain numbers do not count: only a header can say that they are times."""
    return len(text) > 5 and not re.fullmatch(r"\d*[.,]?\d*", text) and bool(split_stamp(text))


def clock_in(text: str) -> TimeOfDay | None:
    """A cell that is plainly a time of day or a range of them, and not a number such as 1.30."""
    start = re.sub(DASHED_END, r"\1", re.sub(RANGE_END, "", text))
    return (
        parse_clock(start) if start != text or re.search(r"\d[AB]?[:h]\d|[Mm]\.?$", text) else None
    )


def _one_way(days: int | None) -> Date | None:
    return None if days is None else Date(None, None, certain=days)


def _days(year: str | int, month: str | int, day: str | int) -> int | None:
    number = int(year)
    if len(str(year)) <= 2:
        number += 2000 if number < 69 else 1900  # as POSIX does
    try:
        return (date(number, int(month), int(day)) - date(1970, 1, 1)).days
    except ValueError:
        return None
