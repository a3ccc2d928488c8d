"""The learner that `auto` gives a fleet's members."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from pydantic import InstanceOf

from wattcast.arrays import Floats, Ints, Json
from wattcast.methods.auto.online import probes_before, weights_by_recent_errors
from wattcast.methods.base import Estimate, FitContext, Method, Query
from wattcast.methods.ensemble.features import HISTORY_CYCLES, Features
from wattcast.methods.ensemble.global_model import GlobalModel
from wattcast.methods.features.faults import Faults, without_excursions
from wattcast.methods.named_steps import Step, StepNames, steps_of
from wattcast.methods.pooled.corrections import History
from wattcast.methods.pooled.method import Pooled, PooledParams
from wattcast.methods.regression import Pairs
from wattcast.methods.state import Shared, State
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import coprime_stride

# Chosen on other periods of the benchmark's real fleets than those that it scores.
PRIOR_WEIGHTS = {"global_trees": 0.87, "pooled": 0.07, "like_day": 0.03, "yesterday": 0.03}
_WINDOW_CYCLES, _WINDOW_STEPS, _HALF_LIVES = 7, (28, 1500), 6
_MOST_PROBES = 28
_MOST_ORIGINS, _MOST_VALUES = 200, 24_000
"""At once. The values are leads times members, and so many stay in the processor's cache."""


class EnsembleParams(PooledParams):
    models: list[InstanceOf[Shared]]
    """The global model that goes with each pool."""


