"""`quantile_regression`, which `auto` tries where the weather drives a series or it is lumpy.

One model serves every lead, since it reads no readings. Those enter through a correction.
"""

from dataclasses import asdict, dataclass
from typing import Self

import numpy as np
from scipy.ndimage import maximum_filter1d

from wattcast.arrays import Bools, Floats, Ints, Json, to_json
from wattcast.errors import TooLittleHistory
from wattcast.methods.base import MEDIAN, Estimate, FitContext, Method, MethodParams
from wattcast.methods.features.faults import Faults
from wattcast.methods.features.rows import Rows
from wattcast.methods.features.spec import MEMORY_CYCLES, FeatureSpec
from wattcast.methods.features.table import shares_by_driver
from wattcast.methods.features.weather import ACCLIMATISATION_DAYS
from wattcast.methods.linear.stages import folds, sample_weights
from wattcast.methods.named_steps import Step
from wattcast.methods.quantiles.conditions import Conditions, Lookahead, longest_lookahead
from wattcast.methods.quantiles.correction import Correction, Residuals
from wattcast.methods.quantiles.learners import Learners
from wattcast.methods.regression import Pairs, in_batches, same_time_before
from wattcast.methods.state import State
from wattcast.series.dataset import Dataset

MOST_SAMPLES = 40_000
_FEWEST_SAMPLES = 48
# A series is lumpy if so few of so many equal ranges hold this share of its readings.
_LUMPS, _RANGES, _LUMPY_SHARE = 3, 50, 0.75


