"""What the latest residuals add to a forecast from the weather: a few terms for each lead."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Self

import numpy as np

from wattcast.arrays import Bools, Floats
from wattcast.methods.base import LEARNED_LEVELS, MEDIAN
from wattcast.methods.features.latest import Pairs
from wattcast.methods.features.rows import Rows
from wattcast.methods.features.spec import MEMORY_CYCLES
from wattcast.methods.features.windows import running_mean
from wattcast.methods.state import State

_QUARTILES = [LEARNED_LEVELS.index(level) for level in (0.25, 0.75)]
_MOST_SAMPLES = 12_000
_REWEIGHTINGS = 3
# In days of samples, since the rows of one day err together.
_PENALTY_DAYS = 10
# A correction must lower the error by this share; by more if it moves a load off its few values.
_LEAST_GAIN, _LEAST_LUMPY_GAIN = 0.01, 0.1


@dataclass(frozen=True)
class Residuals:
    """Each row's reading against the quantiles that the weather gave for it."""

    rows: Rows
    quantiles: Floats
    usable: Bools

    def terms(self, pairs: Pairs, quantiles: Floats) -> Floats:
        """In shape (samples, terms). `quantiles` are those of the pairs' targets."""
        cycle, last = self.rows.spec.clock.cycle, pairs.origins - 1
        same_time = np.maximum(pairs.origins - cycle + pairs.leads % cycle, 0)
        relative = [ratio[last] for ratio in self._of_late]
        relative += [ratio[same_time] for ratio in self._at_same_time]
        persistence = self.rows.readings[last] - quantiles[:, MEDIAN]
        return np.array([*(np.array(relative) * _width(quantiles)), self._own[last], persistence]).T

    @cached_property
    def _own(self) -> Floats:
        return (self.rows.target - self.quantiles[:, MEDIAN]) * self.usable

    @cached_property
    def _of_late(self) -> list[Floats]:
        clock = self.rows.spec.clock
        spans = (1, clock.hours, clock.day, 7 * clock.day, MEMORY_CYCLES * clock.day)
        return [self._relative(steps, 1) for steps in spans]

    @cached_property
    def _at_same_time(self) -> list[Floats]:
        cycle = self.rows.spec.clock.cycle
        return [self._relative(days, cycle) for days in (1, 7, MEMORY_CYCLES) if cycle > 1]

    def _relative(self, count: int, period: int) -> Floats:
        """In widths of the forecast, so that a bias at noon moves no night."""
        spec = self.rows.spec
        least = (spec.highest - spec.lowest) / 200 + 1e-9
        width = running_mean(_width(self.quantiles) * self.usable, count, period)
        return running_mean(self._own, count, period) / (width + least)


@dataclass(frozen=True)
class Correction:
    """For groups of leads, from 0, that widen with the lead."""

    edges: list[int]
    coefficients: Floats
    narrowing: Floats
    """The share of the error that is left, by which the quantiles close in."""

    @classmethod
    def fit(cls, residuals: Residuals, lumpy: bool) -> Self:
        """By least absolute error, on residuals that are out of sample."""
        rows, random = residuals.rows, np.random.default_rng(0)
        horizon, day = rows.spec.horizon, rows.spec.clock.day
        steps = {base << k for base in (1, 3) for k in range(horizon.bit_length())}
        edges = [0, *sorted(edge for edge in steps if edge < horizon), horizon]
        targets = random.permutation(np.flatnonzero(residuals.usable))[:_MOST_SAMPLES]
        quantiles = residuals.quantiles[targets]
        errors = rows.target[targets] - quantiles[:, MEDIAN]
        penalty = _PENALTY_DAYS * day / residuals.usable.sum()
        coefficients, narrowing = [], []
        for first, stop in pairwise(edges):
            origins = targets - random.integers(first, stop, len(targets))
            terms = residuals.terms(Pairs(targets, np.maximum(origins, 1)), quantiles)
            terms *= (origins > 0)[:, None]
            fitted = _least_absolute(terms, errors, penalty)
            left = np.abs(errors - terms @ fitted).sum() / (np.abs(errors).sum() + 1e-12)
            helps = 0 < left < 1 - (_LEAST_LUMPY_GAIN if lumpy else _LEAST_GAIN)
            coefficients.append(fitted * helps)
            narrowing.append(left if helps else 1.0)
        return cls(edges, np.array(coefficients), np.array(narrowing))

    def applied(self, residuals: Residuals, pairs: Pairs, quantiles: Floats) -> Floats:
        group = np.searchsorted(self.edges, pairs.leads, "right") - 1
        move = (residuals.terms(pairs, quantiles) * self.coefficients[group]).sum(axis=1)
        closing = (self.narrowing[group, None] - 1) * (quantiles - quantiles[:, [MEDIAN]])
        return quantiles + move[:, None] + closing

    def state(self) -> State:
        arrays = {"coefficients": self.coefficients, "narrowing": self.narrowing}
        return State({"edges": self.edges}, arrays)

    @classmethod
    def restore(cls, state: State) -> Self:
        return cls(state.values["edges"], **state.arrays)


def _width(quantiles: Floats) -> Floats:
    return quantiles[:, _QUARTILES[1]] - quantiles[:, _QUARTILES[0]]


def _least_absolute(terms: Floats, target: Floats, penalty: float) -> Floats:
    """By reweighted ridge regressions. `penalty` is a share of the error that is left."""
    left = target
    for _ in range(_REWEIGHTINGS):
        weight = 1 / (np.abs(left) + np.abs(left).mean() / 3 + 1e-9)
        weighted = terms.T * weight
        ridge = (penalty * weight @ left**2 + 1e-9) * np.eye(terms.shape[1])
        fitted = np.linalg.solve(weighted @ terms + ridge, weighted @ target)
        left = target - terms @ fitted
    return np.asarray(fitted, np.float64)
