"""ISO 8601 durations that are not a series' step: delays, and distances on the local clock."""

import re
from dataclasses import dataclass
from datetime import timedelta, tzinfo
from typing import Self

import numpy as np
import pandas as pd

from wattcast.arrays import Ints
from wattcast.errors import InputError
from wattcast.series.frequency import DAY, HOUR, MEAN_MONTH
from wattcast.series.times import from_wall_clock, wall_clock

_NUMBER = "([0-9]{1,7})"
_DURATION = re.compile(
    f"P(?=.)(?:{_NUMBER}M)?(?:{_NUMBER}W)?(?:{_NUMBER}D)?"
    f"(?:T(?=.)(?:{_NUMBER}H)?(?:{_NUMBER}M)?(?:{_NUMBER}S)?)?"
)
_LONGEST_SECONDS = 12 * MEAN_MONTH + DAY


@dataclass(frozen=True)
class Duration:
    months: int
    clock_seconds: int
    """The weeks, days, hours, minutes and seconds beyond the months."""

    @classmethod
    def parse(cls, given: str | timedelta, field: str) -> Self:
        found = None
        if isinstance(given, timedelta):
            found = cls(0, round(given.total_seconds()))
        elif match := _DURATION.fullmatch(given):
            months, weeks, days, hours, minutes, seconds = (int(n or 0) for n in match.groups())
            found = cls(months, (7 * weeks + days) * DAY + hours * HOUR + minutes * 60 + seconds)
        if found is None or not 0 <= found.seconds <= _LONGEST_SECONDS:
            raise InputError(
                f"{field}: {str(given)!r} is not an ISO 8601 duration of up to a year. "
                "Use, for example, PT30M, PT24H or P2D.",
                code="invalid_duration",
            )
        return found

    @property
    def seconds(self) -> int:
        """The usual length: a given day or month may be longer or shorter."""
        return self.months * MEAN_MONTH + self.clock_seconds

    def repeated(self, start: int, end: int, zone: tzinfo) -> Ints:
        """Times this far apart on the zone's clock, from `start` to before `end`.

        An hour or less is elapsed time, so that no hour is lost when the clock goes back.
        """
        if self.seconds <= HOUR:
            return np.arange(start, end, self.seconds)
        first, counts = wall_clock(np.array([start]), zone), (end - start) // self.seconds + 2
        wall = first + self.clock_seconds * np.arange(counts)
        if self.months:
            date = pd.Timestamp(first[0], unit="s")
            later = (date + pd.DateOffset(months=self.months * k) - date for k in range(counts))
            wall += np.array([int(distance.total_seconds()) for distance in later])
        times = np.append(start, from_wall_clock(wall[1:], zone))
        return times[times < end]
