"""From a member's response to calendar and weather, to its forecast: by what it has lately done.

A forecast is the response, plus the usual residual at that time of day, plus a regression on how
the residual has lately departed from the usual.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.methods.features.clock import envelope
from wattcast.methods.features.windows import running_mean
from wattcast.methods.pooled.terms import USUAL_CYCLES, Basis, less_usual
from wattcast.methods.regression import same_time_before
from wattcast.series.dataset import Dataset

HISTORY_CYCLES = 2 * USUAL_CYCLES + 4
"""The longest that a feature reads back: a week of departures from the week before."""
# Added to the mean squares under a slope, so that a week of even weather gives no wild one.
_WEATHER_FLOOR, _RESPONSE_FLOOR = 0.05, 0.002
_LEAST_LEVEL = 0.05


def lead_groups(leads: Ints, cycle: int) -> Ints:
    """The first day, the second, the next two, the next four, and so on."""
    return np.frexp(leads // cycle)[1].astype(np.int64)


@dataclass(frozen=True)
class History:
    """`target` and `response` are in units of the member's mean size."""

    basis: Basis
    data: Dataset
    target: Floats
    response: Floats

    def first_guess(self, origins: Ints, targets: Ints) -> Floats:
        same_time = self._same_time(origins, targets)
        return self.response[targets] + self._usual_residual[same_time]

    def level(self, origins: Ints) -> Floats:
        """Features are over this, so that they mean the same when a load grows."""
        return self._mean_size[origins - 1]

    def is_dark(self, origins: Ints, targets: Ints) -> np.ndarray:
        """Whether a step's time of day has given nothing for a week, as PV does at night."""
        cycle = self.basis.cycle
        recent = envelope(self.target, cycle, USUAL_CYCLES)
        return (recent[self._same_time(origins, targets)] == 0) & (cycle > 1)

    def features(self, origins: Ints, targets: Ints) -> Floats:
        """A row for each feature, and a column for each target with its origin."""
        cycle, residual, last = self.basis.cycle, self._residual, origins - 1
        same_time = self._same_time(origins, targets)
        usual = self._usual_residual[same_time]
        weeks = (targets - origins) // (USUAL_CYCLES * cycle) + 1
        week_ago = targets - weeks * USUAL_CYCLES * cycle
        lasting = [
            residual[same_time] - usual,
            running_mean(residual, 3, cycle)[same_time] - usual,
            running_mean(residual, 2 * USUAL_CYCLES, cycle)[same_time] - usual,
            np.where(week_ago >= 0, residual[np.maximum(week_ago, 0)] - usual, 0),
        ]
        departure, week = less_usual(residual, cycle), USUAL_CYCLES * cycle
        windows = (1, max(cycle // 8, 2), max(cycle // 3, 3), max(cycle, 5))
        latest = [running_mean(departure, steps)[last] for steps in windows]
        latest += [less_usual(one.scaled(self.data), cycle)[last] for one in self.basis.past]

        # When a new season starts, the response is too weak or too strong. The last week's slopes
        # of the residual on the response, and on the weather itself, tell by how much.
        causes = [(self.response, _RESPONSE_FLOOR)]
        causes += [(one.scaled(self.data), _WEATHER_FLOOR) for one in self.basis.future[:1]]
        for cause, floor in causes:
            moved = less_usual(cause, cycle)
            slope = running_mean(departure * moved, week) / (running_mean(moved**2, week) + floor)
            change = cause[targets] - running_mean(cause, USUAL_CYCLES, cycle)[same_time]
            lasting += [slope[last] * change, slope[last] * (cause[targets] - cause[same_time])]
            if cause is self.response:
                lasting.append(change)
            latest.append((moved if cause is self.response else slope * moved)[last])

        leads = targets - origins
        fading = [np.exp(-leads / max(cycle / share, 1)) for share in (12, 3)]
        faded = [one * share for one in latest for share in fading]
        return np.array([*lasting, *latest, *faded]) / self.level(origins)

    @cached_property
    def _residual(self) -> Floats:
        return self.target - self.response

    @cached_property
    def _usual_residual(self) -> Floats:
        return running_mean(self._residual, USUAL_CYCLES, self.basis.cycle)

    @cached_property
    def _mean_size(self) -> Floats:
        week = running_mean(np.abs(self.target), USUAL_CYCLES * self.basis.cycle)
        return np.maximum(week, _LEAST_LEVEL)

    def _same_time(self, origins: Ints, targets: Ints) -> Ints:
        rows = same_time_before(origins, targets - origins, self.basis.cycle)
        return np.where(rows < 0, origins - 1, rows)
