"""The calendar as inputs of a network."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from wattcast.arrays import Bools, Floats, Ints
from wattcast.methods.features.holidays import country_of_zone, is_day_off, is_holiday
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import DAY

_YEAR_DAYS = 365.25


@dataclass(frozen=True)
class Cycle:
    inputs: int
    longest_step_days: float
    """Longer steps do not resolve the cycle."""
    least_history_days: float
    """A cycle seen only once would be learnt by heart."""
    encode: Callable[[Dataset], Floats]


def _harmonics(turns: Floats) -> Floats:
    angles = 2 * np.pi * turns[:, None] * np.array([1, 2])
    return np.hstack([np.sin(angles), np.cos(angles)])


def _holidays(test: Callable[[Ints, str | None, str | None], Bools], data: Dataset) -> Floats:
    country = data.place.country or country_of_zone(data.grid.timezone)
    return test(data.calendar.day, country, data.place.subdivision)[:, None].astype(float)


CYCLES = {
    "day": Cycle(4, 0.5, 2, lambda data: _harmonics(data.calendar.second_of_day / DAY)),
    "week": Cycle(7, 1, 14, lambda data: np.eye(7)[data.calendar.weekday]),
    "days_off": Cycle(1, 1, 90, partial(_holidays, is_day_off)),
    # Stored networks of the first release read this one. No history is long enough to choose it.
    "holidays": Cycle(1, 1, np.inf, partial(_holidays, is_holiday)),
    "year": Cycle(
        4, 31, 1.5 * _YEAR_DAYS, lambda data: _harmonics(data.calendar.day_of_year / _YEAR_DAYS)
    ),
}


def cycles_covered(data: Dataset) -> list[str]:
    step_days = data.grid.frequency.seconds / DAY
    return [
        name
        for name, cycle in CYCLES.items()
        if step_days <= cycle.longest_step_days
        and step_days * len(data) >= cycle.least_history_days
        and cycle.encode(data).any()
    ]


def calendar_inputs(data: Dataset, cycles: list[str]) -> Floats:
    """Shape (rows, inputs)."""
    return np.hstack([np.empty((len(data), 0)), *(CYCLES[name].encode(data) for name in cycles)])
