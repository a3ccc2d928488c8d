"""Multi-step forecasts of one fuzzy system or a mixture, which feed back their own output."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.methods.anfis.expert import Expert
from wattcast.methods.anfis.inputs import LaggedInput
from wattcast.methods.anfis.regimes import Regimes
from wattcast.methods.state import State
from wattcast.series.dataset import Dataset

Carry = Literal["chain", "forecast"]
# How far forecasts may pass the readings known so far, as a share of their range.
_HEADROOM = 0.5
_MOST_CELLS = 8_000_000
_VALUES = ("carry", "periods", "lowest", "highest", "trained_until")


@dataclass(frozen=True)
class Forecaster:
    """`sum_j p_t(j) y_j(t)` over the regimes' experts, with `p_t = p_(t-1) A`."""

    experts: tuple[Expert, ...]
    regimes: Regimes
    carry: Carry
    periods: dict[str, int]
    """Over the horizon, a past covariate repeats this many of its last steps."""
    lowest: float
    highest: float
    trained_until: int
    """A grid position: readings from it on update the consequents."""

    def predict(self, data: Dataset, origins: Ints, horizon: int) -> Floats:
        width = sum(expert.system.departures.size for expert in self.experts)
        batches = np.array_split(origins, -(-len(origins) * width // _MOST_CELLS))
        return np.concatenate([self._roll(data, batch, horizon) for batch in batches])

    @property
    def history(self) -> int | None:
        if any(expert.root is not None for expert in self.experts):
            return None
        return max(1, *self.periods.values(), *(one.lag for one in self._inputs))

    def _roll(self, data: Dataset, origins: Ints, horizon: int) -> Floats:
        fresh = np.arange(max(self.trained_until - data.first, 0), origins[-1])
        regime = self.regimes.of(data, fresh)
        departures = [
            expert.departures(data, fresh[regime == j], origins)
            for j, expert in enumerate(self.experts)
        ]
        point, inputs = np.empty((len(origins), horizon)), self._inputs

        def value(one: LaggedInput, lead: int) -> Floats:
            ahead = lead - one.lag
            if ahead >= 0 and one.covariate is None:
                return point[:, ahead]
            if ahead >= 0 and one.covariate in self.periods:
                period = self.periods[one.covariate]
                ahead = ahead % period - period
            return one.column(data)[np.maximum(origins + ahead, 0)]

        last = data.target[origins - 1]
        bounds, weights = self._bounds(data, last), self.regimes.memberships(last)
        for lead in range(horizon):
            values = {one: value(one, lead) for one in inputs}
            outputs = [
                expert.system.output(np.stack([values[one] for one in expert.inputs], axis=1), own)
                for expert, own in zip(self.experts, departures, strict=True)
            ]
            weights = weights @ self.regimes.transitions
            point[:, lead] = (weights.T * outputs).sum(axis=0).clip(*bounds)
            if self.carry == "forecast":
                weights = self.regimes.memberships(point[:, lead])
        return point

    def _bounds(self, data: Dataset, last: Floats) -> tuple[Floats, Floats]:
        """Feedback cannot run away, nor be fed a value that the target never takes."""
        lowest, highest = np.minimum(self.lowest, last), np.maximum(self.highest, last)
        room = _HEADROOM * (highest - lowest)
        floor = np.where(lowest >= 0, np.maximum(lowest - room, 0), lowest - room)
        limits = data.minimum, data.maximum
        return np.clip(floor, *limits), np.clip(highest + room, *limits)

    @property
    def _inputs(self) -> set[LaggedInput]:
        return {one for expert in self.experts for one in expert.inputs}

    def state(self) -> State:
        return State(
            {"assign_by": self.regimes.assign_by} | {name: getattr(self, name) for name in _VALUES},
            {"centres": self.regimes.centres, "transitions": self.regimes.transitions},
            {str(j): expert.state() for j, expert in enumerate(self.experts)},
        )

    @classmethod
    def restore(cls, state: State) -> Self:
        return cls(
            tuple(Expert.restore(state.parts[str(j)]) for j in range(len(state.parts))),
            Regimes(**state.arrays, assign_by=state.values["assign_by"]),
            **{name: state.values[name] for name in _VALUES},
        )
