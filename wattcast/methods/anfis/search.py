"""The choice among plans, by the error of whole-horizon forecasts over the held-out rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from wattcast.arrays import Floats, Json
from wattcast.errors import TooLittleHistory
from wattcast.methods.anfis.forecaster import Carry, Forecaster
from wattcast.methods.anfis.learning import MOST_SHRINKAGE, Lesson
from wattcast.methods.anfis.params import AnfisParams
from wattcast.methods.anfis.plan import Plan, Workshop
from wattcast.scoring.origins import spread_origins

_MOST_LEADS = 1000
# Origins are as many as this horizon would have, so that a rare runaway shows at long ones too.
_DENSE_HORIZON = 160


@dataclass(frozen=True)
class Trial:
    plan: Plan
    lessons: list[Lesson]
    carry: Carry
    rules: str
    """`initial`, `learned`, or `linear` where shrinkage leaves only the global fit."""
    held_out_mae: float
    """NaN if nothing is held out."""

    def describe(self, target_name: str) -> Json:
        names = [[one.name(target_name) for one in own] for own in self.plan.inputs]
        choice: Json = {"inputs": names[0]}
        if len(names) > 1:
            choice = {"n_clusters": len(names), "carry": self.carry, "inputs": names}
        return {
            **choice,
            "level_free": self.plan.level_free,
            "rules": self.rules,
            "held_out_mae": self.held_out_mae,
        }


@dataclass
class Search:
    """Plans are screened with their initial premises, and only the best goes on to learn."""

    shop: Workshop
    params: AnfisParams
    trials: list[Trial] = field(default_factory=list)
    """From best to worst; in the order given if nothing is held out."""
    refusal: TooLittleHistory | None = None

    def screen(self, plans: Sequence[Plan], carries: Sequence[Carry]) -> None:
        """Plans with too few pairs are passed over."""
        unlearned = self.params.model_copy(update={"epochs": 0})
        for plan in plans:
            try:
                lessons = self.shop.learn(plan, unlearned)
            except TooLittleHistory as refusal:
                self.refusal = refusal
            else:
                self.trials += [self._try(plan, lessons, carry, "initial") for carry in carries]
        self.trials.sort(key=_error)

    def finish(self) -> tuple[Forecaster, Trial]:
        """The best trial, fitted on all rows.

        Learning lowers the error one step ahead, and may still hurt once forecasts feed back. So
        it must then beat its own start and the linear fit over the whole horizon, and the winner
        must do no worse than the linear fit from origins all over the training rows.
        """
        if self.refusal and not self.trials:
            raise self.refusal
        shop, params, start = self.shop, self.params, self.trials[0]
        plan, carry = start.plan, start.carry
        finalists = [self._try(plan, shop.learn(plan, params), carry, "learned")]
        shop.context.progress(0.7)
        linear = None
        if shop.holds_out and plan.feeds_back(shop.context.horizon):
            finalists.append(start)
            if params.shrinkage == "auto":
                flat = [replace(lesson, shrinkage=MOST_SHRINKAGE) for lesson in start.lessons]
                linear = self._try(plan, flat, carry, "linear")
                finalists.append(linear)
        self.trials = sorted([*finalists, *self.trials[1:]], key=_error)
        winner = min(finalists, key=_error)
        forecaster = shop.finish(plan, winner.lessons, carry, params)
        if linear and linear is not winner:
            safe = shop.finish(plan, linear.lessons, carry, params)
            own, plain = (
                np.nanmean(self._errors(f, plan.warm_up) ** 2) for f in (forecaster, safe)
            )
            if own > plain:
                return safe, linear
        return forecaster, winner

    def _try(self, plan: Plan, lessons: list[Lesson], carry: Carry, rules: str) -> Trial:
        mae = np.nan
        if self.shop.holds_out:
            errors = self._errors(self.shop.rehearse(plan, lessons, carry), self.shop.cut)
            mae = float(np.nanmean(np.abs(errors)))
        return Trial(plan, lessons, carry, rules, mae)

    def _errors(self, forecaster: Forecaster, start: int) -> Floats:
        """From origins spread over the rows from `start`; NaN where there is no reading."""
        data = self.shop.data
        start += int(np.argmax(data.observed[start:]))
        horizon = min(self.shop.context.horizon, (len(data) - start + 1) // 2, _MOST_LEADS)
        origins = spread_origins(data, start, len(data) - horizon + 1, min(horizon, _DENSE_HORIZON))
        return forecaster.predict(data, origins, horizon) - data.actuals(origins, horizon)


def _error(trial: Trial) -> float:
    return trial.held_out_mae
