"""What the latest residuals add to a forecast from the weather: a few terms for each lead."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from wattcast.arrays import Bools, Floats, Ints
from wattcast.methods.base import LEARNED_LEVELS, MEDIAN
from wattcast.methods.features.rows import Rows
from wattcast.methods.features.spec import MEMORY_CYCLES
from wattcast.methods.features.windows import running_mean
from wattcast.methods.named_steps import Step
from wattcast.methods.regression import Pairs, same_time_before, solve_ridge, widening_edges
from wattcast.methods.state import Stored

_QUARTILES = [LEARNED_LEVELS.index(level) for level in (0.25, 0.75)]
_MOST_SAMPLES = 12_000
_REWEIGHTINGS = 4
# In days of samples, since the rows of one day err together.
_PENALTY_DAYS = 5
# A correction must lower the error by this share; by more if it moves a load off its few values.
_LEAST_GAIN, _LEAST_LUMPY_GAIN = 0.01, 0.1
# The weight of an earlier day falls with its age, and with how its forecast and its kind differ.
_DAILY_FADING, _LIKE_FORECASTS, _OTHER_KIND_OF_DAY = 0.93, 0.4, 0.4
# So many days without any residual count beside them.
_DOUBT_DAYS = 0.3
# Held-out blocks lie between their training blocks, and so hide how a load drifts after training.
# Of a lasting residual that the fitted terms leave, this share is added, for so many days ahead.
_DRIFT_SHARE, _DRIFT_DAYS = 0.5, 7
_MONTHLY_MEAN = 4  # its place among `Residuals.terms`


@dataclass(frozen=True)
class Residuals:
    """Each row's reading against the quantiles that the weather gave for it."""

    rows: Rows
    quantiles: Floats
    usable: Bools
    habits: bool
    """A load's bias is a shift of level. A plant's grows with the width of its forecast."""

    def terms(self, pairs: Pairs, quantiles: Floats) -> Floats:
        """In shape (samples, terms). `quantiles` are those of the pairs' targets."""
        cycle, last = self.rows.spec.clock.cycle, pairs.origins - 1
        same_time = same_time_before(pairs.origins, pairs.leads, cycle).clip(0)
        terms = [mean[last] for mean in self._of_late]
        terms += [mean[same_time] for mean in self._at_same_time]
        if self.habits:
            terms.append(self._on_similar_days(same_time, pairs.targets, quantiles[:, MEDIAN]))
            return np.array(terms).T
        persistence = self.rows.readings[last] - quantiles[:, MEDIAN]
        return np.array([*(np.array(terms) * _width(quantiles)), self._own[last], persistence]).T

    def _on_similar_days(self, same_time: Ints, targets: Ints, median: Floats) -> Floats:
        """The mean at this time of recent days, most of those of the same kind and forecast."""
        off, total = self.rows.days.off(), np.zeros(len(targets))
        weights, medians = total + _DOUBT_DAYS, self.quantiles[:, MEDIAN].copy()
        median, is_off = median.copy(), off[targets]  # columns are slow to read again and again
        for days in range(MEMORY_CYCLES):
            rows = same_time - days * self.rows.spec.clock.cycle
            known, rows = rows >= 0, np.maximum(rows, 0)
            likeness = np.exp(-np.abs(medians[rows] - median) / _LIKE_FORECASTS)
            likeness *= np.where(off[rows] == is_off, 1, _OTHER_KIND_OF_DAY)
            weight = known * self.usable[rows] * likeness * _DAILY_FADING**days
            total, weights = total + weight * self._own[rows], weights + weight
        return total / weights

    @cached_property
    def _own(self) -> Floats:
        return (self.rows.target - self.quantiles[:, MEDIAN]) * self.usable

    @cached_property
    def _of_late(self) -> list[Floats]:
        clock = self.rows.spec.clock
        spans = (1, clock.hours, clock.day, 7 * clock.day, MEMORY_CYCLES * clock.day)
        return [self._mean(steps, 1) for steps in spans]

    @cached_property
    def _at_same_time(self) -> list[Floats]:
        cycle = self.rows.spec.clock.cycle
        return [self._mean(days, cycle) for days in (1, 7, MEMORY_CYCLES) if cycle > 1]

    def _mean(self, count: int, period: int) -> Floats:
        """For a plant, in widths of the forecast, so that a bias at noon moves no night."""
        spec = self.rows.spec
        if self.habits:
            return running_mean(self._own, count, period)
        least = (spec.highest - spec.lowest) / 200 + 1e-9
        width = running_mean(_width(self.quantiles) * self.usable, count, period)
        return running_mean(self._own, count, period) / (width + least)


@dataclass(frozen=True)
class Correction(Stored):
    """For groups of leads, from 0, that widen with the lead."""

    edges: list[int]
    coefficients: Floats
    narrowing: Floats
    """The share of the error that is left, by which the quantiles close in."""

    @classmethod
    def fit(cls, residuals: Residuals, lumpy: bool) -> Self:
        """By least absolute error, on residuals that are out of sample."""
        rows, random = residuals.rows, np.random.default_rng(0)
        day, steps = rows.spec.clock.day, rows.spec.steps
        edges = widening_edges(0, rows.spec.horizon)
        targets = random.permutation(np.flatnonzero(residuals.usable))[:_MOST_SAMPLES]
        quantiles = residuals.quantiles[targets]
        errors = rows.target[targets] - quantiles[:, MEDIAN]
        penalty = _PENALTY_DAYS * day / residuals.usable.sum()
        least_gain = _LEAST_LUMPY_GAIN if lumpy else _LEAST_GAIN
        drifts = residuals.habits and not lumpy and Step.DRIFT in steps
        coefficients, narrowing = [], []
        for first, pairs in zip(edges[:-1], Pairs.drawn(targets, edges, random), strict=True):
            terms = residuals.terms(Pairs(targets, pairs.origins.clip(1)), quantiles)
            terms *= (pairs.origins > 0)[:, None]
            fitted = _least_absolute(terms, errors, penalty)
            left = np.abs(errors - terms @ fitted).sum() / (np.abs(errors).sum() + 1e-12)
            helps = 0 < left < 1 - least_gain and Step.RESIDUAL_REGRESSION in steps
            fitted *= helps
            if drifts and first < _DRIFT_DAYS * day:
                fitted[_MONTHLY_MEAN] += _DRIFT_SHARE * max(1 - fitted.sum(), 0)
            coefficients.append(fitted)
            narrowing.append(left if helps and Step.NARROWING in steps else 1.0)
        return cls(edges, np.array(coefficients), np.array(narrowing))

    def applied(self, residuals: Residuals, pairs: Pairs, quantiles: Floats) -> Floats:
        group = pairs.groups(self.edges)
        move = (residuals.terms(pairs, quantiles) * self.coefficients[group]).sum(axis=1)
        closing = (self.narrowing[group, None] - 1) * (quantiles - quantiles[:, [MEDIAN]])
        return quantiles + move[:, None] + closing


def _width(quantiles: Floats) -> Floats:
    return quantiles[:, _QUARTILES[1]] - quantiles[:, _QUARTILES[0]]


def _least_absolute(terms: Floats, target: Floats, penalty: float) -> Floats:
    """By reweighted ridge regressions. `penalty` is a share of the error that is left."""
    left = target
    for _ in range(_REWEIGHTINGS):
        weight = 1 / (np.abs(left) + np.abs(left).mean() / 3 + 1e-9)
        weighted = terms.T * weight
        fitted = solve_ridge(weighted @ terms, weighted @ target, penalty * weight @ left**2 + 1e-9)
        left = target - terms @ fitted
    return fitted
