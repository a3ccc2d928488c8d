"""When a cron expression next ticks."""

import re
from datetime import UTC, datetime

from croniter import CroniterError, croniter

from wattcast.errors import InputError
from wattcast.series.times import zone_named

_RANGE = re.compile(r"(\w+)-(\w+)(/\d+)?")
_RANDOM = re.compile(r"r(?![a-z])")
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"
_DAYS = "sun mon tue wed thu fri sat"
_NUMBERS = {
    name: number
    for names, first in ((_MONTHS, 1), (_DAYS, 0))
    for number, name in enumerate(names.split(), first)
}


def next_run(cron: str, timezone: str, after: datetime) -> datetime:
    """The first tick after a moment, by the zone's wall clock.

    A schedule with fixed hours runs once in an hour that the clock repeats, and just after one that
    it skips. One that runs every hour goes by elapsed time, so it never pauses for a clock change.
    """
    zone = zone_named(timezone)
    try:
        if len(cron.split()) not in (5, 6) and not cron.startswith("@"):
            raise ValueError("it needs five fields, or six with seconds first")
        plain = " ".join(",".join(map(_plain, f.split(","))) for f in cron.lower().split())
        local = after.astimezone(zone).replace(microsecond=0)
        ticks = croniter(plain, local.replace(tzinfo=None), second_at_beginning=True)
        if ticks.expanded[1] == ["*"]:
            return (
                croniter(plain, local, second_at_beginning=True).get_next(datetime).astimezone(UTC)
            )
        while True:
            tick = ticks.get_next(datetime).replace(tzinfo=zone, fold=0).astimezone(UTC)
            if tick > after:
                return tick
    except (CroniterError, ValueError) as error:
        raise InputError(
            f"cron: {cron!r} is no schedule that runs ({error}). "
            "For example, '0 6 * * *' is 06:00 every day.",
            code="invalid_cron",
        ) from None


def _plain(term: str) -> str:
    """One term of a field, without the two places where croniter departs from cron."""
    if _RANDOM.match(term):
        raise ValueError("R would be drawn again at every tick; write a number")
    if (bounds := _RANGE.fullmatch(term)) and _number(bounds[1]) == _number(bounds[2]):
        return bounds[1]  # croniter would read 5-5 as every value
    return term


def _number(bound: str) -> int | str:
    return int(bound) if bound.isdecimal() else _NUMBERS.get(bound, bound)
