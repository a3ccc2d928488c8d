"""Time zones, and ISO 8601 times in and out. A time is held as whole seconds since 1970 UTC."""

from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from wattcast.arrays import Ints
from wattcast.errors import InputError

FIRST_YEAR, LAST_YEAR = 1800, 2199
EARLIEST = int(datetime(FIRST_YEAR, 1, 1, tzinfo=UTC).timestamp())
LATEST = int(datetime(LAST_YEAR + 1, 1, 1, tzinfo=UTC).timestamp())


@cache
def _zones() -> frozenset[str]:
    return frozenset(available_timezones() - {"localtime", "Factory"})


@cache
def _fixed_offsets() -> dict[str, tzinfo]:
    return {
        _offset_text(seconds): timezone(timedelta(seconds=seconds))
        for seconds in range(-12 * 3600, 14 * 3600 + 1, 900)
    }


def zone_named(name: str) -> tzinfo:
    """An IANA zone such as `Europe/Berlin`, or a fixed offset such as `+10:00`."""
    if name in _fixed_offsets():
        return _fixed_offsets()[name]
    if name not in _zones():
        raise InputError(
            f"The time zone {name!r} is unknown. Use an IANA name such as Europe/Berlin, "
            "UTC, or a fixed offset such as +10:00.",
            code="unknown_timezone",
        )
    return ZoneInfo(name)


def as_index(times: Ints, zone: tzinfo) -> pd.DatetimeIndex:
    """Times as a pandas index on the zone's clock."""
    return pd.DatetimeIndex(np.asarray(times, "datetime64[s]"), tz=UTC).tz_convert(zone)


def from_index(index: pd.DatetimeIndex) -> Ints:
    """Seconds since 1970: UTC for an index with a zone, wall clock for one without."""
    return index.as_unit("s").asi8


def wall_clock(times: Ints, zone: tzinfo) -> Ints:
    """What the zone's clock shows at each time, as seconds since its own 1970-01-01 00:00."""
    return from_index(as_index(times, zone).tz_localize(None))


def from_wall_clock(wall: Ints, zone: tzinfo) -> Ints:
    """When the zone's clock first shows each time; if it skips one, when it jumps past it."""
    index, first_pass = (
        pd.DatetimeIndex(np.asarray(wall, "datetime64[s]")),
        np.ones(len(wall), bool),
    )
    return from_index(index.tz_localize(zone, ambiguous=first_pass, nonexistent="shift_forward"))


def parse_time(text: str, zone: tzinfo, field: str = "time") -> int:
    """One ISO 8601 time. Without an offset it is on the zone's clock."""
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        hint = " In a URL, write + as %2B." if " " in text[11:] else ""
        raise InputError(
            f"{field}: {text!r} is not an ISO 8601 time such as 2024-03-01T12:00:00+01:00.{hint}",
            code="invalid_time",
        ) from None
    if not FIRST_YEAR <= moment.year <= LAST_YEAR or moment.microsecond:
        raise InputError(
            f"{field}: {text!r} must be a whole second in the years {FIRST_YEAR} to {LAST_YEAR}.",
            code="invalid_time",
        )
    if moment.tzinfo is None:
        moment = moment.replace(tzinfo=zone)
        # Midnight stands for the start of its day, even where the clock skips or repeats it.
        is_midnight = (moment.hour, moment.minute, moment.second) == (0, 0, 0)
        if moment.utcoffset() != moment.replace(fold=1).utcoffset() and not is_midnight:
            raise InputError(
                f"{field}: the clock in {zone} skips or repeats {text}. Add the UTC offset.",
                code="ambiguous_time",
            )
    return int(moment.timestamp())


def require_past(time: int, zone: tzinfo, field: str) -> None:
    """A sender's clock may run a minute ahead of ours."""
    if time > (present := int(datetime.now(UTC).timestamp())) + 60:
        raise InputError(
            f"{field}: {format_time(time, zone)} is in the future; it is now "
            f"{format_time(present, zone)}. Check the time and its offset.",
            code="future_time",
        )


def format_time(time: int, zone: tzinfo = UTC) -> str:
    return datetime.fromtimestamp(int(time), zone).isoformat()


def format_times(times: Ints, zone: tzinfo) -> list[str]:
    """ISO 8601 with the zone's offset; `format_time` for many times at once."""
    if len(times) <= 200:
        return [format_time(time, zone) for time in times.tolist()]
    wall = wall_clock(times, zone)
    offsets, which = np.unique(wall - times, return_inverse=True)
    suffixes = np.array([_offset_text(int(offset)) for offset in offsets])
    return np.strings.add(wall.astype("datetime64[s]").astype("U19"), suffixes[which]).tolist()


def _offset_text(offset: int) -> str:
    minutes, seconds = divmod(abs(offset), 60)
    text = f"{'-' if offset < 0 else '+'}{minutes // 60:02}:{minutes % 60:02}"
    return f"{text}:{seconds:02}" if seconds else text
