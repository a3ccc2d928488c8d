"""From rows with UTC times to positions on a grid: checks and aggregation."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from wattcast.arrays import Bools, Floats, Ints
from wattcast.errors import InputError, LimitError
from wattcast.notices import Notice
from wattcast.reading.core.clock import SECOND_MS
from wattcast.reading.core.limits import MAX_SPAN_STEPS
from wattcast.reading.core.readings import Readings
from wattcast.reading.core.rows import TimedRows, starts_of_equal
from wattcast.reading.times.steps import usual_step
from wattcast.series.frequency import Frequency
from wattcast.series.grid import Grid
from wattcast.series.times import format_time

_NOTABLE_SHIFT = 0.02  # of a step: less is a logger's delay
_FULL_SHARE = 0.95  # of a step: a logger's jitter takes no more


def inferred_grid(step: Frequency | None, timezone: str) -> Grid:
    if step is None:
        raise InputError("One time shows no frequency. Send more rows.", code="no_frequency")
    return Grid.of(str(step), timezone)


def place(
    rows: TimedRows,
    grid: Grid,
    warnings: list[str],
    *,
    settle: bool,
    ends: bool,
    aggregate: str | None,
) -> Readings:
    """`rows` are ascending and distinct; with `ends`, each time closes its interval."""
    if settle and not aggregate:
        grid = grid.settled_by(int(rows.times.min() // SECOND_MS))
    step = usual_step(rows.distinct_times(), grid.zone)
    positions = _in_parts(lambda times: grid.positions((times - ends) // SECOND_MS), rows.times)
    check_span(grid, int(positions.min()), int(positions.max()))
    if not aggregate:
        check_on_grid(rows, grid, positions, ends, step)
    issued = None if rows.issued is None else rows.issued // SECOND_MS
    gaps = np.diff(positions) if issued is None else np.diff(positions)[np.diff(issued) == 0]
    if step and len(gaps) > 2 and gaps.min() > 1:
        warnings.append(
            Notice(
                "coarse_readings",
                f"The readings are {step} apart and the series' steps are {grid.frequency}: "
                "each fills one step, and the steps between stay empty.",
            )
        )
        if ends:
            positions -= gaps.min() - 1
    if not aggregate:
        return Readings(grid, positions, rows.values, warnings, issued_at=issued)
    warnings += moved_notices(rows, grid, positions, ends, step)
    starts = starts_of_equal(positions)
    if issued is not None:
        starts = np.union1d(starts, starts_of_equal(issued))
        issued = issued[starts]
    values = {
        name: combined(name, rows.values.pop(name), starts, aggregate, warnings)
        for name in list(rows.values)
    }
    partial = None
    if issued is None:
        lengths = grid.times(positions[starts] + 1) - grid.times(positions[starts])
        partial = partly_covered(rows.times, starts, lengths)
    return Readings(grid, positions[starts], values, warnings, issued_at=issued, partial=partial)


def partly_covered(times: Ints, starts: Ints, lengths: Ints, groups: Ints | None = None) -> Bools:
    """Which steps, of these `lengths` in seconds, have fewer rows than would fill them.

    `starts` has each step's first row. Each of the ascending `groups` has its own usual spacing.
    One row alone shows no spacing, and counts as a part.
    """
    gaps = np.append(np.diff(times) / SECOND_MS, np.nan)
    if groups is None:
        spacing = np.median(gaps[:-1]) if len(times) > 1 else np.nan
    else:
        gaps[:-1][np.diff(groups) != 0] = np.nan
        spacing = pd.Series(gaps).groupby(groups).transform("median").to_numpy()[starts]
    return ~(np.diff(starts, append=len(times)) * spacing >= _FULL_SHARE * lengths)


def check_span(grid: Grid, first: int, last: int) -> None:
    if last - first >= MAX_SPAN_STEPS:
        raise LimitError(
            f"From {grid.label(first)} to {grid.label(last)} is more than {MAX_SPAN_STEPS:,} "
            f"steps of {grid.frequency}. Look for a mistyped year, or use a longer step."
        )


def check_on_grid(
    rows: TimedRows, grid: Grid, positions: Ints, ends: bool, step: Frequency | None
) -> None:
    off = _in_parts(lambda some: grid.times(some + ends) * SECOND_MS, positions) != rows.times
    if off.any():
        row = off.argmax()
        time, fraction = divmod(int(rows.times[row]), SECOND_MS)
        shown = format_time(time, grid.zone) + (f" and {fraction} ms" if fraction else "")
        apart = f" The readings are {step} apart." if step and step != grid.frequency else ""
        fix = (
            "Give aggregate=mean (power) or aggregate=sum (energy) to combine the readings within "
            "each step."
        )
        if step == grid.frequency and off.all():
            fix = (
                "So is every other row. If the file's clock is another, give timezone=. "
                "If not, aggregate=mean moves each reading to the step that holds its time."
            )
        raise InputError(
            f"{rows.where(row)}: {shown} is off the series' {grid.frequency} grid, where a step "
            f"starts at {grid.label(grid.position(time))}.{apart} {fix}",
            code="off_grid",
        )


def moved_notices(
    rows: TimedRows, grid: Grid, positions: Ints, ends: bool, step: Frequency | None
) -> list[Notice]:
    """With one reading a step, `aggregate` combines nothing, and only shifts the readings."""
    shifts = np.abs(rows.times[:1000] // SECOND_MS - grid.times(positions[:1000] + ends))
    if step != grid.frequency or np.median(shifts) < _NOTABLE_SHIFT * grid.frequency.seconds:
        return []
    row = int(shifts.argmax())
    detail = (
        f"The readings lie between the series' steps, and each was moved: that of "
        f"{format_time(int(rows.times[row]) // SECOND_MS, grid.zone)} ({rows.where(row)}) is "
        f"now in the step from {grid.label(int(positions[row]))}."
    )
    return [Notice("readings_moved", detail)]


def combined(name: str, values: Floats, starts: Ints, how: str, warnings: list[str]) -> Floats:
    counts = np.add.reduceat(~np.isnan(values), starts, dtype=np.int64)
    sums = np.where(counts > 0, np.add.reduceat(np.nan_to_num(values), starts), np.nan)
    if how == "mean":
        return sums / np.maximum(counts, 1)
    usual = np.median(counts[counts > 0]) if counts.any() else 0
    if short := np.count_nonzero((counts > 0) & (counts < 0.95 * usual)):
        warnings.append(
            Notice(
                "incomplete_sums",
                f"In {name!r}, {short:,} steps have fewer than the usual {usual:g} readings, "
                "so their sums may be too low.",
            )
        )
    return sums


def _in_parts(convert: Callable[[Ints], Ints], numbers: Ints) -> Ints:
    """Converting between zones holds the interpreter's lock, so release it now and then."""
    converted = np.empty_like(numbers)
    for start in range(0, len(numbers), 20_000):
        converted[start : start + 20_000] = convert(numbers[start : start + 20_000])
    return converted
