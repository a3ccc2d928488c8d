"""Runs: values with an issue time, such as successive weather forecasts of one column."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from wattcast.arrays import Bools, Floats, Ints
from wattcast.notices import Notice
from wattcast.series.frequency import HOUR, Frequency
from wattcast.series.grid import Grid
from wattcast.series.times import EARLIEST, LATEST

LONGEST_HOLD_SECONDS = 6 * HOUR
"""The longest step of a weather model."""
_TIME_BITS = (LATEST - EARLIEST).bit_length()


@dataclass(frozen=True)
class Runs:
    """One entry for each step of each run, in order of position and then of issue."""

    positions: Ints
    issued_at: Ints
    values: Floats

    @classmethod
    def of(cls, positions: Ints, issued_at: Ints, values: Floats) -> Self:
        """From entries in any order. NaN is no value; of two that are alike, the later counts."""
        kept = np.flatnonzero(~np.isnan(values))
        order = kept[np.lexsort((issued_at[kept], positions[kept]))]
        return cls(positions[order], issued_at[order], values[order])

    def __len__(self) -> int:
        return len(self.values)

    def issued_by(self, time: int) -> Self:
        return self.only(self.issued_at <= time)

    def before(self, stop: int) -> Self:
        """For the positions before `stop`."""
        return self.only(slice(np.searchsorted(self.positions, stop)))

    def between(self, first: int, stop: int) -> Self:
        return self.only(slice(*self.positions.searchsorted([first, stop]))) if len(self) else self

    def newest(self, positions: Ints, as_of: Ints | int = LATEST) -> Floats:
        """At each position, the value of the newest run issued by its `as_of`; NaN if none was."""
        if not len(self):
            return np.full(np.shape(positions), np.nan)
        inside = np.clip(positions, self.positions[0], self.positions[-1])
        entry = np.searchsorted(self._keys, self._key(inside, as_of), "right") - 1
        found = (entry >= 0) & (self.positions[entry] == positions)
        return np.where(found, self.values[entry], np.nan)

    def regridded(self, own: Grid, grid: Grid) -> Self:
        """From their `own` grid to another, as readings are.

        A longer step holds for every step that starts within it, and shorter ones are averaged.
        """
        if own == grid or not len(self):
            return self
        ends = own.times(self.positions + 1)
        if own.frequency.seconds < grid.frequency.seconds:
            keys = np.stack([grid.positions(ends - 1), self.issued_at])
            (positions, issued_at), group = np.unique(keys, axis=1, return_inverse=True)
            return self.of(
                positions, issued_at, np.bincount(group, self.values) / np.bincount(group)
            )
        first = grid.positions(own.times(self.positions) - 1) + 1
        counts = grid.positions(ends - 1) + 1 - first
        within = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
        positions = np.repeat(first, counts) + within
        return self.of(positions, np.repeat(self.issued_at, counts), np.repeat(self.values, counts))

    def read_by(self, issue_times: Ints, step_times: Ints, seconds_ahead: int) -> Bools:
        """Which entries some forecast reads, of those issued at these ascending times.

        `step_times` are the starts of the entries' steps. A forecast reaches `seconds_ahead`.
        """
        is_last = np.append(self.positions[1:] != self.positions[:-1], True)
        replaced_at = np.where(is_last, LATEST, np.roll(self.issued_at, -1))
        since = np.maximum(self.issued_at, step_times - seconds_ahead)
        return np.searchsorted(issue_times, since) < np.searchsorted(issue_times, replaced_at)

    def first_issues(self) -> tuple[Ints, Ints]:
        """Each position that has a value, and when the first run that holds it was issued."""
        positions, first = np.unique(self.positions, return_index=True)
        return positions, self.issued_at[first]

    def only(self, entries: Bools | slice) -> Self:
        return type(self)(self.positions[entries], self.issued_at[entries], self.values[entries])

    @cached_property
    def _keys(self) -> Ints:
        return self._key(self.positions, self.issued_at)

    def _key(self, positions: Ints, times: Ints | int) -> Ints:
        """Position and time in one number, so that one binary search serves both."""
        seconds = np.clip(times, EARLIEST, LATEST) - EARLIEST
        return ((positions - self.positions[0]) << _TIME_BITS) + seconds


NO_RUNS = Runs(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))


def first_known(*columns: Floats) -> Floats:
    """Step by step, the value of the first column that has one."""
    values = columns[0]
    for column in columns[1:]:
        values = np.where(np.isnan(values), column, values)
    return values


def spacing(positions: Ints, frequency: Frequency) -> int:
    """How many steps each value holds for: 2 for hourly values on half-hourly steps.

    That is the distance between the last few of these ascending positions, if it is regular.
    """
    gaps = np.diff(positions[-4:])
    is_regular = len(gaps) > 1 and not np.ptp(gaps)
    return int(gaps[0]) if is_regular and gaps[0] * frequency.seconds <= LONGEST_HOLD_SECONDS else 1


def steps_held(positions: Ints, issued_at: Ints, frequency: Frequency) -> Ints:
    """For entries in order of issue and position: how many steps each one holds for.

    Where no two of a run are neighbours, each holds until the next, and the last as long as the
    one before it. Otherwise the steps between them are gaps.
    """
    gaps, longest = np.diff(positions), LONGEST_HOLD_SECONDS // frequency.seconds
    is_within = np.diff(issued_at) == 0
    if is_within.sum() < 3 or not 1 < (shortest := gaps[is_within].min()) <= longest:
        return np.ones(len(positions), np.int64)
    counts = np.where(is_within & (gaps <= longest), gaps, shortest)
    return np.where(np.append(is_within, False), np.append(counts, 0), np.append(shortest, counts))


def hindsight_notices(name: str, stood_in: Bools, steps: str) -> list[Notice]:
    """`stood_in` marks where a reading was used for want of a run; `steps` says which they are."""
    if not stood_in.any():
        return []
    share = max(round(100 * float(stood_in.mean()), 1), 0.1)
    detail = (
        f"For {share:g} % of the {steps} steps, {name} has no run from before the forecast's "
        "issue, and its stored reading stands in. If that is a measurement, errors look smaller "
        "than they will be."
    )
    return [Notice("hindsight_covariate", detail)]
