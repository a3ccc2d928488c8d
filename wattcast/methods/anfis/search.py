"""Choosing an architecture, by the error of whole-horizon forecasts over the held-out rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from wattcast.arrays import Floats, Json
from wattcast.errors import TooLittleHistory
from wattcast.methods.anfis.forecaster import Carry, Forecaster
from wattcast.methods.anfis.learning import MOST_SHRINKAGE, PremiseFit
from wattcast.methods.anfis.params import AnfisParams
from wattcast.methods.anfis.trainer import AnfisTrainer, Architecture
from wattcast.scoring.origins import spread_origins

_MOST_LEADS = 1000
# Origins are as many as this horizon would have, so that a rare runaway shows at long ones too.
_DENSE_HORIZON = 160


@dataclass(frozen=True)
class ScoredFit:
    architecture: Architecture
    premise_fits: list[PremiseFit]
    carry: Carry
    rules: str
    """`initial`, `learned`, or `linear` where shrinkage leaves only the global fit."""
    held_out_mae: float
    """NaN if nothing is held out."""

    def describe(self, target_name: str) -> Json:
        names = [[one.name(target_name) for one in own] for own in self.architecture.inputs]
        choice: Json = {"inputs": names[0]}
        if len(names) > 1:
            choice = {"n_clusters": len(names), "carry": self.carry, "inputs": names}
        return {
            **choice,
            "level_free": self.architecture.level_free,
            "rules": self.rules,
            "held_out_mae": self.held_out_mae,
        }


@dataclass
class ArchitectureSearch:
    """Architectures are screened with their initial premises, and only the best is trained."""

    trainer: AnfisTrainer
    params: AnfisParams
    trials: list[ScoredFit] = field(default_factory=list)
    """From best to worst; in the order given if nothing is held out."""
    refusal: TooLittleHistory | None = None

    def screen(self, architectures: Sequence[Architecture], carries: Sequence[Carry]) -> None:
        """Architectures with too few pairs are skipped."""
        unlearned = self.params.model_copy(update={"epochs": 0})
        for architecture in architectures:
            try:
                premise_fits = self.trainer.fit_premises(architecture, unlearned)
            except TooLittleHistory as refusal:
                self.refusal = refusal
            else:
                self.trials += [
                    self._score(architecture, premise_fits, carry, "initial") for carry in carries
                ]
        self.trials.sort(key=_error)

    def finish(self) -> tuple[Forecaster, ScoredFit]:
        """The best trial, fitted on all rows.

        Learning lowers the error one step ahead, and may still hurt once forecasts feed back. So
        it must then beat its own start and the linear fit over the whole horizon, and the winner
        must do no worse than the linear fit from origins all over the training rows.
        """
        if self.refusal and not self.trials:
            raise self.refusal
        trainer, params, start = self.trainer, self.params, self.trials[0]
        architecture, carry = start.architecture, start.carry
        finalists = [
            self._score(architecture, trainer.fit_premises(architecture, params), carry, "learned")
        ]
        trainer.context.progress(0.7)
        linear = None
        if trainer.holds_out and architecture.feeds_back(trainer.context.horizon):
            finalists.append(start)
            if params.shrinkage == "auto":
                flat = [
                    replace(premise_fit, shrinkage=MOST_SHRINKAGE)
                    for premise_fit in start.premise_fits
                ]
                linear = self._score(architecture, flat, carry, "linear")
                finalists.append(linear)
        self.trials = sorted([*finalists, *self.trials[1:]], key=_error)
        winner = min(finalists, key=_error)
        forecaster = trainer.fit_all_rows(architecture, winner.premise_fits, carry, params)
        if linear and linear is not winner:
            safe = trainer.fit_all_rows(architecture, linear.premise_fits, carry, params)
            own, plain = (
                np.nanmean(self._errors(f, architecture.warm_up) ** 2) for f in (forecaster, safe)
            )
            if own > plain:
                return safe, linear
        return forecaster, winner

    def _score(
        self, architecture: Architecture, premise_fits: list[PremiseFit], carry: Carry, rules: str
    ) -> ScoredFit:
        mae = np.nan
        if self.trainer.holds_out:
            errors = self._errors(
                self.trainer.fit_before_holdout(architecture, premise_fits, carry),
                self.trainer.holdout_start,
            )
            mae = float(np.nanmean(np.abs(errors)))
        return ScoredFit(architecture, premise_fits, carry, rules, mae)

    def _errors(self, forecaster: Forecaster, start: int) -> Floats:
        """From origins spread over the rows from `start`; NaN where there is no reading."""
        data = self.trainer.data
        start += int(np.argmax(data.observed[start:]))
        horizon = min(self.trainer.context.horizon, (len(data) - start + 1) // 2, _MOST_LEADS)
        origins = spread_origins(data, start, len(data) - horizon + 1, min(horizon, _DENSE_HORIZON))
        return forecaster.predict(data, origins, horizon) - data.actuals(origins, horizon)


def _error(trial: ScoredFit) -> float:
    return trial.held_out_mae
