"""Outages, stuck meters and wild readings, told from what is usual for the series."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wattcast.arrays import Bools, Floats
from wattcast.methods.features.clock import rests_at_night
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import DAY, HOUR
from wattcast.series.gaps import fill_from_the_past
from wattcast.series.stuck import EqualRuns, RunLimits

_FEWEST_USUAL_RUNS = 8
_WILD_RANGES = 5
_MOST_STEPS = 4320


@dataclass(frozen=True)
class Faults:
    longest_run: int
    """Equal readings in a row that are still believed; also wild ones that are not yet."""
    longest_zero_run: int
    """The same for zeros: a night of PV, a calm for a turbine, none for a town's load."""
    patience: int
    """Steps after which a forecast takes an outage that goes on for the new state of things."""
    lowest: float
    highest: float
    """A reading outside these is wild."""

    @classmethod
    def fit(cls, data: Dataset) -> Self:
        step = data.grid.frequency.seconds

        def steps_in(seconds: int) -> int:
            return int(np.clip(seconds // step, 4, _MOST_STEPS))

        runs = EqualRuns.of(data.target)
        values = runs.values
        bottom, low, middle, top = np.quantile(values, [0.02, 0.1, 0.5, 0.98], method="nearest")
        longest = max(steps_in(3 * HOUR), 2 * runs.usual_length(0.99, zeros=False))
        patience = steps_in(3 * DAY)
        if runs.count(zeros=True) >= max(_FEWEST_USUAL_RUNS, len(data) * step / (30 * DAY)):
            longest_zero = max(steps_in(3 * HOUR), 1.5 * runs.usual_length(0.95, zeros=True))
            if not rests_at_night(data.target, data.calendar.slot):
                patience = 0  # a turbine that stands still is likely to stay so a while
        else:
            longest_zero = 0 if low > middle / 4 > 0 else steps_in(DAY)
        margin = _WILD_RANGES * max(top - bottom, abs(middle) / 5)
        fences = float(bottom - margin), float(top + margin)
        return cls(int(longest), int(longest_zero), patience, *fences)

    @property
    def history(self) -> int:
        return max(self.longest_run, self.longest_zero_run) + self.patience + 1

    def imputed_for_fit(self, data: Dataset) -> Dataset:
        """For a fit: each faulty stretch, from its start, counts as a gap."""
        wild = self._wild(data.target)
        runs = EqualRuns.of(data.target)
        faulty = np.repeat(self._limits.stuck(runs), runs.lengths)
        faulty |= wild & (EqualRuns.of(wild).length_at_rows() <= self.longest_run)
        return data if faulty[data.observed].mean() > 0.5 else self._imputed(data, faulty)

    def imputed(self, data: Dataset) -> Dataset:
        """For forecasts: a reading is judged by those before it alone."""
        wild = self._wild(data.target)
        excess = EqualRuns.of(data.target).age_at_rows() - self._limits.of(data.target)
        faulty = (excess >= 0) & (excess < self.patience)
        faulty |= wild & (EqualRuns.of(wild).age_at_rows() < self.longest_run)
        return self._imputed(data, faulty)

    @property
    def _limits(self) -> RunLimits:
        return RunLimits(self.longest_run, self.longest_zero_run)

    def _wild(self, values: Floats) -> Bools:
        return (values < self.lowest) | (values > self.highest)

    def _imputed(self, data: Dataset, faulty: Bools) -> Dataset:
        if not faulty.any():
            return data
        gappy, middle = np.where(faulty, np.nan, data.target), (self.lowest + self.highest) / 2
        target = fill_from_the_past(gappy, data.grid.frequency, middle)
        return replace(data, target=target, filled=faulty | ~data.observed)
