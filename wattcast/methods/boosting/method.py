"""The `boosting` method."""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import Field

from wattcast.arrays import Floats, Ints, Json
from wattcast.errors import TooLittleHistory
from wattcast.methods.base import FitContext, Method, MethodParams
from wattcast.methods.boosting.trees import Examples, Trees
from wattcast.methods.features.faults import Faults
from wattcast.methods.features.latest import Latest
from wattcast.methods.features.rows import Rows
from wattcast.methods.features.splits import error_scale, splits
from wattcast.methods.features.table import READINGS, Feature, Table, shares_by_driver
from wattcast.methods.linear.method import Linear
from wattcast.methods.linear.stages import Stages, folds, sample_weights
from wattcast.methods.regression import Pairs
from wattcast.methods.state import State
from wattcast.series.dataset import Dataset

Base = Literal["linear", "recent"]
_FEWEST_EXAMPLES = 10
_MOST_EXAMPLES = 60_000


class BoostingParams(MethodParams):
    base: Base | None = Field(
        None,
        description="What the trees correct: the forecast of `linear`, or the recent mean at the "
        "same time of day. By default `recent` for a series that rests at night, else `linear`.",
    )
    trees: int | None = Field(
        None, ge=1, le=5000, description="By default as many as lower the held-out error."
    )
    leaves: int = Field(15, ge=2, le=255, description="The most leaves of a tree.")
    learning_rate: float = Field(0.08, ge=0.001, le=1)


@dataclass(frozen=True)
class Boosting(Method):
    """Gradient-boosted trees (LightGBM) on readings, calendar, sun and covariates."""

    Params = BoostingParams
    supports_past_covariates = True
    supports_future_covariates = True
    state_format = 2

    linear: Linear
    base: Base
    trees: Trees
    drivers: dict[str, float]

    @classmethod
    def fit(cls, data: Dataset, params: BoostingParams, context: FitContext) -> Self:
        linear, guesses = Linear.fit_with_guesses(data, context.stage(0, 0.3))
        base = params.base or ("recent" if linear.spec.clock.solar else "linear")
        examples, drivers = _examples(linear, guesses, base, context.seed)
        trees = Trees.fit(
            examples, params.trees, params.leaves, params.learning_rate, context.stage(0.4, 1)
        )
        return cls(linear, base, trees, shares_by_driver(drivers, trees.gains))

    def predict(self, data: Dataset, origins: Ints, horizon: int) -> Floats:
        return self.linear.predict_by(self._boosted, data, origins)

    def _boosted(self, stage: Stages, latest: Latest, pairs: Pairs) -> Floats:
        inputs = _Inputs.of(self.base, stage, latest, pairs)
        return inputs.start + inputs.scale * self.trees.predict(inputs.table.matrix)

    @property
    def history(self) -> int:
        return self.linear.history

    @property
    def fault_rules(self) -> Faults:
        return self.linear.fault_rules

    def explain(self) -> Json:
        linear = self.linear.explain()
        own = {"base": self.base, "trees": self.trees.count, "tree_drivers": self.drivers}
        return linear | own | ({"drivers": self.drivers} if self.base == "recent" else {})

    def state(self) -> State:
        values = {"base": self.base, "drivers": list(map(list, self.drivers.items()))}
        return State(values, {"trees": self.trees.text}, {"linear": self.linear.state()})

    @classmethod
    def restore(cls, state: State, state_format: int) -> Self:
        linear = Linear.restore(state.parts["linear"], state_format)
        values = state.values
        return cls(linear, values["base"], Trees(state.arrays["trees"]), dict(values["drivers"]))


@dataclass(frozen=True)
class _Inputs:
    """A forecast is `start + scale * trees(table)`."""

    table: Table
    start: Floats
    scale: Floats

    @classmethod
    def of(cls, base: Base, stage: Stages, latest: Latest, pairs: Pairs) -> Self:
        rows, delay = latest.rows, latest.delay
        table = Table.of(splits(rows, delay, pairs))
        start, scale = rows.anchor(delay)[pairs.targets], error_scale(rows, delay)[pairs.targets]
        if base == "recent":
            return cls(table, start, scale)
        known = latest.table(pairs)
        point = stage.corrected(latest, pairs, known)
        steps = (point, point - start, point - latest.guess[pairs.targets])
        own = Table.of(Feature(READINGS, values) for values in steps)
        return cls(table.beside(known).beside(own), point, scale)


def _examples(
    linear: Linear, guesses: list[Latest], base: Base, seed: int
) -> tuple[Examples, list[str]]:
    """Each training row once, at a lead drawn at random; and the driver of each column."""
    rows, random = guesses[0].rows, np.random.default_rng(seed)
    leads = random.integers(linear.spec.horizon, size=len(rows.data))
    drawn = random.permutation(len(rows.data)) < _MOST_EXAMPLES
    parts = []
    for stage, latest in zip(linear.stages, guesses, strict=True):
        weight = sample_weights(rows, latest.delay) * drawn * ~rows.dark(latest.delay)
        served = (stage.leads.edges[0] <= leads) & (leads < stage.leads.edges[-1])
        targets = np.flatnonzero(served & (weight > 0))
        inputs = _Inputs.of(base, stage, latest, Pairs(targets, targets - leads[targets]))
        change = (rows.target[targets] - inputs.start) / inputs.scale
        held_out = folds(rows)[targets] == 1
        parts.append((inputs.table.matrix, change, weight[targets] * inputs.scale, held_out))
    matrix, change, weight, held_out = map(np.concatenate, zip(*parts, strict=True))
    if len(change) < _FEWEST_EXAMPLES:
        raise TooLittleHistory(
            f"boosting needs {_FEWEST_EXAMPLES} readings with a horizon of history behind them, "
            f"and there are {len(change)}. Add history, shorten the horizon, or choose linear."
        )
    trees = _fewest_trees(rows, base, len(change))
    return Examples(matrix, change, weight / weight.mean(), held_out, trees), inputs.table.drivers


def _fewest_trees(rows: Rows, base: Base, examples: int) -> int:
    """A year or more of a load repays many. Of a plant or of one season, they would learn noise."""
    if base == "linear" and rows.spec.clock.annual and rows.follows_habits:
        return int(np.clip(examples // 60, 20, 300))
    return int(np.clip(examples // 250, 20, 120))
