"""The `linear` method."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from wattcast.arrays import Floats, Ints, Json, to_json
from wattcast.methods.base import FitContext, Method, MethodParams
from wattcast.methods.features.faults import Faults
from wattcast.methods.features.latest import Latest
from wattcast.methods.features.rows import Rows
from wattcast.methods.features.spec import FeatureSpec
from wattcast.methods.linear.stages import Leads, Stages, rows_read
from wattcast.methods.regression import Pairs, in_batches
from wattcast.methods.state import State
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import HOUR

Finish = Callable[[Stages, Latest, Pairs], Floats]
_MOST_ROWS_AT_ONCE = 100_000
_EXCURSION_HALF_LIFE_SECONDS = HOUR // 2


@dataclass(frozen=True)
class Linear(Method):
    """Ridge regression by time of day and lead, on readings, calendar, holidays and covariates."""

    Params = MethodParams
    supports_past_covariates = True
    supports_future_covariates = True
    state_format = 2

    spec: FeatureSpec
    stages: list[Stages]
    drivers: dict[str, float]

    @classmethod
    def fit(cls, data: Dataset, params: MethodParams, context: FitContext) -> Self:
        return cls.fit_with_guesses(data, context)[0]

    @classmethod
    def fit_with_guesses(cls, data: Dataset, context: FitContext) -> tuple[Self, list[Latest]]:
        """The fit, and its cross-validated first guesses at the training rows for each delay."""
        spec, data = FeatureSpec.fit(data, context.horizon, steps=context.steps)
        rows, ranges, fits = Rows(spec, data), Leads.covering(spec), []
        for leads in ranges:
            fits.append(Stages.fit(rows, leads))
            context.progress(len(fits) / len(ranges))
        stages, guesses, drivers = zip(*fits, strict=True)
        return cls(spec, list(stages), drivers[-1]), list(guesses)

    def predict(self, data: Dataset, origins: Ints, horizon: int) -> Floats:
        return self.predict_by(Stages.corrected, data, origins)

    def predict_by(self, finish: Finish, data: Dataset, origins: Ints) -> Floats:
        """Forecasts that `finish` makes from the first guesses, on the spec's scale."""
        stretches = np.flatnonzero(np.diff((origins - origins[0]) // _MOST_ROWS_AT_ONCE)) + 1
        return np.vstack([self._stretch(finish, data, o) for o in np.split(origins, stretches)])

    def _stretch(self, finish: Finish, data: Dataset, origins: Ints) -> Floats:
        spec, start = self.spec, max(int(origins[0]) - self.history, 0)
        data = data.rows(start, int(origins[-1]) + spec.horizon)
        rows = Rows(spec, spec.prepared(data))
        columns = []
        for stage in self.stages:
            latest, points = stage.first_guess(rows), []
            leads = np.arange(stage.leads.edges[0], stage.leads.edges[-1])
            for some in in_batches(origins - start, len(leads)):
                pairs = Pairs.of(some, leads)
                dark = rows.dark(latest.delay)[pairs.targets]
                points.append(np.where(dark, rows.zero, finish(stage, latest, pairs)))
            columns.append(np.concatenate(points).reshape(len(origins), -1))
        leads, last = np.arange(spec.horizon), origins[:, None] - start - 1
        fading = 0.5 ** ((leads + 1) * data.grid.frequency.seconds / _EXCURSION_HALF_LIFE_SECONDS)
        point = np.hstack(columns) + (rows.readings - rows.target)[last] * fading
        return rows.in_own_unit(point, last + 1 + leads)

    @property
    def fault_rules(self) -> Faults:
        return self.spec.faults

    @property
    def history(self) -> int:
        return rows_read(self.spec)

    def explain(self) -> Json:
        return {
            "drivers": self.drivers,
            "times_of_day": self.stages[0].guess.shape[1],
            **self.spec.explain(),
        }

    def state(self) -> State:
        parts = {str(stage.leads.delay): stage.state() for stage in self.stages}
        values = {"layout": to_json(self.spec), "drivers": list(map(list, self.drivers.items()))}
        return State(values, parts=parts)

    @classmethod
    def restore(cls, state: State, state_format: int) -> Self:
        stages = [Stages.restore(state.parts[delay]) for delay in sorted(state.parts, key=int)]
        return cls(
            FeatureSpec.from_json(state.values["layout"]), stages, dict(state.values["drivers"])
        )
