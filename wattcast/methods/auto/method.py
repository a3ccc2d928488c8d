"""The `auto` method."""

from dataclasses import asdict, dataclass
from itertools import pairwise, starmap
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, Field

from wattcast.arrays import Floats, Ints, Json
from wattcast.errors import FitError
from wattcast.methods.auto.candidates import BASELINE, candidates_for
from wattcast.methods.auto.cross_validation import CrossValidation, Entry
from wattcast.methods.auto.explanation import explanation
from wattcast.methods.base import FitContext, HeldOut, Method, MethodParams
from wattcast.methods.features.faults import Faults
from wattcast.methods.pipeline import Pipeline
from wattcast.methods.registry import METHODS
from wattcast.methods.state import State
from wattcast.series.dataset import Dataset

_ROWS_A_SECOND = 1200
_DEFAULT_SECONDS = (4, 120)


def _registered(name: str) -> str:
    choices = [method for method in METHODS if method != "auto"]
    if name not in choices:
        raise ValueError(f"choose from {', '.join(choices)}")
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

    faults: Faults
    members: list[Pipeline]
    weights: Floats
    report: Json
    validation: HeldOut | None = None

    @classmethod
    def fit(cls, data: Dataset, params: AutoParams, context: FitContext) -> Self:
        faults = Faults.fit(data)
        sound = faults.imputed_for_fit(data)
        wanted = {BASELINE, *(params.methods or METHODS)}
        candidates = [c for c in candidates_for(sound, context.horizon) if c.method in wanted]
        least, most = _DEFAULT_SECONDS
        budget = params.time_budget or min(least + len(data) / _ROWS_A_SECOND, most)

        search = CrossValidation.on(data, context.stage(0, 0.7))
        entries = search.run(candidates, budget * context.budget_share)
        members, weights = _final_fits(search, entries, sound, context.stage(0.7, 1))
        validation = search.held_out([entry for entry in entries if entry.status == "tried"])
        report = explanation(search, entries, members, weights, validation)
        report |= {
            "time_budget": budget,
            "faulty_steps": int((data.observed & ~sound.observed).sum()),
        }
        return cls(faults, list(members.values()), weights[list(members)], report, validation)

    def predict(self, data: Dataset, origins: Ints, horizon: int) -> Floats:
        data = self.faults.imputed(data)
        return np.tensordot(self.weights, [m.predict(data, origins) for m in self.members], 1)

    @property
    def history(self) -> int | None:
        needs = [member.history for member in self.members]
        return None if None in needs else max(need or 0 for need in needs) + self.faults.history

    def explain(self) -> Json:
        return self.report

    def held_out(self) -> HeldOut | None:
        return self.validation

    def state(self) -> State:
        values = {"faults": asdict(self.faults), "report": self.report}
        parts = {str(index): member.state() for index, member in enumerate(self.members)}
        return State(values, {"weights": self.weights}, parts)

    @classmethod
    def restore(cls, state: State, state_format: int) -> Self:
        members = [Pipeline.restore(state.parts[str(index)]) for index in range(len(state.parts))]
        faults = Faults(**state.values["faults"])
        return cls(faults, members, state.arrays["weights"], state.values["report"])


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
