"""From a document's channels to rows: names, flags, and intervals that are longer than a step."""

from dataclasses import replace

import numpy as np

from wattcast.arrays import Ints
from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.reading.core import limits
from wattcast.reading.core.clock import SECOND_MS
from wattcast.reading.core.missing import codes_in
from wattcast.reading.core.names import check_names, cleaned, index_of, listed, numbered
from wattcast.reading.core.readings import How
from wattcast.reading.core.rows import Extract, TimedRows, distinct, joined
from wattcast.reading.standards.channels import Channel, Document, Request, damaged
from wattcast.reading.times.steps import zone_of_midnights
from wattcast.series.frequency import DAY, HOUR, Frequency
from wattcast.series.grid import Grid
from wattcast.series.times import EARLIEST, FIRST_YEAR, LAST_YEAR, LATEST, zone_named


def extract_of(document: Document, request: Request) -> Extract:
    options, warnings = request.options, request.warnings
    channels = _named([_evened(channel, warnings) for channel in document.channels], warnings)
    names = [channel.name for channel in channels]
    wanted = dict.fromkeys(index_of(name, names, "columns") for name in options.columns)
    channels = [_checked(channels[at], document, request) for at in wanted or range(len(names))]
    if all(np.isnan(channel.values).all() for channel in channels):
        raise InputError("The file has no readings.", code="no_readings")
    if options.label and options.label != document.label:
        detail = "The format states each reading's interval, so label= was not used."
        warnings.append(Notice("option_not_used", detail))

    step, home = _step(channels), options.timezone or document.home or document.timezone
    if step and step.unit != "second" and not options.timezone:
        home = zone_of_midnights(channels[0].starts, home) or home
    grid = request.grid or (step and Grid.of(str(step), home or "UTC"))
    zone, parts, room = zone_named(grid.timezone if grid else home or "UTC"), [], limits.MAX_CELLS
    for channel in channels:
        channel = _spread(channel, grid, room, warnings) if grid else channel
        room -= len(channel.values)
        times, values = channel.starts * SECOND_MS, {channel.name: channel.values}
        rows = TimedRows(times, values, channel.numbers, document.naming)
        parts.append(distinct(rows, zone, warnings, options.duplicates))
        limits.check_shape(len(parts[-1].times), 1)
    how = How(
        document.format,
        timezone=document.timezone,
        label=document.label,
        units={channel.name: channel.unit for channel in channels if channel.unit},
        convention=document.format,
    )
    return Extract(joined(parts), how, home=home, step=step)


