"""From rows with UTC times to positions on a grid: order, duplicates, aggregation."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Self

import numpy as np

from wattcast.arrays import Bools, Floats, Ints
from wattcast.errors import InputError, LimitError
from wattcast.series.frequency import DAY, HOUR, Frequency
from wattcast.series.grid import Grid
from wattcast.series.reading.clock import SECOND_MS
from wattcast.series.reading.limits import MAX_SPAN_STEPS
from wattcast.series.reading.readings import Readings
from wattcast.series.times import format_time, wall_clock

_USUAL_SECONDS = np.array([1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, HOUR, 3 * HOUR, DAY])


@dataclass(frozen=True)
class Rows:
    """Times in milliseconds, their readings, and the `numbers` by which messages name the rows."""

    times: Ints
    values: dict[str, Floats]
    numbers: Ints
    naming: str = "row {}"
    issued: Ints | None = None  # of each row, where the rows are runs

    def where(self, row: int | np.integer) -> str:
        return self.naming.format(self.numbers[row])

    def filled(self) -> Bools:
        """Which rows hold a reading."""
        found = np.zeros(len(self.times), bool)
        for column in self.values.values():
            found |= ~np.isnan(column)
        return found

    def take(self, rows: Ints | Bools | slice) -> Self:
        """Columns move over one by one, so that a large table is never held twice."""
        values = {name: self.values.pop(name)[rows] for name in list(self.values)}
        issued = None if self.issued is None else self.issued[rows]
        times, numbers = self.times[rows], self.numbers[rows]
        return replace(self, times=times, values=values, numbers=numbers, issued=issued)

    def keys(self, among: "Rows | None" = None) -> Ints:
        """Numbers that sort as the rows should: by run, then by time. They compare `among` rows."""
        among = among or self
        if self.issued is None or among.issued is None:
            return self.times
        run = np.searchsorted(np.unique(among.issued), self.issued)
        return run * len(among.times) + np.searchsorted(np.unique(among.times), self.times)

    def distinct_times(self) -> Ints:
        """Ascending, of rows that `distinct` has sorted."""
        return self.times if self.issued is None else np.unique(self.times)


def distinct(rows: Rows, zone: tzinfo, warnings: list[str], mend: str = "Keep one.") -> Rows:
    """In time order, with rows that repeat a time merged; their readings must agree."""
    keys = rows.keys()
    if (keys[1:] > keys[:-1]).all():
        return rows
    if (keys[1:] < keys[:-1]).all():
        return rows.take(slice(None, None, -1))
    order = np.argsort(keys, kind="stable")
    starts = _starts(keys[order])
    del keys
    rows = rows.take(order)
    if len(starts) == len(rows.times):
        return rows
    repeated = False
    for name, values in rows.values.items():
        low, high = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
        for clash in np.flatnonzero(low < high)[:1]:
            start = starts[clash]
            one = start + np.argmax(~np.isnan(values[start:]))
            other = one + np.argmax(abs(values[one:] - values[one]) > 0)
            raise InputError(
                f"{rows.where(one)} and {rows.where(other)} give {name!r} two values for "
                f"{format_time(rows.times[one] // SECOND_MS, zone)}: {values[one]:.12g} and "
                f"{values[other]:.12g}. {mend}",
                code="duplicate_time",
            )
        repeated |= np.isnan(low).sum() + len(values) - len(low) > np.isnan(values).sum()
        values[starts] = low
    if repeated:
        warnings.append(
            f"{len(rows.times) - len(starts):,} rows repeat a time with the same readings; "
            "each time was kept once."
        )
    return rows.take(starts)


def usual_step(times: Ints, zone: tzinfo) -> Frequency | None:
    """The frequency that ascending, distinct times suggest."""
    if len(times) < 2:
        return None
    gaps = np.diff(times[:100_000]) / SECOND_MS
    lengths, counts = np.unique(gaps, return_counts=True)
    seconds = lengths[counts.argmax()]
    if seconds % 1 or counts.max() < 0.3 * len(gaps) or counts.max() == 1 < len(gaps):
        seconds = np.median(gaps)
        if seconds < DAY:
            seconds = _USUAL_SECONDS[np.abs(np.log(_USUAL_SECONDS / seconds)).argmin()]
    if seconds >= 27.5 * DAY:
        return Frequency(1, "month")
    hours = np.unique(wall_clock(times[:400] // SECOND_MS, zone) % DAY)
    if seconds >= DAY - HOUR and (len(hours) == 1 or seconds % DAY == 0):
        return Frequency(round(seconds / DAY), "day")
    return Frequency(int(seconds), "second")


def inferred_grid(rows: Rows, timezone: str, zone: tzinfo) -> Grid:
    if (step := usual_step(rows.distinct_times(), zone)) is None:
        raise InputError("One time shows no frequency. Send more rows.", code="no_frequency")
    return Grid.of(str(step), timezone)


def place(
    rows: Rows, grid: Grid, warnings: list[str], *, settle: bool, ends: bool, aggregate: str | None
) -> Readings:
    """`rows` are ascending and distinct; with `ends`, each time closes its interval."""
    if settle and not aggregate:
        grid = grid.settled_by(int(rows.times.min() // SECOND_MS))
    step = usual_step(rows.distinct_times(), grid.zone)
    positions = _in_parts(lambda times: grid.positions((times - ends) // SECOND_MS), rows.times)
    check_span(grid, int(positions.min()), int(positions.max()))
    if not aggregate:
        _check_on_grid(rows, grid, positions, ends, step)
    issued = None if rows.issued is None else rows.issued // SECOND_MS
    gaps = np.diff(positions) if issued is None else np.diff(positions)[np.diff(issued) == 0]
    if step and len(gaps) > 2 and gaps.min() > 1:
        warnings.append(
            f"The readings are {step} apart and the series' steps are {grid.frequency}: "
            "each fills one step, and the steps between stay empty."
        )
        if ends:
            positions -= gaps.min() - 1
    if not aggregate:
        return Readings(grid, positions, rows.values, warnings, issued_at=issued)
    starts = _starts(positions)
    if issued is not None:
        starts = np.union1d(starts, _starts(issued))
        issued = issued[starts]
    values = {
        name: _combined(name, rows.values.pop(name), starts, aggregate, warnings)
        for name in list(rows.values)
    }
    return Readings(grid, positions[starts], values, warnings, issued_at=issued)


def check_span(grid: Grid, first: int, last: int) -> None:
    if last - first >= MAX_SPAN_STEPS:
        raise LimitError(
            f"From {grid.label(first)} to {grid.label(last)} is more than {MAX_SPAN_STEPS:,} "
            f"steps of {grid.frequency}. Look for a mistyped year, or use a longer step."
        )


def _check_on_grid(
    rows: Rows, grid: Grid, positions: Ints, ends: bool, step: Frequency | None
) -> None:
    off = _in_parts(lambda some: grid.times(some + ends) * SECOND_MS, positions) != rows.times
    if off.any():
        row = off.argmax()
        time, fraction = divmod(int(rows.times[row]), SECOND_MS)
        shown = format_time(time, grid.zone) + (f" and {fraction} ms" if fraction else "")
        apart = f" The readings are {step} apart." if step and step != grid.frequency else ""
        raise InputError(
            f"{rows.where(row)}: {shown} is off the series' {grid.frequency} grid, where a step "
            f"starts at {grid.label(grid.position(time))}.{apart} Give aggregate=mean (power) or "
            "aggregate=sum (energy) to combine the readings within each step.",
            code="off_grid",
        )


def _combined(name: str, values: Floats, starts: Ints, how: str, warnings: list[str]) -> Floats:
    counts = np.add.reduceat(~np.isnan(values), starts, dtype=np.int64)
    sums = np.where(counts > 0, np.add.reduceat(np.nan_to_num(values), starts), np.nan)
    if how == "mean":
        return sums / np.maximum(counts, 1)
    usual = np.median(counts[counts > 0]) if counts.any() else 0
    if short := np.count_nonzero((counts > 0) & (counts < 0.95 * usual)):
        warnings.append(
            f"In {name!r}, {short:,} steps have fewer than the usual {usual:g} readings, "
            "so their sums may be too low."
        )
    return sums


def _starts(ascending: Ints) -> Ints:
    return np.flatnonzero(np.r_[True, ascending[1:] != ascending[:-1]])


def _in_parts(convert: Callable[[Ints], Ints], numbers: Ints) -> Ints:
    """Converting between zones holds the interpreter's lock, so let go of it now and then."""
    converted = np.empty_like(numbers)
    for start in range(0, len(numbers), 20_000):
        converted[start : start + 20_000] = convert(numbers[start : start + 20_000])
    return converted
