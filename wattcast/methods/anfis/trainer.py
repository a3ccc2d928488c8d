"""Fitting an architecture, which is a choice of regimes and inputs, to the training rows."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.methods.anfis.expert import Expert
from wattcast.methods.anfis.forecaster import Carry, Forecaster
from wattcast.methods.anfis.inputs import Inputs, lagged, paired_rows, without_imputed_lags
from wattcast.methods.anfis.learning import (
    MIN_HELD_OUT,
    PremiseFit,
    TrainingPairs,
    fine_tune_premises,
    learn_premises,
)
from wattcast.methods.anfis.params import AnfisParams
from wattcast.methods.anfis.regimes import Regimes
from wattcast.methods.anfis.rule_limits import MIN_PAIRS, checked_partition
from wattcast.methods.base import FitContext
from wattcast.methods.seasonal_naive import SeasonalNaive, SeasonalNaiveParams
from wattcast.series.dataset import Dataset

# Every epoch reads all its pairs, so premises are learned on a sample. Consequents need a single
# least-squares pass, and use all pairs.
_PREMISE_SAMPLE_SIZE = 6000
# A pair with an imputed lag teaches the gap filler's pattern, so it is left out. That is done only
# where this share and this count of pairs remain: too few pairs would do more harm.
_LEAST_COMPLETE_SHARE = 0.5
_LEAST_COMPLETE_PAIRS = 10 * MIN_PAIRS


@dataclass(frozen=True)
class Architecture:
    regimes: Regimes
    inputs: tuple[Inputs, ...]
    """Of each regime."""
    named: bool
    """Whether the request itself named every input."""
    level_free: bool = False
    """Whether the linear fit follows the level of the latest readings, as differencing would,
    and does not return to the training mean."""
    unsplit: "Architecture | None" = None
    """The architecture of one regime that this one was split from."""

    @property
    def warm_up(self) -> int:
        """The rows that come before the first possible origin."""
        return max(1, *(one.lag for inputs in self.inputs for one in inputs))

    def feeds_back(self, horizon: int) -> bool:
        """Whether a later step of the horizon reads the forecast of an earlier one."""
        target_lags = (one.lag for inputs in self.inputs for one in inputs if one.covariate is None)
        return any(lag < horizon for lag in target_lags)


@dataclass(frozen=True)
class AnfisTrainer:
    """Fits architectures to `data`. The rows from `holdout_start` on are for validation."""

    data: Dataset
    holdout_start: int
    context: FitContext

    @classmethod
    def of(cls, data: Dataset, params: AnfisParams, context: FitContext) -> Self:
        """Nothing is held out if it would be too little to validate on."""
        readings = np.flatnonzero(data.observed)
        held_out = int(params.holdout * len(readings))
        start = int(readings[-held_out]) if held_out >= MIN_HELD_OUT else len(data)
        return cls(data, start, context)

    @property
    def holds_out(self) -> bool:
        return self.holdout_start < len(self.data)

    def rows(self, architecture: Architecture) -> list[Ints]:
        """For each regime, the rows that give its training pairs."""
        by_regime = []
        for regime, inputs in enumerate(architecture.inputs):
            rows = paired_rows(self.data, inputs)
            rows = rows[architecture.regimes.of(self.data, rows) == regime]
            complete = without_imputed_lags(self.data, inputs, rows)
            needed = max(_LEAST_COMPLETE_SHARE * len(rows), _LEAST_COMPLETE_PAIRS)
            by_regime.append(complete if len(complete) >= needed else rows)
        return by_regime

    def persistence(self, architecture: Architecture) -> float:
        """The sum of the slopes on the target's lags, in the first regime's linear fit."""
        inputs = architecture.inputs[0]
        rows = self._sample(self._before_holdout(self.rows(architecture)[0]))
        coefficients, _ = self._pairs(architecture, inputs, rows).linear_fit()
        slopes, is_target_lag = coefficients[:-1], [one.covariate is None for one in inputs]
        return float(slopes @ is_target_lag)

    def fit_premises(self, architecture: Architecture, params: AnfisParams) -> list[PremiseFit]:
        """For each regime: learned on the rows before the holdout, and validated on the rest."""
        fits, budget_share = [], self._budget_share(architecture)
        for inputs, rows in zip(architecture.inputs, self.rows(architecture), strict=True):
            partition = checked_partition(len(inputs), len(rows), params, named=architecture.named)
            training_rows = self._before_holdout(rows)
            training = self._pairs(architecture, inputs, self._sample(training_rows))
            held_out = self._pairs(architecture, inputs, self._sample(rows[len(training_rows) :]))
            fits.append(learn_premises(training, held_out, partition, params, budget_share))
        return fits

    def fit_before_holdout(
        self, architecture: Architecture, premise_fits: list[PremiseFit], carry: Carry
    ) -> Forecaster:
        """A forecaster to be scored on the held-out rows."""
        experts, regime_rows = [], self.rows(architecture)
        for inputs, fit, rows in zip(architecture.inputs, premise_fits, regime_rows, strict=True):
            pairs = self._pairs(architecture, inputs, self._before_holdout(rows))
            experts.append(Expert.of(inputs, fit, pairs, update=False))
        return self._forecaster(experts, architecture.regimes, carry, self.holdout_start)

    def fit_all_rows(
        self,
        architecture: Architecture,
        premise_fits: list[PremiseFit],
        carry: Carry,
        params: AnfisParams,
    ) -> Forecaster:
        """The final forecaster, which also learns from the held-out rows."""
        experts, regime_rows = [], self.rows(architecture)
        for inputs, fit, rows in zip(architecture.inputs, premise_fits, regime_rows, strict=True):
            sample = self._pairs(architecture, inputs, self._sample(rows))
            tuned = fine_tune_premises(fit, sample, params, self._budget_share(architecture))
            pairs = self._pairs(architecture, inputs, rows)
            expert = Expert.of(inputs, tuned, pairs, update=params.update)
            experts.append(expert.with_linearity_test(pairs))
        regimes = architecture.regimes.counted(self.data)
        return self._forecaster(experts, regimes, carry, len(self.data))

    def _forecaster(
        self, experts: list[Expert], regimes: Regimes, carry: Carry, stop: int
    ) -> Forecaster:
        trained_on = self.data.target[:stop]
        return Forecaster(
            tuple(experts),
            regimes,
            carry,
            periods=self._past_covariate_periods,
            lowest=float(trained_on.min()),
            highest=float(trained_on.max()),
            trained_until=int(self.data.first + stop),
        )

    def _before_holdout(self, rows: Ints) -> Ints:
        """All of `rows`, if those before the holdout are too few to learn from."""
        earlier = rows[rows < self.holdout_start]
        return earlier if len(earlier) >= MIN_PAIRS else rows

    def _sample(self, rows: Ints) -> Ints:
        if len(rows) <= _PREMISE_SAMPLE_SIZE:
            return rows
        random = np.random.default_rng(self.context.seed)
        return random.choice(rows, _PREMISE_SAMPLE_SIZE, replace=False)

    def _budget_share(self, architecture: Architecture) -> float:
        """The regimes divide the work equally."""
        return self.context.budget_share / len(architecture.regimes)

    def _pairs(self, architecture: Architecture, inputs: Inputs, rows: Ints) -> TrainingPairs:
        """Lags of one column share its scale, so that a few pairs cannot make one look narrow."""
        input_columns = [one.covariate for one in inputs]
        columns = [*input_columns, None]
        mean, deviation = np.array([self._scales[name] for name in columns]).T
        x, y = lagged(self.data, inputs, rows), self.data.target[rows]
        pairs = TrainingPairs.of(x, y, mean, deviation)
        if architecture.level_free and None in input_columns:
            return replace(pairs, columns=np.array([columns.index(name) for name in columns]))
        return pairs

    @cached_property
    def _scales(self) -> dict[str | None, tuple[float, float]]:
        """The mean and deviation of each covariate, and under None those of the target."""
        readings = self.data.target[self.data.observed]
        columns: list[tuple[str | None, Floats]] = [(None, readings), *self.data.covariates.items()]
        return {name: (float(values.mean()), _deviation(values)) for name, values in columns}

    @cached_property
    def _past_covariate_periods(self) -> dict[str, int]:
        """Over the horizon, a past covariate is continued by its own seasonal naive forecast."""

        def period(values: Floats) -> int:
            as_target = replace(self.data, target=values, filled=None)
            return SeasonalNaive.fit(as_target, SeasonalNaiveParams(), self.context).period

        return {name: period(values) for name, values in self.data.past.items()}


def _deviation(values: Floats) -> float:
    """1 for a constant column, whose computed deviation is zero or only rounding error."""
    deviation = float(values.std())
    return deviation if np.ptp(values) and deviation else 1.0
