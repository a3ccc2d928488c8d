"""Covariates as a response curve with thermal inertia, whatever their names and units."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from wattcast.arrays import Floats
from wattcast.methods.features.windows import running_max, running_mean
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import HOUR

_MOST_CURVES = 4
_KNOT_QUANTILES = (0.15, 0.4, 0.65, 0.85, 0.96)


@dataclass(frozen=True)
class Covariate:
    name: str
    future: bool
    centre: float
    spread: float
    limits: list[float]
    """Scaled values are held within these, so that a wild one cannot run away with a forecast."""
    knots: list[float]
    """Where the response may bend; none for a flag, or beyond the few strongest covariates."""

    @classmethod
    def all_of(cls, data: Dataset) -> list[Self]:
        """The covariates that vary, strongest first."""
        varied = {name: values for name, values in data.covariates.items() if np.ptp(values) > 0}
        ranked = sorted(varied, key=lambda name: -_explained_share(varied[name], data.target))
        curved = [n for n in ranked if n in data.future and len(np.unique(varied[n])) > 2]
        return [
            cls._fit(name, varied[name], name in data.future, name in curved[:_MOST_CURVES])
            for name in ranked
        ]

    @classmethod
    def _fit(cls, name: str, values: Floats, future: bool, curved: bool) -> Self:
        low, high = np.quantile(values, [0.001, 0.999])
        if low == high:
            low, high = values.min(), values.max()
        values = np.clip(values, low, high)
        centre, spread = float(values.mean()), float(max(values.std(), (high - low) / 8))
        limits = (np.array([1.5 * low - high / 2, 1.5 * high - low / 2]) - centre) / spread
        inner = values[(values > low) & (values < high)]
        knots = (
            np.unique(np.quantile(inner, _KNOT_QUANTILES)) if curved and len(inner) else inner[:0]
        )
        return cls(
            name, future, centre, spread, limits.tolist(), ((knots - centre) / spread).tolist()
        )

    def scaled(self, data: Dataset) -> Floats:
        lowest, highest = self.limits
        return np.clip((data.covariates[self.name] - self.centre) / self.spread, lowest, highest)

    def responses(self, data: Dataset, inertia: list[int]) -> Iterator[Floats]:
        """Hinges of the value and of its running means: buildings follow the weather slowly."""
        values = self.scaled(data)
        yield from _hinges(values, self.knots)
        if not self.knots:
            return
        hours, day, days = inertia
        yield from _hinges(running_mean(running_mean(values, hours), hours), self.knots)
        yield from _hinges(running_mean(values, day), self.knots[:-1])
        yield from _hinges(running_mean(values, days), self.knots[1:3])
        yield from _hinges(running_max(values, day), self.knots[2::2])


def inertia_steps(data: Dataset) -> list[int]:
    """Three hours, a day and three days; as near as very short or long steps allow."""
    hours = int(np.clip(3 * HOUR // data.grid.frequency.seconds, 2, 180))
    day = int(np.clip(24 * HOUR // data.grid.frequency.seconds, 3, 1440))
    return [hours, day, 3 * day]


def _hinges(values: Floats, knots: list[float]) -> Iterator[Floats]:
    yield values
    for knot in knots:
        yield np.maximum(values - knot if knot > 0 else knot - values, 0)


def _explained_share(values: Floats, target: Floats) -> float:
    """The correlation ratio over deciles, which also sees a response shaped like a U."""
    bins = np.searchsorted(np.quantile(values, np.linspace(0.1, 0.9, 9)), values)
    sums = np.bincount(bins, target - target.mean())
    return float((sums**2 / np.maximum(np.bincount(bins), 1)).sum())
