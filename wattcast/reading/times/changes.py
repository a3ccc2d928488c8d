"""What an hour that the rows skip or repeat tells about a clock that the file does not name."""

import numpy as np

from wattcast.arrays import Bools, Ints
from wattcast.reading.core.clock import DAY_MS, HOUR_MS, ends_to_utc, to_utc
from wattcast.series.times import zone_named

# One zone for each rule. In Europe the hour of the change tells the offset too; elsewhere not.
EUROPEAN = ("Europe/Brussels", "Europe/London", "Europe/Athens")
_OTHERS = ("America/New_York", "Australia/Sydney", "Pacific/Auckland")
_SUNDAY = 3  # days from 1970-01-01
_MONTHS = (3, 4, 9, 10, 11)


def is_night_of_a_change(wall: Ints) -> Bools:
    """The early hours of a Sunday in spring or autumn, when most clocks are changed."""
    days = wall // DAY_MS
    found = (days % 7 == _SUNDAY) & (wall % DAY_MS <= 5 * HOUR_MS)
    months = days[found].astype("datetime64[D]").astype("datetime64[M]").astype(int) % 12 + 1
    found[found] = np.isin(months, _MONTHS)
    return found


def zone_of_changes(wall: Ints, groups: Ints | None, ends: bool) -> str | None:
    """A zone on whose clock these times run on more evenly than they do as they are written."""
    night = is_night_of_a_change(wall)
    wall = wall[night]
    groups = np.zeros(len(wall), int) if groups is None else groups[night]

    def gaps(times: Ints) -> Ints:
        order = np.lexsort((times, groups))
        found = np.diff(times[order])[np.diff(groups[order]) == 0]
        return found[found < DAY_MS]

    written = gaps(wall)
    if not written.any() or (step := np.median(written[written > 0])) > HOUR_MS:
        return None
    best, fewest = None, np.count_nonzero(written != step)
    for name in (*EUROPEAN, *_OTHERS) if fewest else ():
        found = (ends_to_utc if ends else to_utc)(wall, zone_named(name), groups)
        uneven = np.count_nonzero(gaps(found.times) != step)
        if uneven < fewest and not found.skipped.any():
            best, fewest = name, uneven
    return best