@dataclass(frozen=True)
class Ensemble(Method):
    """The fleet's trees, the member's regressions and earlier days, weighed by recent errors."""

    Params = EnsembleParams
    supports_past_covariates = True
    supports_future_covariates = True
    adapts_quickly = True
    held_out_fits = Pooled.held_out_fits
    held_out_steps = 6000

    pooled: Pooled
    shared: Shared
    shared_end: int
    """The grid position that follows the rows from which the fleet's models have learned."""
    extremes: tuple[float, float]
    """Of the member's training readings."""
    steps: StepNames

    @classmethod
    def fit(cls, data: Dataset, params: EnsembleParams, context: FitContext) -> Self:
        place = params.place_for(data)
        pooled = Pooled.fit(data, params, context)
        readings = pooled.faults.imputed_for_fit(data).target
        low, high = np.quantile(readings, [0.001, 0.999], method="nearest").tolist()
        steps = steps_of("ensemble", context.steps)
        return cls(pooled, params.models[place], params.pools[place].end, (low, high), steps)

    def predict(self, data: Dataset, origins: Ints, horizon: int) -> Floats:
        return self.estimate_together([Query(self, data, origins)], horizon)[0].point

    @classmethod
    def estimate_together(
        cls, queries: Sequence[Query["Ensemble"]], horizon: int
    ) -> list[Estimate]:
        """Members with the same rows, calendar and trees go through as one array."""
        groups: dict[object, list[int]] = defaultdict(list)
        for place, (fit, data, origins) in enumerate(queries):
            rows = data.first + fit._start(data, origins), (data.first + origins).tobytes()
            calendar = data.grid, data.place.country, data.place.subdivision
            groups[fit.shared.key, fit.steps, rows, calendar].append(place)
        points: dict[int, Floats] = {}
        for places in groups.values():
            probes = len(queries[places[0]].origins) + _WINDOW_CYCLES
            size = max(_MOST_VALUES // (probes * horizon), 1)
            for some in (places[at : at + size] for at in range(0, len(places), size)):
                made = _forecast([queries[place] for place in some], horizon)
                points |= zip(some, np.moveaxis(made, -1, 0), strict=True)
        return [Estimate(points[place]) for place in range(len(queries))]

    @property
    def fault_rules(self) -> Faults:
        return self.pooled.faults

    @property
    def history(self) -> int:
        return self._reach + self.pooled.faults.history

    @property
    def window(self) -> int:
        """How many steps back errors count toward the weights."""
        least, most = _WINDOW_STEPS
        return min(max(_WINDOW_CYCLES * self.pooled.basis.cycle, least), most)

    def explain(self) -> Json:
        trees = len(self.shared.restored(GlobalModel.restore).forest.leaves)
        return self.pooled.explain() | {"prior_weights": PRIOR_WEIGHTS, "trees": trees}

    def state(self) -> State:
        values = {"shared_end": self.shared_end, "extremes": self.extremes, "steps": self.steps}
        return State(values, parts={"pooled": self.pooled.state()}, shared=self.shared)

    @classmethod
    def restore(cls, state: State, state_format: int) -> Self:
        assert state.shared is not None
        values, pooled = state.values, Pooled.restore(state.parts["pooled"])
        extremes, steps = tuple(values["extremes"]), tuple(values["steps"])
        return cls(pooled, state.shared, values["shared_end"], extremes, steps)

    @property
    def _reach(self) -> int:
        return HISTORY_CYCLES * max(self.pooled.basis.cycle, 3) + self.window

    def _start(self, data: Dataset, origins: Ints) -> int:
        """The first row that a forecast reads. What is filled in before a reading says nothing."""
        first = min(self.pooled.first - data.first, int(origins[0]) - 1)
        return max(int(origins[0]) - self._reach, first, 0)

    def _readings(self, data: Dataset, start: int, stop: int) -> Dataset:
        """Those rows, without their faults."""
        lead_in = min(self.pooled.faults.history, start)
        data = self.pooled.faults.imputed(data.rows(start - lead_in, stop))
        if Step.EXCURSIONS in self.steps:
            held = without_excursions(data.target, *self.extremes, self.pooled.basis.cycle)
            data = data if held is data.target else replace(data, target=held)
        return data.rows(lead_in, len(data))


def _forecast(queries: Sequence[Query[Ensemble]], horizon: int) -> Floats:
    """In shape (origins, horizon, members)."""
    like, first, origins = queries[0].fit, queries[0].data.first, queries[0].origins
    if len(origins) > 1 and (len(origins) > _MOST_ORIGINS or len(origins) * horizon > 100_000):
        halves = (
            [q._replace(origins=np.array_split(q.origins, 2)[n]) for q in queries] for n in (0, 1)
        )
        return np.concatenate([_forecast(half, horizon) for half in halves])
    start, stop = like._start(queries[0].data, origins), int(origins[-1]) + horizon
    members = [
        fit._readings(data, start + first - data.first, stop + first - data.first)
        for fit, data, _ in queries
    ]
    fits = [query.fit.pooled for query in queries]
    history = Pooled.history_of(fits, members)
    origins = origins - start
    probes = _probes(like, history, origins, horizon)
    every = np.union1d(origins, probes)
    pairs = Pairs(every[:, None] + np.arange(horizon), every[:, None])
    corrections = np.stack([fit.corrections for fit in fits], axis=-1)
    features = Features(history, pairs, horizon, history.forecast(pairs, corrections))
    by_trees = like.shared.restored(GlobalModel.restore).predict(features) * ~history.is_dark(pairs)
    points = np.array([by_trees, features.ridge, features.like_day, features.yesterday])

    rows = probes[:, None] + np.arange(horizon)
    errors = np.abs(points[:, np.searchsorted(every, probes)] - history.target[rows])
    errors *= np.stack([member.observed for member in members], axis=-1)[rows]
    priors = np.array(list(PRIOR_WEIGHTS.values()))
    weights = weights_by_recent_errors(
        priors, origins, probes, errors, like.window, like.window / _HALF_LIVES
    )
    blend = (weights[:, :, None] * points[:, np.searchsorted(every, origins)]).sum(axis=0)
    return blend * [fit.size for fit in fits]


def _probes(fit: Ensemble, history: History, origins: Ints, horizon: int) -> Ints:
    """Earlier origins whose errors count. They stand where those of the bands do, if they can."""
    if horizon > fit.window or Step.ONLINE_WEIGHTS not in fit.steps:
        return origins[:0]
    stride = coprime_stride(max(horizon, fit.window // _MOST_PROBES), history.data.grid.frequency)
    return probes_before(history.data.first, origins, fit.window, stride, history.basis.cycle)
