"""From what a clock shows to UTC, across its changes. Times here are in milliseconds."""

from collections import Counter
from dataclasses import dataclass
from datetime import tzinfo

import numpy as np

from wattcast.arrays import Bools, Ints
from wattcast.series.times import wall_clock

SECOND_MS = 1000
HOUR_MS = 3600 * SECOND_MS
DAY_MS = 24 * HOUR_MS


@dataclass(frozen=True)
class Instants:
    """`skipped` marks what the clock never shows; `unsure`, a doubled time that came once."""

    times: Ints
    skipped: Bools
    unsure: Bools


def offsets_at(times: Ints, zone: tzinfo) -> Ints:
    seconds = times // SECOND_MS
    return (wall_clock(seconds, zone) - seconds) * SECOND_MS


def to_utc(wall: Ints, zone: tzinfo, groups: Ints | None = None) -> Instants:
    """The order of the rows, within each of a long table's `groups`, settles a doubled hour."""
    skipped, unsure = np.zeros((2, len(wall)), bool)
    if (fixed := zone.utcoffset(None)) is not None:
        return Instants(wall - SECOND_MS * int(fixed.total_seconds()), skipped, unsure)
    first_day = wall.min() // DAY_MS
    day = (wall // DAY_MS - first_day).astype(np.int32)
    # Only the rows of days near a change need a look of their own.
    daily = offsets_at((first_day + np.arange(-1, day.max() + 3)) * DAY_MS, zone)
    before, after = daily[:-3], daily[3:]
    times = (-before)[day]
    times += wall
    near = np.flatnonzero((before != after)[day])
    old, new = before[day[near]], after[day[near]]
    fits_old = offsets_at(wall[near] - old, zone) == old
    fits_new = offsets_at(wall[near] - new, zone) == new
    skipped[near] = ~fits_old & ~fits_new
    times[near] = wall[near] - np.where(fits_new & ~fits_old, new, old)

    both = fits_old & fits_new
    doubled, shift = near[both], (old - new)[both]
    if len(doubled) and (wall[1:] < wall[:-1]).sum() > (wall[1:] > wall[:-1]).sum():
        doubled, shift = doubled[::-1], shift[::-1]  # newest first
    change = day[doubled] + (0 if groups is None else groups[doubled].astype(int) * len(daily))
    order = np.argsort(change, kind="stable")
    for members in np.split(order, np.flatnonzero(np.diff(change[order])) + 1):
        rows = doubled[members]
        second = _second_pass(wall[rows])
        times[rows] += second * shift[members]
        unsure[rows] = not second.any()
    return Instants(times, skipped, unsure)


def ends_to_utc(
    wall: Ints, zone: tzinfo, groups: Ints | None = None, counted: Bools | None = None
) -> Instants:
    """The interval that ends at a change is stamped by the old clock or by the new: try both.

    Only the `counted` rows have to exist. The others may be padding for an hour that is skipped.
    """

    def faults(found: Instants) -> int:
        keys = found.times if groups is None else found.times * (int(groups.max()) + 1) + groups
        keys, lost = np.sort(keys[~found.skipped]), found.skipped
        # A lost reading outweighs any padding.
        weight = 0 if counted is None else len(wall) * (lost & counted).sum()
        return int(weight + (lost | found.unsure).sum() + (keys[1:] == keys[:-1]).sum())

    by_old = to_utc(wall - 1, zone, groups)
    np.add(by_old.times, 1, out=by_old.times)
    if not (old_faults := faults(by_old)):
        return by_old
    by_new = to_utc(wall, zone, groups)
    return by_new if faults(by_new) < old_faults else by_old


def _second_pass(wall: Ints) -> Bools:
    """Which rows of one doubled hour, in file order, follow the change."""
    steps_back = np.flatnonzero(np.diff(wall) <= 0)
    if len(steps_back) == 1:
        return np.arange(len(wall)) > steps_back[0]
    seen: Counter[int] = Counter()
    second = np.zeros(len(wall), bool)
    for row, time in enumerate(wall.tolist()):
        second[row] = seen[time] % 2
        seen[time] += 1
    return second
