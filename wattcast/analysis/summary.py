"""Summary statistics, overall and by the calendar."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from wattcast.arrays import Floats, Ints
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import DAY, HOUR
from wattcast.statistics.correlation import varies

_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_MOST_TIMES_OF_DAY = 288


@dataclass(frozen=True)
class Moments:
    count: int
    mean: float
    std: float | None
    min: float
    median: float
    max: float

    @classmethod
    def of(cls, readings: Floats) -> "Moments":
        std = float(readings.std(ddof=1)) if len(readings) > 1 else None
        low, median, high = np.quantile(readings, (0, 0.5, 1)).tolist()
        return cls(len(readings), float(readings.mean()), std, low, median, high)


@dataclass(frozen=True)
class Summary:
    """A grouping is empty where a step is too long for it."""

    overall: Moments
    missing: int
    skewness: float | None
    excess_kurtosis: float | None
    by_time_of_day: dict[str, Moments]
    """By local time; by the hour where steps are shorter than five minutes."""
    by_weekday: dict[str, Moments]
    by_month: dict[str, Moments]


def summarise(data: Dataset) -> Summary:
    """`data` have at least four readings."""
    seen, clock, step = data.observed, data.calendar, data.grid.frequency.seconds
    readings = data.target[seen]

    def grouped(keys: Ints) -> dict[int, Moments]:
        return {
            key: Moments.of(readings[keys[seen] == key]) for key in np.unique(keys[seen]).tolist()
        }

    width = 60 if DAY % step == 0 and step >= DAY // _MOST_TIMES_OF_DAY else HOUR
    times = grouped(clock.second_of_day // width * width // 60) if step < DAY else {}
    weekdays = grouped(clock.weekday) if step <= DAY else {}
    shape = pd.Series((readings - readings.mean()) / (readings.std() or 1))
    return Summary(
        Moments.of(readings),
        len(data) - len(readings),
        float(shape.skew()) if varies(readings) else None,
        float(shape.kurt()) if varies(readings) else None,
        {f"{minute // 60:02}:{minute % 60:02}": one for minute, one in times.items()},
        {_WEEKDAYS[day]: one for day, one in weekdays.items()},
        {_MONTHS[month - 1]: one for month, one in grouped(clock.month).items()},
    )
