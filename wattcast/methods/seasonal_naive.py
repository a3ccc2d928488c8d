"""The baseline that every other method is measured against."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import Field

from wattcast.arrays import Floats, Ints, Json
from wattcast.errors import TooLittleHistory
from wattcast.methods.base import Estimate, FitContext, Method, MethodParams, Query
from wattcast.methods.features.clock import utc_offset_seconds
from wattcast.methods.regression import same_time_before
from wattcast.methods.state import State
from wattcast.series.calendar import Calendar
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import DAY


class SeasonalNaiveParams(MethodParams):
    period: int | None = Field(
        None,
        ge=1,
        le=10_000_000,
        description="In steps. By default the best of one step and the calendar's cycles.",
    )


@dataclass(frozen=True)
class SeasonalNaive(Method):
    """Repeats the last period: the last reading, yesterday or last week."""

    Params = SeasonalNaiveParams
    state_format = 2

    period: int
    by_local_clock: bool = True
    """The first release counted elapsed steps, and its models' bands were measured so."""

    @classmethod
    def fit(cls, data: Dataset, params: SeasonalNaiveParams, context: FitContext) -> Self:
        if params.period is not None:
            if len(data) < params.period:
                raise TooLittleHistory(
                    f"A period of {params.period} needs that many steps of history, and there "
                    f"are {len(data)}. Add readings or shorten the period."
                )
            return cls(params.period)
        periods = [1, *(s for s in data.grid.frequency.seasons if 1.5 * s <= len(data))]
        candidates = np.arange(periods[-1], len(data))
        origins = candidates[:: len(candidates) * context.horizon // 200_000 * 2 + 1]
        actual = data.actuals(origins, context.horizon)

        def error(period: int) -> float:
            return np.nansum(np.abs(cls(period).predict(data, origins, context.horizon) - actual))

        return cls(min(periods, key=error))

    def predict(self, data: Dataset, origins: Ints, horizon: int) -> Floats:
        return data.target[self._rows(data, origins, horizon)]

    @classmethod
    def estimate_together(cls, queries: Sequence[Query[Self]], horizon: int) -> list[Estimate]:
        found: dict[object, Ints] = {}
        made = []
        for fit, data, origins in queries:
            if (key := (fit, data.grid, data.first, origins.tobytes())) not in found:
                found[key] = fit._rows(data, origins, horizon)
            made.append(Estimate(data.target[found[key]]))
        return made

    def _rows(self, data: Dataset, origins: Ints, horizon: int) -> Ints:
        leads, last = np.arange(horizon), origins[:, None] - 1
        rows = same_time_before(origins[:, None], leads, self.period)
        day = data.grid.frequency.steps_per_day
        if self.by_local_clock and day > 1 and self.period % day == 0:
            first = int(rows.min())
            span = Calendar.of(data.grid, data.first + np.arange(first, origins[-1] + horizon))
            offset = utc_offset_seconds(span)
            change = offset[last + 1 + leads - first] - offset[rows - first]
            rows = np.minimum(rows + np.round(change * day / DAY).astype(np.int64), last)
        return np.where(rows < 0, last, rows)

    @property
    def history(self) -> int:
        return self.period + self.period // 12  # a clock change moves it by two hours at most

    def explain(self) -> Json:
        return {"period": self.period}

    def state(self) -> State:
        return State({"period": self.period, "by_local_clock": self.by_local_clock})

    @classmethod
    def restore(cls, state: State, state_format: int) -> Self:
        return cls(state.values["period"], state.values.get("by_local_clock", False))