@dataclass(frozen=True)
class QuantileRegression(Method):
    """Conditional quantiles from the weather and the calendar, by a forest and small networks."""

    Params = MethodParams
    supports_past_covariates = True  # as measurements against which sources are weighed
    supports_future_covariates = True

    spec: FeatureSpec
    conditions: Conditions
    learners: Learners
    correction: Correction
    drivers: dict[str, float]

    @classmethod
    def fit(cls, data: Dataset, params: MethodParams, context: FitContext) -> Self:
        return cls._fit(data, context, None)

    def refit(self, data: Dataset, params: MethodParams, context: FitContext) -> Self:
        """A load keeps the forest's share, since bands are calibrated on the earlier fits' mix.

        The forest's quantiles of a load may be thrice as wide as the networks'.
        """
        is_mixed_load = self.conditions.habits and self.learners.networks is not None
        keeps = is_mixed_load and Step.KEPT_FOREST_SHARE in context.steps
        return self._fit(data, context, self.learners.forest_share if keeps else None)

    @classmethod
    def _fit(cls, data: Dataset, context: FitContext, forest_share: float | None) -> Self:
        spec, data = FeatureSpec.fit(data, context.horizon, keep_sources=True, steps=context.steps)
        rows, random = Rows(spec, data), np.random.default_rng(context.seed)
        usable = data.observed & ~_night(rows)
        rows_of_most_samples = MOST_SAMPLES * len(data) // max(usable.sum(), 1)
        usable[:-rows_of_most_samples] = False
        if len(targets := np.flatnonzero(usable)) < _FEWEST_SAMPLES:
            raise TooLittleHistory(
                f"It needs {_FEWEST_SAMPLES} readings, and there are {len(targets)}."
            )
        ahead = random.integers(spec.horizon, size=len(targets))
        conditions = Conditions.fit(rows)
        table = conditions.table(rows, Lookahead(targets, ahead))
        lumpy, weight = not spec.clock.solar and is_lumpy(data), sample_weights(rows, 0)[targets]
        target, fold = rows.target[targets], folds(rows)[targets]
        learners, held_out, gains = Learners.fit(
            table.matrix, target, weight, fold, lumpy, context, forest_share
        )
        quantiles = np.zeros((len(data), held_out.shape[1]))
        quantiles[targets] = held_out
        correction = Correction.fit(Residuals(rows, quantiles, usable, conditions.habits), lumpy)
        return cls(spec, conditions, learners, correction, shares_by_driver(table.drivers, gains))

    def predict(self, data: Dataset, origins: Ints, horizon: int) -> Floats:
        return self.estimate(data, origins, horizon).point

    def estimate(self, data: Dataset, origins: Ints, horizon: int) -> Estimate:
        batches = in_batches(origins, horizon)
        quantiles = np.concatenate([self._quantiles(data, some) for some in batches])
        return Estimate(quantiles[..., MEDIAN], quantiles)

    def _quantiles(self, data: Dataset, origins: Ints) -> Floats:
        spec, start = self.spec, max(int(origins[0]) - self.history, 0)
        horizon, origins = spec.horizon, origins - start
        rows = Rows(spec, spec.prepared(data.rows(start, start + int(origins[-1]) + horizon)))
        pairs = Pairs.of(origins, np.arange(horizon))
        earlier = np.arange(max(origins[0] - _residuals_read(spec), 0), origins[-1])

        # Forecasts that overlap share rows with the same lookahead, which are computed once.
        furthest = longest_lookahead(spec.clock, horizon)
        ahead = np.append(np.minimum(horizon - 1 - pairs.leads, furthest), earlier * 0 + furthest)
        keys = np.append(pairs.targets, earlier) * (furthest + 1) + ahead
        keys, which = np.unique(keys, return_inverse=True)
        table = self.conditions.table(rows, Lookahead(*np.divmod(keys, furthest + 1)))
        quantiles, known = np.split(self.learners.quantiles(table.matrix)[which], [len(pairs[0])])

        by_row, dark = np.zeros((len(rows.data), known.shape[1])), _dark(rows)
        by_row[earlier] = known
        residuals = Residuals(rows, by_row, rows.data.observed & ~dark, self.conditions.habits)
        quantiles = self.correction.applied(residuals, pairs, quantiles)
        values = rows.in_own_unit(quantiles, pairs.targets[:, None])
        same_time = same_time_before(pairs.origins, pairs.leads, spec.clock.cycle)
        values[dark[np.maximum(same_time, 0)] & (same_time >= 0)] = 0
        # Scaling there and back must not move a load's usual values by a last digit.
        digits = 12 - int(np.log10(abs(spec.centre) + spec.spread))
        return values.round(digits).reshape(len(origins), horizon, -1)

    @property
    def history(self) -> int:
        spec, clock = self.spec, self.spec.clock
        weather = ACCLIMATISATION_DAYS * clock.day + spec.weather.reach(clock, spec.horizon)
        return _residuals_read(spec) + weather + clock.day + spec.faults.history

    @property
    def fault_rules(self) -> Faults:
        return self.spec.faults

    def explain(self) -> Json:
        share = self.learners.forest_share
        return {"drivers": self.drivers, "forest_share": share, **self.spec.explain()}

    def state(self) -> State:
        values = {"spec": to_json(self.spec), "drivers": list(map(list, self.drivers.items()))}
        parts = {"learners": self.learners.state(), "correction": self.correction.state()}
        return State(values | {"conditions": asdict(self.conditions)}, parts=parts)

    @classmethod
    def restore(cls, state: State, state_format: int) -> Self:
        return cls(
            FeatureSpec.from_json(state.values["spec"]),
            Conditions(**state.values["conditions"]),
            Learners.restore(state.parts["learners"]),
            Correction.restore(state.parts["correction"]),
            dict(state.values["drivers"]),
        )


def is_lumpy(data: Dataset) -> bool:
    """Whether the readings keep to a few values, as those of a charger or a pump do."""
    readings = data.target[data.observed]
    span = np.quantile(readings, [0.005, 0.995])
    counts = np.histogram(readings.clip(*span), _RANGES)[0]
    return bool(np.sort(counts)[-_LUMPS:].sum() >= _LUMPY_SHARE * len(readings))


def _residuals_read(spec: FeatureSpec) -> int:
    return (MEMORY_CYCLES + 1) * spec.clock.day


def _dark(rows: Rows) -> Bools:
    return rows.dark(0, rows.spec.faults.zero_threshold / 10)


def _night(rows: Rows) -> Bools:
    """The dark rows that are over an hour from daylight, from which there is nothing to learn."""
    return ~maximum_filter1d(~_dark(rows), 2 * rows.spec.clock.hour + 1)
