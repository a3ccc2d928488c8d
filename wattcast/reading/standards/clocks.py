"""Channels whose times are written on a local clock, and not in UTC."""

from dataclasses import replace

import numpy as np

from wattcast.errors import InputError
from wattcast.reading.core.clock import SECOND_MS, to_utc
from wattcast.reading.standards.channels import Channel, Request, damaged
from wattcast.reading.times.zones import overriding_notices
from wattcast.series.frequency import DAY
from wattcast.series.times import EARLIEST, FIRST_YEAR, LAST_YEAR, LATEST, zone_named


def on_own_clock(
    channels: list[Channel], stated: str | None, request: Request
) -> tuple[list[Channel], str | None]:
    """In UTC, with the clock that was used: the option's, the file's, or else the series'."""
    request.warnings.extend(overriding_notices(request.options.timezone, stated))
    clock = request.options.timezone or stated or (request.grid.timezone if request.grid else None)
    return [_in_utc(channel, clock or "UTC") for channel in channels], clock


def _in_utc(channel: Channel, clock: str) -> Channel:
    if channel.starts.min() < EARLIEST or max(channel.starts.max(), channel.ends.max()) >= LATEST:
        raise damaged(f"The file has times outside the years {FIRST_YEAR} to {LAST_YEAR}.")
    zone, lengths = zone_named(clock), channel.ends - channel.starts
    found = to_utc(channel.starts * SECOND_MS, zone)
    for wall in channel.starts[found.skipped & (lengths < DAY)][:1]:
        raise InputError(
            f"A reading starts at {np.datetime64(int(wall), 's')}, a time that the clock in "
            f"{clock} skips. If the file's clock is another, give timezone=, such as UTC.",
            code="nonexistent_time",
        )
    starts, usual = found.times // SECOND_MS, int(np.median(lengths))
    if usual >= DAY and channel.ends.min() >= EARLIEST:
        return replace(
            channel, starts=starts, ends=to_utc(channel.ends * SECOND_MS, zone).times // SECOND_MS
        )
    # An interval across a change of the clock looks an hour longer or shorter than it is.
    at_change = np.abs(lengths - usual) == 3600
    return replace(channel, starts=starts, ends=starts + np.where(at_change, usual, lengths))
