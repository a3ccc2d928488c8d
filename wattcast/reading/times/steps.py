"""The step that a file's times suggest."""

from datetime import tzinfo

import numpy as np

from wattcast.arrays import Ints
from wattcast.reading.core.clock import SECOND_MS
from wattcast.series.frequency import DAY, HOUR, Frequency
from wattcast.series.times import wall_clock, zone_named

_USUAL_SECONDS = np.array([1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, HOUR, 3 * HOUR, DAY])
_ZONES_OF_MARKETS = (
    "Europe/Brussels",
    "Europe/London",
    "Europe/Athens",
    "UTC",
    "America/New_York",
    "America/Chicago",
    "America/Denver",
    "America/Los_Angeles",
)


def usual_step(times: Ints, zone: tzinfo) -> Frequency | None:
    """The frequency that ascending, distinct times suggest."""
    if len(times) < 2:
        return None
    gaps = np.diff(times[:100_000]) / SECOND_MS
    lengths, counts = np.unique(gaps, return_counts=True)
    seconds = lengths[counts.argmax()]
    # A logger that drifts has a commonest gap too, such as 3,584 seconds, but it divides no day.
    drifts = seconds < DAY - HOUR and DAY % seconds and counts.max() < 0.9 * len(gaps)
    if seconds % 1 or drifts or counts.max() < 0.3 * len(gaps) or counts.max() == 1 < len(gaps):
        seconds = np.median(gaps)
        if seconds <= 4 * lengths[0] and not (lengths % lengths[0]).any():
            seconds = lengths[0]  # even steps, of which many are missing
        if seconds < DAY:
            seconds = _USUAL_SECONDS[np.abs(np.log(_USUAL_SECONDS / seconds)).argmin()]
    if seconds >= 27.5 * DAY:
        return Frequency(1, "month")
    hours = np.unique(wall_clock(times[:400] // SECOND_MS, zone) % DAY)
    if seconds >= DAY - HOUR and (len(hours) == 1 or seconds % DAY == 0):
        return Frequency(round(seconds / DAY), "day")
    return Frequency(int(seconds), "second")


def zone_of_midnights(seconds: Ints, likely: str | None = None) -> str | None:
    """A zone in which these starts of days, given in UTC, are all midnights."""
    for name in filter(None, (likely, *_ZONES_OF_MARKETS)):
        if not (wall_clock(seconds[:400], zone_named(name)) % DAY).any():
            return name
    return None
