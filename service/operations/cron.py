"""When a cron expression next ticks."""

from datetime import UTC, datetime

from croniter import CroniterError, croniter

from wattcast.errors import InputError
from wattcast.series.times import zone_named


def next_run(cron: str, timezone: str, after: datetime) -> datetime:
    """The first tick after a moment, by the zone's wall clock.

    A schedule with fixed hours runs once in an hour that the clock repeats, and just after one that
    it skips. One that runs every hour goes by elapsed time, so it never pauses for a clock change.
    """
    zone = zone_named(timezone)
    try:
        if len(cron.split()) not in (5, 6) and not cron.startswith("@"):
            raise ValueError("it needs five fields, or six with seconds first")
        local = after.astimezone(zone).replace(microsecond=0)
        ticks = croniter(cron, local.replace(tzinfo=None), second_at_beginning=True)
        if ticks.expanded[1] == ["*"]:
            return (
                croniter(cron, local, second_at_beginning=True).get_next(datetime).astimezone(UTC)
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
