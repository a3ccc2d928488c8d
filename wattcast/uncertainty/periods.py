"""A forecast over longer steps and in other units, and its daily peaks.

Quantiles do not add up, so those of a sum or a peak are read from sample paths.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.series.calendar import Calendar
from wattcast.series.frequency import DAY, HOUR, Frequency
from wattcast.series.grid import Grid
from wattcast.series.times import format_time


@dataclass(frozen=True)
class Periods:
    """A forecast's steps, in groups on the local clock."""

    starts: Ints
    """The first step of each period, counted from the origin."""
    times: Ints
    """When each period starts; for the first, where the forecast starts later, the origin."""
    step_hours: Floats
    notices: list[Notice]

    @classmethod
    def of(cls, grid: Grid, origin: int, steps: int, frequency: Frequency) -> Self:
        own = grid.frequency
        fills = DAY % own.seconds == 0 and frequency.unit != "second"
        if frequency != own and not fills and frequency.seconds % own.seconds:
            raise InputError(
                f"frequency: the forecast's steps of {own} do not add up to {frequency}. "
                "Choose a whole number of steps, such as PT1H, P1D or P1M.",
                code="invalid_frequency",
            )
        # With a step to spare on either side, which tells whether the outer periods are whole.
        calendar = Calendar.of(grid, np.arange(origin - 1, origin + steps + 1))
        is_new = np.diff(_period_numbers(calendar, grid, frequency)) != 0
        starts = np.flatnonzero(np.append(True, is_new[1:-1]))
        times, notices = calendar.times[1:], []
        for start in sorted({starts[i] for i in (0, -1) if not is_new[i]}):
            detail = (
                f"The forecast covers only part of the {frequency} that holds "
                f"{format_time(times[start], grid.zone)}; its figures are for that part."
            )
            notices.append(Notice("partial_period", detail))
        return cls(starts, times[starts], np.diff(times) / HOUR, notices)

    @property
    def hours(self) -> Floats:
        return self.sums(self.step_hours)

    def sums(self, values: Floats) -> Floats:
        """Along the last axis."""
        return np.add.reduceat(values, self.starts, axis=-1)

    def means(self, values: Floats) -> Floats:
        return self.sums(values * self.step_hours) / self.hours


@dataclass(frozen=True)
class Peak:
    """Of one period."""

    start: int
    """A step, counted from the origin, as `likeliest` is."""
    likeliest: int
    mean: float
    median: float
    quantiles: Floats
    chance: float | None
    """That it passes the limit."""


def peaks(
    paths: Floats, periods: Periods, quantiles: tuple[float, ...], limit: float | None = None
) -> list[Peak]:
    found = []
    for start, part in zip(periods.starts, np.split(paths, periods.starts[1:], 1), strict=True):
        highest = part.max(axis=1)
        # Steps at a bound tie for the peak, and share its vote.
        ties = part == highest[:, None]
        votes = (ties / ties.sum(axis=1, keepdims=True)).sum(axis=0)
        found.append(
            Peak(
                int(start),
                int(start + votes.argmax()),
                float(highest.mean()),
                float(np.median(highest)),
                np.quantile(highest, quantiles),
                None if limit is None else float((highest > limit).mean()),
            )
        )
    return found


def _period_numbers(calendar: Calendar, grid: Grid, frequency: Frequency) -> Ints:
    if frequency == grid.frequency:
        return calendar.times
    if frequency.unit == "second" and frequency.seconds > HOUR:
        return (calendar.day * DAY + calendar.second_of_day) // frequency.seconds
    if frequency.unit == "day" and frequency.count % 7:  # such days count from the forecast's first
        return (calendar.day - calendar.day[1]) // frequency.count
    return Grid.of(str(frequency), grid.timezone).positions(calendar.times)
