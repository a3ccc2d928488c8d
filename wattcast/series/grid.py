"""The times at which a series' steps start, numbered by consecutive integers."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta, tzinfo
from typing import Self

import numpy as np

from wattcast.arrays import Ints
from wattcast.errors import InputError
from wattcast.series.frequency import DAY, HOUR, Frequency
from wattcast.series.times import format_time, from_wall_clock, wall_clock, zone_named

_FIRST_MONDAY = 4  # 1970-01-05, in days since 1970


@dataclass(frozen=True)
class Grid:
    """Maps times (seconds since 1970 UTC) to positions and back.

    `phase` is where position 0 starts: seconds after 1970-01-01 00:00 UTC for clock steps, local
    days after that date for steps of days.
    """

    frequency: Frequency
    timezone: str
    phase: int = 0

    @classmethod
    def of(cls, frequency: str, timezone: str) -> Self:
        """Steps in line with local midnight in standard time; weeks that start on Monday."""
        step, zone = Frequency.parse(frequency), zone_named(timezone)
        if step.unit != "second":
            return cls(step, timezone, _FIRST_MONDAY % step.count)
        moment = datetime(2020, 1, 1, tzinfo=zone)
        standard = (moment.utcoffset() or timedelta()) - (moment.dst() or timedelta())
        return cls(step, timezone, -int(standard.total_seconds()) % step.count)

    def settled_by(self, time: int) -> Self:
        """The grid of an empty series whose first reading is at `time`.

        Custom leaves open on which day a week starts, and at which hour a three-hour step does:
        the first reading decides. A step that divides an hour follows the local or the UTC hour.
        """
        count = self.frequency.count
        if self.frequency.unit == "day":
            return replace(
                self, phase=int(wall_clock(np.array([time]), self.zone)[0] // DAY % count)
            )
        if self.frequency.unit == "second" and (HOUR % count or time % count == 0):
            return replace(self, phase=int(time % count))
        return self

    @property
    def zone(self) -> tzinfo:
        return zone_named(self.timezone)

    def positions(self, times: Ints) -> Ints:
        """The step that holds each time."""
        times = np.asarray(times, np.int64)
        if self.frequency.unit == "second":
            return (times - self.phase) // self.frequency.count
        days = wall_clock(times, self.zone) // DAY
        if self.frequency.unit == "day":
            return (days - self.phase) // self.frequency.count
        return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)

    def times(self, positions: Ints) -> Ints:
        """The start of each step."""
        steps = np.asarray(positions, np.int64) * self.frequency.count + self.phase
        if self.frequency.unit == "second":
            return steps
        dates = steps.astype("datetime64[D]" if self.frequency.unit == "day" else "datetime64[M]")
        return from_wall_clock(dates.astype("datetime64[s]").astype(np.int64), self.zone)

    def position(self, time: int) -> int:
        return int(self.positions(np.array([time]))[0])

    def time(self, position: int) -> int:
        return int(self.times(np.array([position]))[0])

    def position_from(self, time: int) -> int:
        """The first step that starts at or after `time`."""
        position = self.position(time)
        return position if self.time(position) >= time else position + 1

    def exact_position(self, time: int, field: str = "time") -> int:
        """The step that starts at `time`, which must be on the grid."""
        position = self.position(time)
        if self.time(position) != time:
            raise InputError(
                f"{field}: {format_time(time, self.zone)} is off the series' {self.frequency} "
                f"grid. The step before it starts at {self.label(position)}.",
                code="off_grid",
            )
        return position

    def label(self, position: int) -> str:
        """The start of a step in ISO 8601, on the local clock."""
        return format_time(self.time(position), self.zone)
