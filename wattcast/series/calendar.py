"""What the local clock and calendar show at each step."""

from dataclasses import dataclass
from datetime import tzinfo
from functools import lru_cache
from typing import Self

import numpy as np

from wattcast.arrays import Ints
from wattcast.series.frequency import DAY
from wattcast.series.grid import Grid
from wattcast.series.times import wall_clock

_MOST_STEPS_KEPT = 10_000


@lru_cache(maxsize=16)
def _kept_clock(times: bytes, zone: tzinfo) -> Ints:
    """A fleet's members, and a blend's, ask for the same steps one after another."""
    return wall_clock(np.frombuffer(times, np.int64), zone)


@dataclass(frozen=True)
class Calendar:
    times: Ints
    """Seconds since 1970 UTC."""
    day: Ints
    """The local date, in days since 1970-01-01."""
    second_of_day: Ints
    slot: Ints
    """The local time of day, from 0 to `steps_per_day - 1`. Clock changes skip or repeat some."""

    @classmethod
    def of(cls, grid: Grid, positions: Ints) -> Self:
        times = grid.times(positions)
        if times.ndim == 1 and len(times) <= _MOST_STEPS_KEPT:
            wall = _kept_clock(times.astype(np.int64).tobytes(), grid.zone)
        else:
            wall = wall_clock(times, grid.zone)
        day, second = np.divmod(wall, DAY)
        return cls(times, day, second, second * grid.frequency.steps_per_day // DAY)

    @property
    def weekday(self) -> Ints:
        """Monday is 0."""
        return (self.day + 3) % 7

    @property
    def month(self) -> Ints:
        """January is 1."""
        return self.day.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) % 12 + 1

    @property
    def day_of_year(self) -> Ints:
        """The first of January is 1."""
        dates = self.day.astype("datetime64[D]")
        return (dates - dates.astype("datetime64[Y]")).astype(np.int64) + 1
