"""Files with a row a day, whose exporter has added an hour or an offset to each date."""

import numpy as np

from wattcast.arrays import Ints
from wattcast.notices import Notice
from wattcast.reading.core.clock import DAY_MS, HOUR_MS, SECOND_MS, offsets_at
from wattcast.reading.core.options import ReadOptions
from wattcast.series.grid import Grid
from wattcast.series.times import format_time, from_wall_clock, zone_named

# A meter that is read by hand is not read at the same hour each day.
_LEAST_USUAL_GAP_MS = 20 * HOUR_MS


def is_daily(wall: Ints, sequences: Ints | None, grid: Grid | None, options: ReadOptions) -> bool:
    """Whether each row stands for a whole date, and is bound for steps of days or months."""
    if options.difference or (grid and grid.frequency.unit == "second"):
        return False  # a register is read at an instant
    if sequences is None and 0 < np.ptp(wall[:2]) <= HOUR_MS:
        return False  # without sorting a million minutes
    order = np.argsort(wall) if sequences is None else np.lexsort((wall, sequences))
    times = wall[order]
    follows = np.diff(times) > 0
    if sequences is not None:
        follows &= np.diff(sequences[order]) == 0
    if not follows.any():  # with `aggregate`, a single reading may be any part of its day
        return grid is not None and not options.aggregate
    is_new_date = np.diff(times // DAY_MS)[follows] > 0
    return bool(is_new_date.all() and np.median(np.diff(times)[follows]) >= _LEAST_USUAL_GAP_MS)


def on_written_dates(
    wall: Ints | None, instants: Ints, ends: bool, calendars: list[str], warnings: list[str]
) -> Ints:
    """The start of each row's day in the first of `calendars`; with `ends`, its end.

    `wall` has the times as they are written, and is None for instants that show no date.
    `2024-02-29T23:00Z` is Berlin's first of March, so midnights in one of `calendars` count first.
    """
    zone = zone_named(calendars[0])
    local = [instants + offsets_at(instants, zone_named(name)) for name in calendars]
    if not (local[0] % DAY_MS).any():
        return instants
    if wall is None:
        wall = local[0] if (instants % DAY_MS).any() else instants
    # A day that ends at 23:59 is that date's, and one that ends at 06:00 is the date's before.
    days = (wall + ends * DAY_MS // 2) // DAY_MS
    for times in local:
        # A whole season, and not one stamp by chance: the exporter may ignore summer time.
        if (is_midnight := times % DAY_MS == 0).mean() > 0.25:
            days += int(np.median((times // DAY_MS - days)[is_midnight]))
            break
    midnights = from_wall_clock(days * DAY_MS // SECOND_MS, zone) * SECOND_MS
    row = int((midnights != instants).argmax())
    stamp = np.datetime64(int(wall[row]) // SECOND_MS, "s")
    day = format_time(int(midnights[row] - ends) // SECOND_MS, zone)[:10]
    detail = (
        f"The rows are whole days, so their hours and offsets were left aside: {stamp} is {day} "
        f"in {calendars[0]}. If the times are the midnights of another zone, give its timezone=."
    )
    warnings.append(Notice("dates_as_written", detail))
    return midnights
