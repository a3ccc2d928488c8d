"""The baseline that every other method is measured against."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from pydantic import Field

from wattcast.arrays import Floats, Ints, Json
from wattcast.errors import TooLittleHistory
from wattcast.methods.base import FitContext, Method, MethodParams
from wattcast.methods.state import State
from wattcast.series.dataset import Dataset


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

    period: int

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
        rows = origins[:, None] - self.period + np.arange(horizon) % self.period
        return data.target[np.where(rows < 0, origins[:, None] - 1, rows)]

    @property
    def history(self) -> int:
        return self.period

    def explain(self) -> Json:
        return {"period": self.period}

    def state(self) -> State:
        return State({"period": self.period})

    @classmethod
    def restore(cls, state: State, state_format: int) -> Self:
        return cls(state.values["period"])
