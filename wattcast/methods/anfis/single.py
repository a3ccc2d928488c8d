"""The `anfis` method."""

from dataclasses import dataclass, replace
from typing import ClassVar, Self

import numpy as np

from wattcast.arrays import Floats, Ints, Json, to_json
from wattcast.methods.anfis.explanation import describe
from wattcast.methods.anfis.forecaster import Forecaster
from wattcast.methods.anfis.lags import candidate_inputs
from wattcast.methods.anfis.params import AnfisParams
from wattcast.methods.anfis.regimes import Regimes
from wattcast.methods.anfis.search import ArchitectureSearch
from wattcast.methods.anfis.trainer import AnfisTrainer, Architecture
from wattcast.methods.base import FitContext, Method
from wattcast.methods.state import State
from wattcast.notices import Notice, warnings_in
from wattcast.series.dataset import Dataset

# Below this a series clearly returns to its mean, and a level-free fit could win only by chance.
_PERSISTENT = 0.8


@dataclass(frozen=True)
class Anfis(Method):
    """Fuzzy rules with linear conclusions on lagged readings, learned from the data (ANFIS)."""

    Params: ClassVar[type[AnfisParams]] = AnfisParams
    supports_past_covariates = True
    supports_future_covariates = True

    forecaster: Forecaster
    target_name: str
    trials: list[Json]
    warnings: list[str]

    @classmethod
    def fit(cls, data: Dataset, params: AnfisParams, context: FitContext) -> Self:
        search = ArchitectureSearch(AnfisTrainer.of(data, params, context), params)
        search.screen(single_architectures(search.trainer, params), ["chain"])
        return cls._finished(search)

    @classmethod
    def _finished(cls, search: ArchitectureSearch) -> Self:
        data = search.trainer.data
        search.trainer.context.progress(0.4)
        forecaster, chosen = search.finish()
        trials = [
            {**trial.describe(data.target_name), "chosen": trial is chosen}
            for trial in search.trials
        ]
        warnings = _warnings(data, search.params, forecaster)
        if chosen.rules == "linear":
            warnings.append(
                Notice(
                    "rules_are_linear",
                    "Over the whole horizon the rules did no better than their linear fit, so "
                    "they are all drawn to it. Give shrinkage a number to keep them apart.",
                )
            )
        return cls(forecaster, data.target_name, to_json(trials), warnings)

    def predict(self, data: Dataset, origins: Ints, horizon: int) -> Floats:
        return self.forecaster.predict(data, origins, horizon)

    @property
    def history(self) -> int | None:
        return self.forecaster.history

    def explain(self) -> Json:
        return to_json({**self._model(), "trials": self.trials, "warnings": self.warnings})

    def _model(self) -> Json:
        return describe(self.forecaster.experts[0], self.target_name)

    def state(self) -> State:
        values = {"target_name": self.target_name, "trials": self.trials, "warnings": self.warnings}
        return State(values, parts={"forecaster": self.forecaster.state()})

    @classmethod
    def restore(cls, state: State, state_format: int) -> Self:
        forecaster, values = Forecaster.restore(state.parts["forecaster"]), state.values
        return cls(forecaster, values["target_name"], values["trials"], [*warnings_in(values)])


def single_architectures(trainer: AnfisTrainer, params: AnfisParams) -> list[Architecture]:
    """One system for all readings, on each candidate set of inputs."""
    data = trainer.data
    named = params.lags is not None and set(data.covariates) <= set(params.covariate_lags)
    whole = Regimes.fit(data, 1)
    candidates = candidate_inputs(data, params, trainer.context.horizon)
    architectures = [Architecture(whole, (inputs,), named) for inputs in candidates]
    persistent = [
        architecture
        for architecture in architectures
        if trainer.holds_out and trainer.persistence(architecture) > _PERSISTENT
    ]
    return architectures + [replace(architecture, level_free=True) for architecture in persistent]


def _warnings(data: Dataset, params: AnfisParams, forecaster: Forecaster) -> list[str]:
    columns = {data.target_name: data.target, **data.covariates}
    warnings: list[str] = [
        Notice(
            "constant_covariate" if name in data.covariates else "constant_target",
            f"{name} is constant over the training rows, so nothing was learned from it.",
        )
        for name, values in columns.items()
        if not np.ptp(values)
    ]
    records = [expert.record for expert in forecaster.experts]
    if params.holdout and any(record.held_out_rmse is None for record in records):
        warnings.append(
            Notice(
                "too_few_to_validate",
                "There are too few readings to stop learning by held-out error. Unless epochs and "
                "shrinkage are given, the memberships stay as they start and the rules stay near "
                "the linear fit.",
            )
        )
    if any(r.stopped == "epochs" and r.epochs and r.held_out_rmse is not None for r in records):
        warnings.append(
            Notice(
                "not_converged", "Learning had not converged when its epochs ran out. Raise epochs."
            )
        )
    return warnings
