"""The length of a step, written as an ISO 8601 duration."""

import math
import re
from dataclasses import dataclass
from typing import Literal, Self

from wattcast.errors import InputError

HOUR = 3600
DAY = 86_400
MEAN_MONTH = 2_629_746

_CLOCK = re.compile(r"PT(?:([0-9]{1,7})H)?(?:([0-9]{1,7})M)?(?:([0-9]{1,7})S)?")
_CALENDAR = re.compile(r"P([0-9]{1,2})([DW])")


@dataclass(frozen=True)
class Frequency:
    """Seconds are elapsed time. Days and months follow the local calendar."""

    count: int
    unit: Literal["second", "day", "month"]

    @classmethod
    def parse(cls, text: str) -> Self:
        found = None
        if text == "P1M":
            found = cls(1, "month")
        elif match := _CALENDAR.fullmatch(text):
            found = cls(int(match[1]) * (7 if match[2] == "W" else 1), "day")
        elif match := _CLOCK.fullmatch(text):
            hours, minutes, seconds = (int(part or 0) for part in match.groups())
            found = cls(hours * HOUR + minutes * 60 + seconds, "second")
        if found is None or not 0 < found.seconds <= MEAN_MONTH:
            raise InputError(
                f"The frequency {text!r} is not an ISO 8601 duration from PT1S to P1M. "
                "Use, for example, PT15M, PT1H, P1D, P1W or P1M.",
                code="invalid_frequency",
            )
        return cls(found.count, found.unit)

    @property
    def seconds(self) -> int:
        """The usual length of a step: a given day or month may be longer or shorter."""
        return self.count * {"second": 1, "day": DAY, "month": MEAN_MONTH}[self.unit]

    @property
    def steps_per_day(self) -> int:
        """Steps in a 24-hour day; 1 where the step is a day or more, or does not divide one."""
        return DAY // self.seconds if DAY % self.seconds == 0 else 1

    @property
    def seasons(self) -> tuple[int, ...]:
        """The calendar's cycles, in steps, shortest first."""
        if self.unit == "month":
            return (12,)
        if self.seconds == 7 * DAY:
            return (52,)
        if self.seconds == DAY:
            return (7,)
        return (self.steps_per_day, 7 * self.steps_per_day) if self.steps_per_day > 1 else ()

    def __str__(self) -> str:
        if self.unit == "month":
            return "P1M"
        if self.unit == "day":
            return f"P{self.count // 7}W" if self.count % 7 == 0 else f"P{self.count}D"
        if self.count % HOUR == 0:
            return f"PT{self.count // HOUR}H"
        return f"PT{self.count // 60}M" if self.count % 60 == 0 else f"PT{self.count}S"


def coprime_stride(least: int, frequency: Frequency) -> int:
    """A stride of `least` steps or more that comes round to every time of day and weekday."""
    stride = max(least, 1)
    while math.gcd(stride, 7 * frequency.steps_per_day) > 1:
        stride += 1
    return stride
