"""Outages and stuck meters: stretches where a reading repeats for longer than is usual."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wattcast.arrays import Bools, Floats, Ints
from wattcast.methods.steps.gaps import fill_from_the_past
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import DAY, HOUR

_FEWEST_USUAL_RUNS = 8


@dataclass(frozen=True)
class Faults:
    longest_run: int
    """Equal readings in a row that are still believed."""
    longest_zero_run: int
    """The same for zeros: a night of PV, a calm for a turbine, none for a town's load."""
    patience: int
    """Steps after which a forecast takes a fault that goes on for the new state of things."""

    @classmethod
    def fit(cls, data: Dataset) -> Self:
        step = data.grid.frequency.seconds
        starts, lengths = _runs(data.target)
        zero = data.target[starts] == 0
        least = max(3 * HOUR // step, 4)
        longest = max(least, int(2 * np.quantile(lengths[~zero], 0.99))) if (~zero).any() else least
        if zero.sum() >= max(_FEWEST_USUAL_RUNS, len(data) * step / (30 * DAY)):
            longest_zero = max(least, int(1.5 * np.quantile(lengths[zero], 0.95)))
        else:
            low, middle = np.quantile(data.target[starts], [0.1, 0.5])
            longest_zero = 0 if low > 0.25 * middle > 0 else max(least, DAY // step)
        return cls(longest, longest_zero, max(3 * DAY // step, 3))

    @property
    def history(self) -> int:
        return max(self.longest_run, self.longest_zero_run) + self.patience + 1

    def mended_in_hindsight(self, data: Dataset) -> Dataset:
        """For a fit: each faulty stretch, from its start, counts as a gap."""
        _, lengths = _runs(data.target)
        faulty = np.repeat(lengths, lengths) > self._limits(data.target)
        return data if faulty[data.observed].mean() > 0.5 else _mended(data, faulty)

    def mended(self, data: Dataset) -> Dataset:
        """For forecasts: a reading is judged by those before it alone."""
        starts, lengths = _runs(data.target)
        excess = np.arange(len(data)) - np.repeat(starts, lengths) - self._limits(data.target)
        return _mended(data, (excess >= 0) & (excess < self.patience))

    def _limits(self, values: Floats) -> Ints:
        return np.where(values == 0, self.longest_zero_run, self.longest_run)


def _runs(values: Floats) -> tuple[Ints, Ints]:
    starts = np.flatnonzero(np.diff(values, prepend=np.nan) != 0)
    return starts, np.diff(starts, append=len(values))


def _mended(data: Dataset, faulty: Bools) -> Dataset:
    if not faulty.any():
        return data
    gappy = np.where(faulty, np.nan, data.target)
    target = fill_from_the_past(gappy, data.grid.frequency, data.target[0])
    return replace(data, target=target, filled=faulty | ~data.observed)