def _evened(channel: Channel, warnings: list[str]) -> Channel:
    """Where a meter's clock is set, one interval is too long and a later one as much too short."""
    lengths = channel.ends - channel.starts
    usual = int(np.sort(lengths)[len(lengths) // 2])
    if not 0 < usual < DAY - HOUR or (lengths == usual).all():
        return channel
    starts, ends, count = channel.starts.copy(), channel.ends.copy(), 0
    first = None
    for row in np.flatnonzero(lengths != usual).tolist():
        if first is None or (row - first) * usual > DAY:
            first = row
        elif ends[row] - starts[first] == (row + 1 - first) * usual:
            if (starts[first + 1 : row + 1] == ends[first:row]).all():
                edges = starts[first] + usual * np.arange(row + 2 - first)
                starts[first : row + 1], ends[first : row + 1] = edges[:-1], edges[1:]
                count += row + 1 - first
            first = None
    if count:
        detail = (
            f"In {channel.name!r}, {count:,} intervals are uneven, as when a meter's clock is set. "
            "Together they fill as many even steps, and were read as those."
        )
        warnings.append(Notice("intervals_evened", detail))
    return replace(channel, starts=starts, ends=ends)


def _named(channels: list[Channel], warnings: list[str]) -> list[Channel]:
    """Channels of one name and unit are one, unless they cover the same time."""
    kept: list[Channel] = []
    first_of: dict[tuple[str, str | None], int] = {}
    for channel in channels:
        at = first_of.setdefault((channel.name, channel.unit), len(kept))
        if at < len(kept) and not _overlap(kept[at], channel):
            kept[at] = kept[at].followed_by(channel)
        else:
            kept.append(channel)
    given = [cleaned(channel.name)[: limits.MAX_NAME_LENGTH - 10] for channel in kept]
    names = numbered(given)
    check_names(names)
    if again := [name for name, old in zip(names, given, strict=True) if name != old]:
        detail = f"Channels that the file does not tell apart were numbered: {listed(again)}."
        warnings.append(Notice("columns_numbered", detail))
    return [replace(channel, name=name) for channel, name in zip(kept, names, strict=True)]


def _overlap(one: Channel, other: Channel) -> bool:
    if one.ends.max() <= other.starts.min() or other.ends.max() <= one.starts.min():
        return False
    begun = np.searchsorted(np.sort(one.starts), other.ends)
    over = np.searchsorted(np.sort(one.ends), other.starts, "right")
    return bool((begun > over).any())


def _checked(channel: Channel, document: Document, request: Request) -> Channel:
    values = np.where(np.isin(channel.values, codes_in(request.options.na)), np.nan, channel.values)
    faults = {
        f"is outside the years {FIRST_YEAR} to {LAST_YEAR}": (channel.starts < EARLIEST)
        | (channel.ends >= LATEST),
        "ends before it starts": channel.ends < channel.starts,
        f"is beyond ±{limits.MAX_MAGNITUDE:g}": np.abs(values) > limits.MAX_MAGNITUDE,
    }
    for cause, faulty in faults.items():
        for number in channel.numbers[faulty][:1]:
            raise damaged(f"The reading in {document.naming.format(number)} {cause}.")
    if count := np.count_nonzero(channel.estimated & ~np.isnan(values)):
        fate = "kept. To leave them out, give estimates=drop"
        if request.options.estimates == "drop":
            values[channel.estimated], fate = np.nan, "left out"
        detail = (
            f"In {channel.name!r}, {count:,} readings are flagged as estimated, and were {fate}."
        )
        request.warnings.append(Notice("estimated_readings", detail))
    return replace(channel, values=values)


def _step(channels: list[Channel]) -> Frequency | None:
    """The shortest interval that is not a rarity in its channel, as the first or last may be."""
    found = []
    for channel in channels:
        lengths, counts = np.unique(channel.ends - channel.starts, return_counts=True)
        is_round = (lengths >= DAY - HOUR) | (DAY % np.maximum(lengths, 1) == 0)
        is_usual = (is_round & (counts > 2)) | (counts == counts.max())
        found += lengths[(lengths > 0) & is_usual].tolist()
    if not found:
        return None
    if (seconds := min(found)) >= 27 * DAY:
        return Frequency(1, "month")
    if seconds >= DAY - HOUR:
        return Frequency(round(seconds / DAY), "day")
    return Frequency(seconds, "second")


def _spread(channel: Channel, grid: Grid, room: int, warnings: list[str]) -> Channel:
    """An interval of several whole steps fills them all: an amount is shared, a rate repeated."""
    if not (channel.ends - channel.starts > 1.5 * grid.frequency.seconds).any():
        return channel
    # Some meters give the hour before a clock change the two hours that the clock shows.
    following = np.r_[channel.starts[1:], LATEST]
    ends = np.where(following > channel.starts, np.minimum(following, channel.ends), channel.ends)
    first, stop = grid.positions(channel.starts), grid.positions(ends)
    is_whole = (grid.times(first) == channel.starts) & (grid.times(stop) == ends)
    counts: Ints = np.where(is_whole, np.maximum(stop - first, 1), 1)
    if counts.max() == 1:
        return channel
    most = min(room, limits.MAX_ROWS)
    limits.check_limit(int(counts.sum()), most, "steps within its intervals", "Use a longer step.")
    rows = np.repeat(np.arange(len(counts)), counts)
    within = np.arange(len(rows)) - np.repeat(np.cumsum(counts) - counts, counts)
    spread = channel.take(rows)
    starts = np.where(within > 0, grid.times(first[rows] + within), spread.starts)
    values = spread.values / counts[rows] if channel.is_amount else spread.values
    done = "shared evenly among" if channel.is_amount else "repeated in each of"
    detail = (
        f"In {channel.name!r}, {np.count_nonzero(counts > 1):,} readings cover several steps of "
        f"{grid.frequency}, and were {done} them."
    )
    warnings.append(Notice("readings_spread", detail))
    return replace(spread, starts=starts, values=values)
