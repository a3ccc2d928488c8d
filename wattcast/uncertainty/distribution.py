"""A forecast's whole distribution: each step's quantiles, and how the steps err together."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Self

import numpy as np
from scipy.special import ndtri

from wattcast.arrays import Floats
from wattcast.uncertainty.correlation import LeadCorrelation

LEVELS = (0.02, 0.1, 0.25, 0.5, 0.75, 0.9, 0.98)
"""Every model is calibrated at these too, so that its mean does not depend on its `quantiles`."""
_STEPS_OF_THE_INTEGRAL = 2000


@dataclass(frozen=True)
class Distribution:
    """Between and beyond its quantiles, a value is linear in the normal score of its level."""

    levels: tuple[float, ...]
    values: Floats
    """With an axis for the steps and a last one for the levels, along which they ascend."""
    bounds: tuple[float | None, float | None]
    correlation: LeadCorrelation | None
    """None where it was not measured, as the first release did not."""

    @classmethod
    def of_quantiles(cls, levels: tuple[float, ...], values: Floats) -> Self | None:
        """From bands alone, as the first release stored them. It takes two to tell a spread."""
        if len(levels) < 2:
            return None
        return cls(levels, values, (0.0 if values.min() >= 0 else None, None), None)

    def mean(self) -> Floats:
        return np.clip(self.values @ _weights_of_the_mean(self.levels), *self.bounds)

    def at(self, scores: Floats) -> Floats:
        """The values at normal scores, which have a last axis for the steps of one forecast."""
        lower, share = _between(self.levels, scores)
        steps = np.arange(len(self.values))
        low, high = self.values[steps, lower], self.values[steps, lower + 1]
        return np.clip(low + share * (high - low), *self.bounds)

    def within(self, lowest: float | None, highest: float | None) -> Self:
        old = zip(self.bounds, (lowest, highest), strict=True)
        low, high = (
            new if own is None else float(np.clip(own, lowest, highest)) for own, new in old
        )
        return replace(self, values=np.clip(self.values, lowest, highest), bounds=(low, high))

    def through(self, quantiles: dict[float, Floats]) -> Self:
        """Passing through these quantiles too."""
        merged = dict(zip(self.levels, np.moveaxis(self.values, -1, 0), strict=True)) | quantiles
        values = np.sort(np.stack(list(merged.values()), axis=-1), axis=-1)
        return replace(self, levels=tuple(sorted(merged)), values=values)

    def arrays(self) -> dict[str, np.ndarray]:
        return {
            "levels": np.array(self.levels),
            "values": self.values.astype(np.float32),
            "bounds": np.array(self.bounds, float),
            "correlation": self.correlation.table if self.correlation else np.zeros((2, 0)),
        }

    @classmethod
    def from_arrays(cls, arrays: dict[str, np.ndarray]) -> Self:
        low, high = (None if np.isnan(bound) else bound for bound in arrays["bounds"].tolist())
        correlation = LeadCorrelation(table) if (table := arrays["correlation"]).size else None
        levels = tuple(arrays["levels"].tolist())
        return cls(levels, arrays["values"].astype(float), (low, high), correlation)


def interpolation(levels: tuple[float, ...], wanted: Floats) -> Floats:
    """In shape (levels, wanted): the weights that give other quantiles from those at `levels`."""
    lower, share = _between(levels, ndtri(wanted))
    weights, columns = np.zeros((len(levels), len(wanted))), np.arange(len(wanted))
    weights[lower, columns], weights[lower + 1, columns] = 1 - share, share
    return weights


def _between(levels: tuple[float, ...], scores: Floats) -> tuple[np.ndarray, Floats]:
    """The level below each score, and the share of the way from it to the next."""
    knots = ndtri(np.array(levels))
    lower = np.clip(np.searchsorted(knots, scores) - 1, 0, len(knots) - 2)
    return lower, (scores - knots[lower]) / np.diff(knots)[lower]


@lru_cache(maxsize=32)
def _weights_of_the_mean(levels: tuple[float, ...]) -> Floats:
    middles = (np.arange(_STEPS_OF_THE_INTEGRAL) + 0.5) / _STEPS_OF_THE_INTEGRAL
    return interpolation(levels, middles).mean(axis=1)
