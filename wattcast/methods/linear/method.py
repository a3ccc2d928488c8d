"""The `linear` method."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wattcast.arrays import Floats, Ints, Json
from wattcast.errors import TooLittleHistory
from wattcast.methods.base import FitContext, Method, MethodParams
from wattcast.methods.features.layout import MEMORY_CYCLES, Layout
from wattcast.methods.features.rows import Rows
from wattcast.methods.features.table import Table, shares_by_driver
from wattcast.methods.linear.stages import Stages, lead_ranges
from wattcast.methods.state import State
from wattcast.series.dataset import Dataset

_FEWEST_SAMPLES = 4


@dataclass(frozen=True)
class Linear(Method):
    """Ridge regression by time of day and lead, on readings, calendar, holidays and covariates."""

    Params = MethodParams
    supports_past_covariates = True
    supports_future_covariates = True

    layout: Layout
    stages: list[Stages]
    drivers: dict[str, float]

    @classmethod
    def fit(cls, data: Dataset, params: MethodParams, context: FitContext) -> Self:
        if (count := int(data.observed.sum())) < context.horizon + _FEWEST_SAMPLES:
            raise TooLittleHistory(
                f"A horizon of {context.horizon} needs {context.horizon + _FEWEST_SAMPLES} "
                f"readings to fit on, and there are {count}. Add history or shorten the horizon."
            )
        layout, data = Layout.fit(data)
        rows, stages = Rows(layout, data), []
        for delay, edges in lead_ranges(layout.clock.cycle, context.horizon):
            table = rows.table(delay)
            stages.append(Stages.fit(rows, table, delay, edges).without_folds())
            context.progress(edges[-1] / context.horizon)
        return cls(layout, stages, _drivers(rows, table, stages[-1]))

    def predict(self, data: Dataset, origins: Ints, horizon: int) -> Floats:
        start = max(int(origins[0]) - self.history, 0)
        rows = Rows(self.layout, self.layout.faults.mended(data.rows(start, len(data))))
        point = np.empty((len(origins), horizon))
        for stage in self.stages:
            leads = np.arange(stage.edges[0], stage.edges[-1])
            froms = np.repeat(origins - start, len(leads))
            targets = froms + np.tile(leads, len(origins))
            latest = stage.first_guess(rows, rows.table(stage.delay))
            values = stage.corrected(latest, latest.table(targets, froms), targets, froms)
            point[:, leads] = values.reshape(len(origins), -1)
        return self.layout.centre + self.layout.spread * point

    @property
    def history(self) -> int:
        clock = self.layout.clock
        errors = (MEMORY_CYCLES + 1) * clock.cycle
        return 2 * self.stages[-1].delay + errors + self.layout.reach

    def explain(self) -> Json:
        return {
            "drivers": self.drivers,
            "times_of_day": self.stages[0].guess.shape[1],
            "holidays_of": self.layout.place.country,
        }

    def state(self) -> State:
        parts = {str(stage.delay): stage.state() for stage in self.stages}
        values = {"layout": self.layout.to_json(), "drivers": list(self.drivers.items())}
        return State(values, parts=parts)

    @classmethod
    def restore(cls, state: State, state_format: int) -> Self:
        stages = [Stages.restore(state.parts[delay]) for delay in sorted(state.parts, key=int)]
        return cls(Layout.from_json(state.values["layout"]), stages, dict(state.values["drivers"]))


def _drivers(rows: Rows, table: Table, stage: Stages) -> dict[str, float]:
    """How far each driver moves the first guess: the deviation of its terms' sum."""
    some = np.random.default_rng(0).permutation(len(rows.data))[:4000]
    part = rows.layout.clock.parts_of_day(rows.calendar, stage.guess.shape[1])[some]
    terms = table.matrix[some] * stage.guess[-1, part, :-1]
    names = list(dict.fromkeys(table.drivers))
    membership = np.array(table.drivers)[:, None] == np.array(names)
    return shares_by_driver(names, (terms @ membership).std(axis=0))
