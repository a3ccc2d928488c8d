"""Times given as a date and a place in its day: hour 1 to 24, or period 1 to 96."""

from datetime import tzinfo

import numpy as np

from wattcast.arrays import Bools, Ints
from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.reading.core import words
from wattcast.reading.core.clock import DAY_MS, HOUR_MS, offsets_at, to_utc
from wattcast.reading.core.options import Label
from wattcast.reading.core.rows import TimedRows
from wattcast.series.grid import Grid

PERIODS_A_DAY = (24, 48, 96, 144, 288)


def periods_a_day(count: int) -> int | None:
    """The usual count, for days of that many periods; the longest day has an hour more."""
    return next((usual for usual in PERIODS_A_DAY if count in (usual, usual * 25 // 24)), None)


def period_starts(
    midnights: Ints, numbers: Ints, header: str, label: Label | None, grid: Grid | None
) -> tuple[Ints, Label]:
    """Milliseconds from midnight to each period's start, and which side its number names."""
    low, high = int(numbers.min()), int(numbers.max())
    hours = words.HOUR.spell(header)
    usual = 24 if hours else periods_a_day(high + (low == 0))
    if not hours and grid and grid.frequency.steps_per_day > 1:
        usual = usual if usual and np.ptp(midnights) else grid.frequency.steps_per_day
    if usual is None:
        raise InputError(
            f"The periods in {header!r} run to {high}, which does not tell their length. "
            "Send whole days, or times of day.",
            code="invalid_time",
        )
    if label is None and (low == 0 or words.START.within(header)):
        label = "start"
    if label is None and hours and high < 24 and not words.END.within(header):
        raise InputError(
            f"The hours in {header!r} run from {low} to {high}: hour {low} may start or end at "
            f"{low:02}:00. Give label=start or label=end.",
            code="ambiguous_label",
        )
    from_one = label != "start" or (not hours and low > 0)
    return (numbers.astype(np.int64) - from_one) * (DAY_MS // usual), label or "end"


def period_length(starts: Ints) -> int:
    return int(np.diff(np.unique(starts)).min(initial=HOUR_MS))


def period_clock(
    periods: TimedRows, starts: Ints, label: Label, zone: tzinfo, warnings: list[str]
) -> tuple[Ints, Bools]:
    """The clock time of each period, and whether its day has such a period.

    On a day of 23 or 25 hours, some number the periods as they pass and others go by the clock.
    The former have readings in a 25th hour, or none in the 24th.
    """
    midnights, filled = periods.times, periods.filled()
    wall, exists = midnights + starts, starts < DAY_MS
    days = np.unique(midnights)
    begin = to_utc(days, zone).times
    length = to_utc(days + DAY_MS, zone).times - begin
    for day in np.flatnonzero(length != DAY_MS):
        rows = np.flatnonzero(midnights == days[day])
        last = starts[rows[filled[rows]]].max(initial=0)
        if length[day] > DAY_MS:
            as_they_pass = last >= DAY_MS
        else:
            as_they_pass = (
                last < length[day] and to_utc(wall[rows], zone).skipped[filled[rows]].any()
            )
        if as_they_pass:
            times = begin[day] + starts[rows]
            wall[rows], exists[rows] = times + offsets_at(times, zone), starts[rows] < length[day]
            date = np.datetime64(int(days[day]) // DAY_MS, "D")
            hours = length[day] / HOUR_MS
            detail = f"{date} has {hours:g} hours; its readings were counted on from midnight."
            warnings.append(Notice("periods_counted", detail))
        elif label == "end" and length[day] < DAY_MS:
            is_read, lost = periods.nonzero()[rows], DAY_MS - int(length[day])
            wall[rows] += lost * _ended_by_new_clock(
                wall[rows], is_read, period_length(starts), zone
            )
    return wall, exists


def _ended_by_new_clock(wall: Ints, is_read: Bools, step: int, zone: tzinfo) -> Ints:
    """The period that ends as the clock jumps from 02:00 to 03:00 may stand under either time.

    Where it stands under 03:00, this gives -1 for it and 1 for the padding under 02:00.
    """
    starts_skipped, ends_skipped = (to_utc(times, zone).skipped for times in (wall, wall + step))
    late, early = starts_skipped & ~ends_skipped, ends_skipped & ~starts_skipped
    return (early.astype(int) - late) * (is_read[late].any() and not is_read[early].any())
