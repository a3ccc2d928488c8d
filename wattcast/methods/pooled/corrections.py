"""From a member's response to calendar and weather, to its forecast: by what it has lately done.

A forecast is the response, plus the usual residual at that time of day, plus a regression on how
the residual has lately departed from the usual.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.methods.features.calendar import Days
from wattcast.methods.features.clock import envelope
from wattcast.methods.features.windows import running_mean
from wattcast.methods.pooled.terms import USUAL_CYCLES, Basis, Scale, days_of, less_usual
from wattcast.methods.regression import Pairs, same_time_before
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import DAY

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
    """Of members that have the same rows and calendar, with a column for each.

    `target` and `response` are in units of each member's mean size. Pairs broadcast to the shape
    (origins, leads), and results have a last axis for the members.
    """

    basis: Basis
    data: Dataset
    """Its covariates have a column for each member, or one for all."""
    target: Floats
    response: Floats

    def forecast(self, pairs: Pairs, corrections: Floats) -> Floats:
        """`corrections` are in shape (groups of leads, features, members)."""
        groups = lead_groups(pairs.leads, self.basis.cycle) if len(corrections) > 1 else 0
        point = self.first_guess(pairs)
        for place, feature in enumerate(self.features(pairs)):
            point += corrections[groups, place] * feature
        return point * ~self.is_dark(pairs)

    def first_guess(self, pairs: Pairs) -> Floats:
        return self.response[pairs.targets] + self._usual_residual[self.same_time(pairs)]

    def level(self, pairs: Pairs) -> Floats:
        """A fit takes features over this, so that they mean the same when a load grows."""
        week = running_mean(np.abs(self.target), USUAL_CYCLES * self.basis.cycle)
        return np.maximum(week[pairs.origins - 1], _LEAST_LEVEL)

    def is_dark(self, pairs: Pairs) -> np.ndarray:
        """Whether a step's time of day has given nothing for a week, as PV does at night."""
        return self._dark[self.same_time(pairs)]

    def features(self, pairs: Pairs) -> list[Floats]:
        cycle, residual, last = self.basis.cycle, self._residual, pairs.origins - 1
        same_time, targets, week = self.same_time(pairs), pairs.targets, USUAL_CYCLES * cycle
        usual = self._usual_residual[same_time]
        week_ago = targets - (pairs.leads // week + 1) * week
        lasting = [
            residual[same_time] - usual,
            running_mean(residual, 3, cycle)[same_time] - usual,
            running_mean(residual, 2 * USUAL_CYCLES, cycle)[same_time] - usual,
            np.where(week_ago[..., None] >= 0, residual[np.maximum(week_ago, 0)] - usual, 0),
        ]
        windows = (1, max(cycle // 8, 2), max(cycle // 3, 3), max(cycle, 5))
        latest = [running_mean(self.departure, steps)[last] for steps in windows]
        latest += [less_usual(self.scaled(one), cycle)[last] for one in self.basis.past]

        # When a new season starts, the response is too weak or too strong. The last week's slopes
        # of the residual on the response, and on the weather itself, tell by how much.
        causes = [(self.response, _RESPONSE_FLOOR)]
        causes += [(self.scaled(one), _WEATHER_FLOOR) for one in self.basis.future[:1]]
        for cause, floor in causes:
            moved = less_usual(cause, cycle)
            together = running_mean(self.departure * moved, week)[last]
            slope = together / (running_mean(moved**2, week)[last] + floor)
            change = cause[targets] - running_mean(cause, USUAL_CYCLES, cycle)[same_time]
            lasting += [slope * change, slope * (cause[targets] - cause[same_time])]
            if cause is self.response:
                lasting.append(change)
            latest.append(moved[last] if cause is self.response else slope * moved[last])

        fading = [np.exp(-pairs.leads[..., None] / max(cycle / share, 1)) for share in (12, 3)]
        return [*lasting, *latest, *(one * share for one in latest for share in fading)]

    def scaled(self, covariate: Scale) -> Floats:
        return covariate.scaled(self.data).reshape(len(self.target), -1)

    def same_time(self, pairs: Pairs) -> Ints:
        rows = same_time_before(pairs.origins, pairs.leads, self.basis.cycle)
        return np.where(rows < 0, pairs.origins - 1, rows)

    @cached_property
    def departure(self) -> Floats:
        """Of the residual from the usual one."""
        return less_usual(self._residual, self.basis.cycle)

    @cached_property
    def days(self) -> Days:
        return days_of(self.data)

    @property
    def is_weekly(self) -> bool:
        return self.data.grid.frequency.seconds <= DAY

    @cached_property
    def _dark(self) -> np.ndarray:
        if self.basis.cycle == 1 or self.target.all():
            return np.zeros(self.target.shape, bool)
        return envelope(self.target, self.basis.cycle, USUAL_CYCLES) == 0

    @cached_property
    def _residual(self) -> Floats:
        return self.target - self.response

    @cached_property
    def _usual_residual(self) -> Floats:
        return running_mean(self._residual, USUAL_CYCLES, self.basis.cycle)
