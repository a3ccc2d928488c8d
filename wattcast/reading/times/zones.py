"""Time zones as files name them: in a cell, in a header, or in a note around the table."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta

from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.reading.core import words
from wattcast.reading.core.cells import Row, stated_after
from wattcast.series.times import zone_named

# A region, its standard and summer abbreviations, and those that mean whichever is in force.
_REGIONS = {
    "Europe/London": ("", "BST"),
    "Europe/Lisbon": ("WET", "WEST"),
    "Europe/Brussels": ("CET MEZ", "CEST MESZ"),
    "Europe/Athens": ("EET", "EEST"),
    "Europe/Moscow": ("MSK", ""),
    "America/New_York": ("EST", "EDT", "EPT ET"),
    "America/Chicago": ("CST", "CDT", "CPT"),
    "America/Denver": ("MST", "MDT", "MPT"),
    "America/Los_Angeles": ("PST", "PDT", "PPT"),
    "America/Anchorage": ("AKST", "AKDT"),
    "America/Sao_Paulo": ("BRT", ""),
    "Pacific/Honolulu": ("HST", ""),
    "Pacific/Auckland": ("NZST", "NZDT"),
    "Australia/Sydney": ("AEST", "AEDT"),
    "Australia/Adelaide": ("ACST", "ACDT"),
    "Australia/Perth": ("AWST", ""),
    "Africa/Johannesburg": ("SAST", ""),
    "Asia/Jakarta": ("WIB", ""),
    "Asia/Makassar": ("WITA", ""),
    "Asia/Jayapura": ("WIT", ""),
    "Asia/Singapore": ("SGT", ""),
    "Asia/Hong_Kong": ("HKT", ""),
    "Asia/Seoul": ("KST", ""),
    "Asia/Tokyo": ("JST", ""),
    "Asia/Kolkata": ("IST", ""),
}
_ABBREVIATIONS = {
    name: (region, season)
    for region, seasons in _REGIONS.items()
    for season, names in enumerate(seasons)
    for name in names.split()
}
_OF_SEVERAL_COUNTRIES = {"CST", "IST"}
_OFFSET = r"([-+\u2212]?) ?(\d{1,2})(?::?(\d\d)|[.,](\d+)(?:e0)?)?"
# A zone after a time of day is that of one moment, such as the export's.
_REMARK = re.compile(
    r"\b(?i:times?|timestamps|hours|zeiten)\b.{0,20} (?:in|are) (.{2,30})"
    r"|(?:\bin |(?<!:\d\d )[(\[])((?:UTC?|GMT)\b[-+ \d:]*)"
)


@dataclass(frozen=True)
class Stated:
    """A zone that a file states. `CET` may mean the fixed offset, or the region's clock."""

    text: str
    fixed: str | None = None
    region: str | None = None


def is_zone(text: str) -> bool:
    return text in _ABBREVIATIONS or zone_called(text, "UTC") is not None


def zone_called(text: str, home: str) -> Stated | None:
    """An abbreviation that several countries use is understood only in the `home` zone."""
    name = text.strip().upper()
    if name in ("Z", "UT", "UTC", "GMT"):
        return Stated(text, "UTC")
    if offset := re.fullmatch(rf"(?:UTC|GMT)? ?{_OFFSET}", name):
        sign, hours, minutes, fraction = offset.groups()
        length = int(hours) * 60 + int(minutes or 0) + round(float(f"0.{fraction or 0}") * 60)
        fixed = _offset_name(timedelta(minutes=length if sign in "+" else -length))
        return Stated(text, fixed) if _exists(fixed) else None
    if "/" in text and _exists(text):
        return Stated(text, region=text)
    if name in (own := _seasons(home)):
        return Stated(text, _offset_name(own[name]), home)
    if name not in _ABBREVIATIONS or name in _OF_SEVERAL_COUNTRIES:
        return None
    region, season = _ABBREVIATIONS[name]
    offsets = sorted(_seasons(region).values())
    return Stated(text, _offset_name(offsets[season]) if season < 2 else None, region)


