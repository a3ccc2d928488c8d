"""The rhythm of a series: its daily cycle, its longer seasons, and the clock that it keeps."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wattcast.arrays import Ints
from wattcast.series.calendar import Calendar
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import DAY
from wattcast.series.times import wall_clock

_MOST_STEPS_A_CYCLE = 1440
_FEWEST_CYCLES = 4


@dataclass(frozen=True)
class Clock:
    timezone: str
    cycle: int
    """Steps in a day; 1 where days are too few, too finely cut, or not cut at all."""
    season: int
    """Steps in the next longer cycle that the history holds, as a rule a week; 0 for none."""
    annual: bool
    """Whether the history holds a year. With less, the time of year would be extrapolated."""
    solar: bool
    """Whether the series rests every night, as PV does."""

    @classmethod
    def fit(cls, data: Dataset) -> Self:
        frequency = data.grid.frequency
        day = frequency.steps_per_day
        cycle = day if day <= min(_MOST_STEPS_A_CYCLE, len(data) // _FEWEST_CYCLES) else 1
        season = next((s for s in frequency.seasons if cycle < s <= len(data) / 1.4), 0)
        solar = cycle > 1 and _rests_at_night(data)
        # The sun ignores summer time.
        timezone = _standard_time(data) if solar else data.grid.timezone
        return cls(timezone, cycle, season, len(data) * frequency.seconds >= 360 * DAY, solar)

    def calendar(self, data: Dataset) -> Calendar:
        if self.timezone == data.grid.timezone:
            return data.calendar
        grid = replace(data.grid, timezone=self.timezone)
        return Calendar.of(grid, data.first + np.arange(len(data)))

    def parts_of_day(self, calendar: Calendar, count: int) -> Ints:
        """The day cut into `count` equal parts."""
        return calendar.second_of_day * count // DAY

    def same_time(self, calendar: Calendar, steps: int, least: int) -> Ints:
        """The rows `steps` back by the wall clock, but `least` back at the least."""
        rows = np.arange(len(calendar.day))
        if self.cycle == 1:
            return rows - steps
        offset = calendar.day * DAY + calendar.second_of_day - calendar.times
        change = (offset - offset[np.maximum(rows - steps, 0)]) * self.cycle // DAY
        return rows - np.maximum(steps - change, least)


def _rests_at_night(data: Dataset) -> bool:
    idle = np.abs(data.target) <= 0.01 * np.quantile(np.abs(data.target), 0.99)
    slots = data.calendar.slot
    share = np.bincount(slots, idle) / np.maximum(np.bincount(slots), 1)
    return bool((share > 0.95).mean() >= 0.2 and share.min() < 0.3)


def _standard_time(data: Dataset) -> str:
    """The zone's winter offset, to the quarter hour, as the name of a fixed zone."""
    times = data.calendar.times[-1] + np.array([0, 182 * DAY])
    quarters = round((wall_clock(times, data.grid.zone) - times).min() / 900)
    hours, quarter = divmod(abs(quarters), 4)
    return f"{'-' if quarters < 0 else '+'}{hours:02}:{15 * quarter:02}"
