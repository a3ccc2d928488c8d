"""Forecasts from many origins beside what then happened."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from wattcast.arrays import Bools, Floats, Ints, Json
from wattcast.scoring.metrics import Metrics, score
from wattcast.uncertainty.distribution import Distribution, interpolation

_BY_ORIGIN = ("origins", "actual", "point", "bands", "naive", "mean", "lengths")


@dataclass(frozen=True)
class Predictions:
    """Arrays have a row for each origin and a column for each lead."""

    origins: Ints
    """Grid positions."""
    actual: Floats
    point: Floats
    bands: Floats
    """With a last axis for the quantiles."""
    quantiles: tuple[float, ...]
    naive: Floats
    naive_scale: float | None
    mean: Floats | None = None
    lengths: Ints | None = None
    """The steps of each forecast, where they differ as days do. Later columns are padding."""
    distribution: Distribution | None = None

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        def join(name: str) -> Any:
            arrays = [getattr(part, name) for part in parts]
            return None if arrays[0] is None else np.concatenate(arrays)

        whole = replace(parts[0], **{name: join(name) for name in _BY_ORIGIN})
        if whole.distribution is None:
            return whole
        own = [part.distribution for part in parts if part.distribution]
        levels = max((one.levels for one in own), key=len)  # a fit that learns them has more
        values = [
            one.values @ interpolation(one.levels, np.array(levels))
            if one.levels != levels
            else one.values
            for one in own
        ]
        joined = replace(
            own[0], levels=levels, values=np.concatenate(values), bounds=own[-1].bounds
        )
        return replace(whole, distribution=joined)

    @property
    def forecast_steps(self) -> Bools:
        """Which entries are steps of a forecast, and not padding."""
        if self.lengths is None:
            return np.ones(self.point.shape, bool)
        return np.arange(self.point.shape[1]) < self.lengths[:, None]

    def steps_before(self, stop: int) -> Bools:
        """The forecasts' steps that lie before a grid position."""
        return self.forecast_steps & (self.origins[:, None] + np.arange(self.point.shape[1]) < stop)

    def positions(self, steps: Bools) -> tuple[Ints, Ints]:
        """The grid positions of the chosen steps' origins, and their own."""
        forecast, lead = np.nonzero(steps)
        return self.origins[forecast], self.origins[forecast] + lead

    def metrics(self, leads: int | slice = slice(None)) -> Metrics:
        return score(
            self.actual[:, leads],
            self.point[:, leads],
            bands=self.bands[:, leads],
            quantiles=self.quantiles,
            naive=self.naive[:, leads],
            naive_scale=self.naive_scale,
        )

    def by_lead(self) -> list[Metrics]:
        """From lead 1, the step at the origin."""
        return [self.metrics(lead) for lead in range(self.point.shape[1])]

    def lead_table(self) -> list[Json]:
        return [{"lead": lead, **vars(one)} for lead, one in enumerate(self.by_lead(), 1)]
