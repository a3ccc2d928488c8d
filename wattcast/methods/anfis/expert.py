"""One fuzzy system on lagged inputs: the whole of an `anfis`, or one regime of a mixture."""

from dataclasses import asdict, dataclass, replace
from typing import Self

import numpy as np

from wattcast.arrays import Floats, Ints, Json, to_json
from wattcast.methods.anfis.inputs import (
    Inputs,
    LaggedInput,
    lagged,
    paired_rows,
    without_imputed_lags,
)
from wattcast.methods.anfis.learning import PremiseFit, TrainingPairs, fit_consequents
from wattcast.methods.anfis.least_squares import recursive_changes
from wattcast.methods.anfis.system import FuzzySystem
from wattcast.methods.state import State
from wattcast.series.dataset import Dataset
from wattcast.statistics.linearity import terasvirta

_TESTED_PAIRS = 2000


@dataclass(frozen=True)
class LearningSummary:
    """How a system was learned, for its explanation."""

    pairs: int
    epochs: int
    stopped: str
    shrinkage: float
    held_out_rmse: float | None
    rule_shares: list[float]
    linearity: Json | None = None
    """Terasvirta's test on the pairs."""


@dataclass(frozen=True)
class Expert:
    inputs: Inputs
    system: FuzzySystem
    root: Floats | None
    """Of the consequents' covariance, where they are to be updated."""
    record: LearningSummary

    @classmethod
    def of(
        cls, inputs: Inputs, premise_fit: PremiseFit, pairs: TrainingPairs, *, update: bool
    ) -> Self:
        system, root, shares = fit_consequents(premise_fit, pairs)
        rmse = to_json(pairs.deviation[-1] * np.sqrt(premise_fit.held_out_mse))
        record = LearningSummary(
            len(pairs),
            premise_fit.epoch,
            premise_fit.stopped,
            premise_fit.shrinkage,
            rmse,
            shares.tolist(),
        )
        return cls(inputs, system, root if update else None, record)

    def with_linearity_test(self, pairs: TrainingPairs) -> Self:
        latest = pairs[-_TESTED_PAIRS:]
        linearity = to_json(terasvirta(latest.x, latest.y))
        return replace(self, record=replace(self.record, linearity=linearity))

    def departures(self, data: Dataset, fresh: Ints, origins: Ints) -> Floats | None:
        """The consequents at each origin, updated with the `fresh` rows before it."""
        if self.root is None:
            return None
        rows = without_imputed_lags(
            data, self.inputs, np.intersect1d(fresh, paired_rows(data, self.inputs))
        )
        system = self.system

        def observe(run: slice) -> tuple[Floats, Floats]:
            x = lagged(data, self.inputs, rows[run])
            # A faulty reading must not bend the rules for good.
            errors = (data.target[rows[run]] - system.output(x)).clip(-system.reach, system.reach)
            return system.regressors(x), errors

        changes = recursive_changes(self.root, observe, np.searchsorted(rows, origins))
        return system.departures.ravel() + changes

    def state(self) -> State:
        return State(
            {"inputs": to_json(self.inputs), "record": asdict(self.record)},
            {} if self.root is None else {"root": self.root},
            {"system": self.system.state()},
        )

    @classmethod
    def restore(cls, state: State) -> Self:
        return cls(
            tuple(LaggedInput(**one) for one in state.values["inputs"]),
            FuzzySystem.restore(state.parts["system"]),
            state.arrays.get("root"),
            LearningSummary(**state.values["record"]),
        )
