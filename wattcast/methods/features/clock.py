"""The rhythm of a series: its daily cycle, its longer seasons, and the clock that it keeps."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.methods.features.windows import running_max
from wattcast.series.calendar import Calendar
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import DAY, HOUR
from wattcast.series.times import wall_clock

ENVELOPE_DAYS = 14
_FEWEST_DAYS_A_CYCLE = 1.5
_MOST_STEPS_A_CYCLE = 1440
_MOST_STEPS_A_SEASON = 7 * 1440
# A lag of more horizons than this costs much history to load, and tells little.
_MOST_HORIZONS_BACK = 300


@dataclass(frozen=True)
class Clock:
    timezone: str
    cycle: int
    """Steps in a day; 1 where days are too few, too finely cut, or not cut at all."""
    season: int
    """Steps in the next longer cycle that the history holds, as a rule a week; 0 for none."""
    hours: int
    day: int
    """Steps in three hours and in a day, as near as very short or long steps allow."""
    daily: bool
    weekly: bool
    annual: bool
    """Which of the calendar's cycles the history holds. The others would be extrapolated."""
    solar: bool
    """Whether the series rests every night, as PV does."""

    @classmethod
    def fit(cls, data: Dataset, horizon: int) -> Self:
        frequency, furthest = data.grid.frequency, _MOST_HORIZONS_BACK * horizon
        step, steps = frequency.seconds, frequency.steps_per_day
        days = len(data) * step / DAY
        cycle = (
            steps
            if days >= _FEWEST_DAYS_A_CYCLE and steps <= min(_MOST_STEPS_A_CYCLE, furthest)
            else 1
        )
        longest = min(len(data) / 1.4, cycle * furthest, _MOST_STEPS_A_SEASON)
        solar = cycle > 1 and rests_at_night(data.target, data.calendar.slot)
        return cls(
            timezone=_standard_time(data) if solar else data.grid.timezone,
            cycle=cycle,
            season=next((s for s in frequency.seasons if cycle < s <= longest), 0),
            hours=int(np.clip(3 * HOUR // step, 2, 180)),
            day=max(cycle, int(np.clip(DAY // step, 3, 288))),
            daily=step < DAY and days >= 2,
            weekly=step <= DAY and days >= 8 and not solar,
            annual=days >= 360,
            solar=solar,
        )

    @property
    def hour(self) -> int:
        """Steps in an hour, as near as `hours` allows."""
        return max(self.hours // 3, 1)

    def calendar(self, data: Dataset) -> Calendar:
        if self.timezone == data.grid.timezone:
            return data.calendar
        grid = replace(data.grid, timezone=self.timezone)
        return Calendar.of(grid, data.first + np.arange(len(data)))


def parts_of_day(calendar: Calendar, count: int) -> Ints:
    """Each row's place in a day cut into `count` equal parts."""
    return calendar.second_of_day * count // DAY


def utc_offset_seconds(calendar: Calendar) -> Ints:
    return calendar.day * DAY + calendar.second_of_day - calendar.times


def rests_at_night(values: Floats, slots: Ints) -> bool:
    """Whether a column is next to nothing in a fifth of the day, and seldom so at its peak."""
    sizes, slots = np.abs(values[~np.isnan(values)]), slots[~np.isnan(values)]
    idle = sizes <= 0.01 * np.quantile(sizes, 0.99)
    counts = np.bincount(slots)
    share = np.bincount(slots, idle)[counts > 0] / counts[counts > 0]
    return bool((share > 0.95).mean() >= 0.2 and share.min() < 0.2)


def envelope(target: Floats, steps_per_day: int, days: int = ENVELOPE_DAYS) -> Floats:
    """The most that each time of day has given lately: a plant's clear-sky curve, 0 where dark."""
    return running_max(np.abs(target), days, steps_per_day)


def _standard_time(data: Dataset) -> str:
    """The zone's winter offset as a fixed zone, since the sun ignores summer time."""
    times = data.calendar.times[-1] + np.array([0, 182 * DAY])
    quarters = round((wall_clock(times, data.grid.zone) - times).min() / 900)
    hours, quarter = divmod(abs(quarters), 4)
    return f"{'-' if quarters < 0 else '+'}{hours:02}:{15 * quarter:02}"
