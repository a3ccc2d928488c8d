"""The `auto` method."""

from dataclasses import asdict, dataclass, replace
from itertools import pairwise, starmap
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, Field

from wattcast.arrays import Floats, Ints, Json
from wattcast.errors import FitError
from wattcast.methods.auto.candidates import (
    BASELINE,
    LEARNERS,
    QUANTILES,
    candidates_for,
    is_long_range,
)
from wattcast.methods.auto.cross_validation import CrossValidation, Entry
from wattcast.methods.auto.explanation import explanation
from wattcast.methods.auto.online import OnlineWeights
from wattcast.methods.base import Estimate, FitContext, HeldOut, Method, MethodParams
from wattcast.methods.features.faults import Faults
from wattcast.methods.named_steps import Step
from wattcast.methods.pipeline import Pipeline
from wattcast.methods.state import State, from_json
from wattcast.series.dataset import Dataset

_ROWS_A_SECOND = 1200
_DEFAULT_SECONDS = (4, 120)


def _registered(name: str) -> str:
    if name not in LEARNERS:
        raise ValueError(f"choose from {', '.join(LEARNERS)}")
    return name


class AutoParams(MethodParams):
    time_budget: float | None = Field(
        None,
        gt=0,
        le=86_400,
        description="Seconds on one core, counted as estimated work so that results repeat. "
        "By default 4 and one more for each 1,200 rows, up to 120.",
    )
    methods: list[Annotated[str, AfterValidator(_registered)]] | None = Field(
        None,
        min_length=1,
        max_length=50,
        description="Choose among these alone, beside seasonal_naive. By default among all.",
    )


@dataclass(frozen=True)
class Auto(Method):
    """Tries the methods that suit the data and the time budget, and blends the best."""

    Params = AutoParams
    supports_past_covariates = True
    supports_future_covariates = True
    validates_itself = True
    state_format = 2

    faults: Faults
    members: list[Pipeline]
    weights: Floats
    report: Json
    validation: HeldOut | None = None
    online: OnlineWeights | None = None

    @classmethod
    def fit(cls, data: Dataset, params: AutoParams, context: FitContext) -> Self:
        faults = Faults.fit(data)
        sound = faults.imputed_for_fit(data)
        alone = is_long_range(data, context.horizon) and not params.time_budget
        wanted = {BASELINE, *(params.methods or ([QUANTILES] if alone else LEARNERS))}
        candidates = [c for c in candidates_for(sound, context.horizon) if c.method in wanted]
        least, most = _DEFAULT_SECONDS
        budget = params.time_budget or min(least + len(data) / _ROWS_A_SECOND, most)

        search = CrossValidation.on(data, context.stage(0, 0.7), alone)
        entries = search.run(candidates, budget * context.budget_share)
        members, weights = _final_fits(search, entries, sound, context.stage(0.7, 1))
        validation = search.held_out([entry for entry in entries if entry.status == "tried"])
        report = explanation(search, entries, members, weights, validation)
        report |= {
            "time_budget": budget,
            "faulty_steps": int((data.observed & ~sound.observed).sum()),
        }
        has_learner = any(member.method == QUANTILES for member in members.values())
        if not has_learner or Step.LEARNED_QUANTILES not in context.steps:
            validation = replace(validation, quantiles=None)
        online = None
        if len(members) > 1 and Step.ONLINE_WEIGHTS in context.steps:
            online = OnlineWeights.fit(data, context.horizon, report["blend_mae"])
        chosen = list(members)
        return cls(faults, list(members.values()), weights[chosen], report, validation, online)

    def predict(self, data: Dataset, origins: Ints, horizon: int) -> Floats:
        return self.estimate(data, origins, horizon).point

    def estimate(self, data: Dataset, origins: Ints, horizon: int) -> Estimate:
        data = self.faults.imputed(data)
        probes = self.online.probes(data, origins, horizon) if self.online else origins[:0]
        every = np.union1d(origins, probes)
        made = [member.estimate(data, every) for member in self.members]
        points, weights = np.array([one.point for one in made]), self.weights[:, None]
        if self.online and len(probes):
            errors = points[:, np.searchsorted(every, probes)] - data.actuals(probes, horizon)
            weights = self.online.at(origins, self.weights, probes, errors)
        own = np.searchsorted(every, origins)
        learned = next((one.quantiles[own] for one in made if one.quantiles is not None), None)
        return Estimate((weights[..., None] * points[:, own]).sum(axis=0), learned)

    @property
    def fault_rules(self) -> Faults:
        return self.faults

    @property
    def history(self) -> int | None:
        needs = [member.history for member in self.members]
        own = self.faults.history + (self.online.window if self.online else 0)
        return None if None in needs else max(need or 0 for need in needs) + own

    def explain(self) -> Json:
        return self.report

    def held_out(self) -> HeldOut | None:
        return self.validation

    def state(self) -> State:
        online = self.online and asdict(self.online)
        values = {"faults": asdict(self.faults), "report": self.report, "online": online}
        parts = {str(index): member.state() for index, member in enumerate(self.members)}
        return State(values, {"weights": self.weights}, parts)

    @classmethod
    def restore(cls, state: State, state_format: int) -> Self:
        members = [Pipeline.restore(state.parts[str(index)]) for index in range(len(state.parts))]
        values, weights = state.values, state.arrays["weights"]
        online = OnlineWeights(**values["online"]) if values.get("online") else None
        faults = from_json(Faults, values["faults"])
        return cls(faults, members, weights, values["report"], online=online)


def _final_fits(
    search: CrossValidation, entries: list[Entry], data: Dataset, context: FitContext
) -> tuple[dict[int, Pipeline], Floats]:
    """Fits on all rows by their place in `entries`, and the weight of every entry.

    One that fails now is marked so in `entries`, and the weights are found again without it.
    """
    fits: dict[int, Pipeline] = {}
    stages = starmap(context.stage, pairwise(np.linspace(0, 1, len(entries) + 1)))
    while tried := [index for index, entry in enumerate(entries) if entry.status == "tried"]:
        weights = np.zeros(len(entries))
        weights[tried] = search.weights([entries[index] for index in tried])
        chosen = np.flatnonzero(weights).tolist()
        try:
            for index in (index for index in chosen if index not in fits):
                stage = next(stages)
                fits[index] = entries[index].candidate.fit(data, stage, entries[index].latest)
        except Exception as error:  # as in the cross-validation
            entries[index] = Entry.failed(entries[index].candidate, error)
        else:
            return {index: fits[index] for index in chosen}, weights
    raise FitError(f"No method could be fitted to {data.target_name}. {entries[0].reason}")
