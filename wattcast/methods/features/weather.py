"""Covariates as a response curve with thermal inertia, whatever their names and units."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from wattcast.arrays import Floats
from wattcast.methods.features.clock import Clock, rests_at_night
from wattcast.methods.features.windows import running_max, running_mean
from wattcast.series.dataset import Dataset

ACCLIMATISATION_DAYS = 14
_KNOT_QUANTILES = (0.15, 0.4, 0.65, 0.85, 0.96)
MOST_COVARIATES = 24


@dataclass(frozen=True)
class Covariate:
    name: str
    future: bool
    centre: float
    spread: float
    lowest: float
    highest: float
    """Scaled values are held within these, so that a wild one cannot run away with a forecast."""
    knots: list[float]
    """Where the response may bend; none for a flag."""
    rests_at_night: bool

    @classmethod
    def strongest(cls, data: Dataset, most: int = MOST_COVARIATES) -> list[Self]:
        """The covariates that vary, by how much of the target's departures they explain."""
        varied = {name: values for name, values in data.covariates.items() if np.ptp(values) > 0}
        departures = _less_means(data.target, data.calendar.slot)

        def strength(name: str) -> float:
            """The correlation ratio over deciles, which also sees a response shaped like a U."""
            values = _less_means(varied[name], data.calendar.slot)
            deciles = np.searchsorted(np.quantile(values, np.linspace(0.1, 0.9, 9)), values)
            return float((departures - _less_means(departures, deciles)).var())

        ranked = sorted(varied, key=strength, reverse=True)[:most]
        return [cls._fit(name, data) for name in ranked]

    @classmethod
    def _fit(cls, name: str, data: Dataset) -> Self:
        values, future = data.covariates[name], name in data.future
        rests = rests_at_night(values, data.calendar.slot)
        low, high = np.quantile(values, [0.001, 0.999], method="nearest")
        if low == high:
            low, high = values.min(), values.max()
        values = np.clip(values, low, high)
        centre, spread = float(values.mean()), float(max(values.std(), (high - low) / 8))
        scaled = (values - centre) / spread
        low, high = float(scaled.min()), float(scaled.max())
        inner = scaled[(scaled > low) & (scaled < high)]
        knots = np.unique(np.quantile(inner, _KNOT_QUANTILES)).tolist() if len(inner) else []
        margin = (high - low) / 2
        return cls(name, future, centre, spread, low - margin, high + margin, knots, rests)

    def scaled(self, data: Dataset) -> Floats:
        values = (data.covariates[self.name] - self.centre) / self.spread
        return np.clip(values, self.lowest, self.highest)


@dataclass(frozen=True)
class Inertia:
    """A covariate as it is now and as it has been: buildings and people follow it slowly."""

    now: Floats
    hours: Floats
    day: Floats
    days: Floats
    weeks: Floats
    peak: Floats

    @classmethod
    def of(cls, values: Floats, clock: Clock) -> Self:
        return cls(
            values,
            running_mean(running_mean(values, clock.hours), clock.hours),
            running_mean(values, clock.day),
            running_mean(values, 3 * clock.day),
            running_mean(values, ACCLIMATISATION_DAYS * clock.day),
            running_max(values, clock.day),
        )

    def curves(self, knots: list[float]) -> Iterator[Floats]:
        """A bent response to each, and products: a hot hour counts for more in a hot spell."""
        for values, bends in (
            (self.now, knots),
            (self.hours, knots),
            (self.day, knots[:-1]),
            (self.days, knots[1:3]),
            (self.peak, knots[2::2]),
            (self.weeks, []),
        ):
            yield values
            yield from hinges(values, bends)
        for values in (self.now, self.hours, self.day):
            yield values * self.weeks / 3
        for values in (self.now, self.hours):
            yield values * self.day / 3
        yield np.maximum(self.now, 0) * np.maximum(self.day, 0) / 3


def hinges(values: Floats, knots: list[float]) -> Iterator[Floats]:
    """Each is zero on the side of the mean, as heating and cooling degrees are."""
    for knot in knots:
        yield np.maximum(values - knot if knot > 0 else knot - values, 0)


def _less_means(values: Floats, groups: np.ndarray) -> Floats:
    return values - (np.bincount(groups, values) / np.maximum(np.bincount(groups), 1))[groups]
