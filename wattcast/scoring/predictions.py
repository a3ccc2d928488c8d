"""Forecasts from many origins beside what then happened."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wattcast.arrays import Floats, Ints, Json
from wattcast.scoring.metrics import Metrics, score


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

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        origins, actual, point, bands, naive = (
            np.concatenate([getattr(part, name) for part in parts])
            for name in ("origins", "actual", "point", "bands", "naive")
        )
        return cls(origins, actual, point, bands, parts[0].quantiles, naive, parts[0].naive_scale)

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