def zone_in(text: str, home: str) -> Stated | None:
    """The zone named among other words, as in `Time (CET/CEST)` or `timestamp_utc`."""
    for name in re.findall(r"[A-Z][a-z]+(?:/[A-Z][-\w]+)+", text):
        if _exists(name):
            return Stated(name, region=name)
    if offset := re.search(r"(?i)(?:UTC|GMT) ?[-+\u2212] ?\d[\d:.]*|[-+]\d\d:\d\d", text):
        return zone_called(offset[0], home) or unknown_zone(offset[0])
    if re.search(r"(?i)\buniversal time\b", text):
        return Stated(text, "UTC")
    known = {*_ABBREVIATIONS, "UT", "UTC", "GMT"}
    # Short words such as "est" and "west" are zones in capitals, or last in a snake_case name.
    tokens = re.findall(
        r"[A-Z]{2,}(?![a-z])|(?i:utc|gmt|cest|cet)(?![a-z])|(?<=_)[a-z]{3,4}$", text
    )
    names = [name for name in dict.fromkeys(map(str.upper, tokens)) if name in known]
    if len(names) > 1 and names[-1] in _ABBREVIATIONS:
        return Stated("/".join(names), region=_ABBREVIATIONS[names[-1]][0])
    return (zone_called(names[0], home) or unknown_zone(names[0])) if names else None


def zone_in_notes(notes: list[Row], home: str) -> Stated | None:
    """After or beneath a label such as `Time zone`, or in a remark such as `Times are in UTC`."""

    def is_label(text: str) -> bool:
        return words.ZONE.spell(text) and words.plain(text) not in ("zone", "offset")

    for value in stated_after(notes, lambda text: words.plain(text) == "utc offset seconds"):
        if re.fullmatch(r"-?\d{1,5}(\.0+)?", value) and (name := offset_named(float(value))):
            return Stated(value, name)
    for value in stated_after(notes, is_label):
        if stated := zone_called(value, home) or zone_in(value, home):
            return stated
    for row in notes:
        remark = _REMARK.search(row.text[:500])
        if remark and (stated := zone_in(remark[1] or remark[2], home)):
            return stated
    return None


def offset_named(seconds: float) -> str | None:
    """The zone that is this far ahead of UTC, if there is one."""
    name = _offset_name(timedelta(seconds=seconds)) if abs(seconds) < 86_400 else ""
    return name if _exists(name) else None


def standard_offset(name: str) -> str:
    return _offset_name(min(_seasons(name).values()))


def overriding_notices(given: str | None, stated: str | None) -> list[Notice]:
    """For the option `timezone`, where the file or its format has a clock of its own."""
    if not given or not stated or set(_seasons(given).values()) == set(_seasons(stated).values()):
        return []
    detail = (
        f"The file's times are on the clock of {stated}, and were read in {given} as you asked. "
        "To keep the file's own clock, leave out timezone=."
    )
    return [Notice("timezone_overridden", detail)]


def unknown_zone(text: str) -> Stated:
    raise InputError(
        f"The file's time zone {text!r} is unknown, or is used in several countries. "
        "Give timezone=, such as America/Chicago or +08:00.",
        code="unknown_timezone",
    )


def _seasons(name: str) -> dict[str, timedelta]:
    moments = (datetime(2024, month, 1, tzinfo=zone_named(name)) for month in (1, 7))
    return {str(moment.tzname()): moment.utcoffset() or timedelta() for moment in moments}


def _offset_name(offset: timedelta) -> str:
    hours, minutes = divmod(abs(offset) // timedelta(minutes=1), 60)
    return f"{'-' if offset < timedelta() else '+'}{hours:02}:{minutes:02}"


def _exists(name: str) -> bool:
    try:
        zone_named(name)
    except InputError:
        return False
    return True
