"""A plan is a choice of regimes and inputs; carrying it out on some rows gives a forecaster."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.methods.anfis.expert import Expert
from wattcast.methods.anfis.forecaster import Carry, Forecaster
from wattcast.methods.anfis.inputs import Inputs, lagged, paired_rows, unfilled
from wattcast.methods.anfis.learning import MIN_HELD_OUT, Lesson, Pairs, learn, revise
from wattcast.methods.anfis.params import AnfisParams
from wattcast.methods.anfis.regimes import Regimes
from wattcast.methods.anfis.rule_limits import MIN_PAIRS, checked_partition
from wattcast.methods.base import FitContext
from wattcast.methods.seasonal_naive import SeasonalNaive, SeasonalNaiveParams
from wattcast.series.dataset import Dataset

# Premises are learned on a sample of this many pairs; consequents always on all.
_MOST_PAIRS = 6000


@dataclass(frozen=True)
class Plan:
    regimes: Regimes
    inputs: tuple[Inputs, ...]
    """Of each regime."""
    named: bool
    """Whether the request itself named every input."""
    level_free: bool = False
    """Whether the linear fit follows the level of the latest readings, as differencing would,
    and does not return to the training mean."""
    unsplit: "Plan | None" = None
    """The plan of one regime that this one was split from."""

    @property
    def warm_up(self) -> int:
        return max(1, *(one.lag for own in self.inputs for one in own))

    def feeds_back(self, horizon: int) -> bool:
        return any(
            one.covariate is None and one.lag < horizon for own in self.inputs for one in own
        )


@dataclass(frozen=True)
class Workshop:
    """Carries out plans on one set of training rows, of which those from `cut` are held out."""

    data: Dataset
    cut: int
    context: FitContext

    @classmethod
    def of(cls, data: Dataset, params: AnfisParams, context: FitContext) -> Self:
        """Nothing is held out if it would be too little to judge by."""
        seen = np.flatnonzero(data.observed)
        count = int(params.holdout * len(seen))
        return cls(data, int(seen[-count]) if count >= MIN_HELD_OUT else len(data), context)

    @property
    def holds_out(self) -> bool:
        return self.cut < len(self.data)

    def rows(self, plan: Plan) -> list[Ints]:
        """Each regime's pairs. Those with filled lags serve only where most have them."""
        found = []
        for j, inputs in enumerate(plan.inputs):
            rows = paired_rows(self.data, inputs)
            rows = rows[plan.regimes.of(self.data, rows) == j]
            whole = unfilled(self.data, inputs, rows)
            found.append(whole if len(whole) >= max(len(rows) / 2, 10 * MIN_PAIRS) else rows)
        return found

    def persistence(self, plan: Plan) -> float:
        """What the target's lags weigh together in the first regime's linear fit."""
        inputs, rows = plan.inputs[0], self._sample(self._earlier(self.rows(plan)[0]))
        slopes = self._pairs(plan, inputs, rows).linear_fit()[0][:-1]
        return float(slopes @ [one.covariate is None for one in inputs])

    def learn(self, plan: Plan, params: AnfisParams) -> list[Lesson]:
        lessons = []
        for inputs, rows in zip(plan.inputs, self.rows(plan), strict=True):
            partition = checked_partition(len(inputs), len(rows), params, named=plan.named)
            earlier = self._earlier(rows)
            pairs, held_out = (
                self._pairs(plan, inputs, self._sample(part))
                for part in (earlier, rows[len(earlier) :])
            )
            lessons.append(learn(pairs, held_out, partition, params, self._share(plan)))
        return lessons

    def rehearse(self, plan: Plan, lessons: list[Lesson], carry: Carry) -> Forecaster:
        """From the rows before the cut."""
        experts = [
            Expert.of(inputs, lesson, self._pairs(plan, inputs, self._earlier(rows)), update=False)
            for inputs, lesson, rows in zip(plan.inputs, lessons, self.rows(plan), strict=True)
        ]
        return self._forecaster(experts, plan.regimes, carry, self.cut)

    def finish(
        self, plan: Plan, lessons: list[Lesson], carry: Carry, params: AnfisParams
    ) -> Forecaster:
        """From all rows."""
        experts = []
        for inputs, lesson, rows in zip(plan.inputs, lessons, self.rows(plan), strict=True):
            sample = self._pairs(plan, inputs, self._sample(rows))
            revised = revise(lesson, sample, params, self._share(plan))
            pairs = self._pairs(plan, inputs, rows)
            experts.append(Expert.of(inputs, revised, pairs, update=params.update).tested(pairs))
        regimes = plan.regimes.counted(self.data)
        return self._forecaster(experts, regimes, carry, len(self.data))

    def _forecaster(
        self, experts: list[Expert], regimes: Regimes, carry: Carry, stop: int
    ) -> Forecaster:
        seen = self.data.target[:stop]
        lowest, highest, until = float(seen.min()), float(seen.max()), int(self.data.first + stop)
        return Forecaster(tuple(experts), regimes, carry, self._periods, lowest, highest, until)

    def _earlier(self, rows: Ints) -> Ints:
        """Those before the cut; all, if that would leave nothing to learn from."""
        earlier = rows[rows < self.cut]
        return earlier if len(earlier) >= MIN_PAIRS else rows

    def _sample(self, rows: Ints) -> Ints:
        if len(rows) <= _MOST_PAIRS:
            return rows
        return np.random.default_rng(self.context.seed).choice(rows, _MOST_PAIRS, replace=False)

    def _share(self, plan: Plan) -> float:
        return self.context.budget_share / len(plan.regimes)

    def _pairs(self, plan: Plan, inputs: Inputs, rows: Ints) -> Pairs:
        """Lags of one column share its scale, so that a few pairs cannot make one look narrow."""
        columns = [*(one.covariate for one in inputs), None]
        mean, deviation = np.array([self._scales[name] for name in columns]).T
        pairs = Pairs.of(lagged(self.data, inputs, rows), self.data.target[rows], mean, deviation)
        if plan.level_free and None in columns[:-1]:
            return replace(pairs, columns=np.array([columns.index(name) for name in columns]))
        return pairs

    @cached_property
    def _scales(self) -> dict[str | None, tuple[float, float]]:
        readings = self.data.target[self.data.observed]
        columns: list[tuple[str | None, Floats]] = [(None, readings), *self.data.covariates.items()]
        return {
            name: (float(values.mean()), float(np.ptp(values) and values.std()) or 1.0)
            for name, values in columns
        }

    @cached_property
    def _periods(self) -> dict[str, int]:
        def period(values: Floats) -> int:
            alone = replace(self.data, target=values, filled=None)
            return SeasonalNaive.fit(alone, SeasonalNaiveParams(), self.context).period

        return {name: period(values) for name, values in self.data.past.items()}
