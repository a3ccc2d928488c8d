"""Several stations or vendors that give the same quantity, merged into one column."""

import re
from dataclasses import dataclass
from typing import Self

import numpy as np

from wattcast.arrays import Floats
from wattcast.methods.features import calendar as dates
from wattcast.methods.features.clock import Clock
from wattcast.methods.features.windows import lagged, running_mean
from wattcast.series.dataset import Dataset

DRIFT_DAYS = 21
# Two columns hold one quantity if they differ by less than this share of their deviation.
_MOST_DIFFERENCE, _MOST_NUMBERED_DIFFERENCE = 0.4, 0.8
_NUMBER = re.compile("[0-9]+")
# Among three sources or more, one that strays this many usual differences is outvoted.
_STRAY_DIFFERENCES = 6
# A bias under this share of the tolerance comes and goes with the weather, and is left alone.
_USUAL_BIAS = 0.1
# The target tells less of a source's worth than a measurement does.
_PULL_TO_EQUAL, _PULL_WITHOUT_MEASUREMENT = 0.03, 0.4
_MOST_ROWS = 20_000


@dataclass(frozen=True)
class Sources:
    names: list[str]
    weights: list[float]
    measured: str | None
    """A past covariate that holds the same quantity, against which a bias shows."""
    tolerance: float
    """How far a source may lie from the median of all."""

    @classmethod
    def among(cls, data: Dataset, names: list[str], clock: Clock, horizon: int) -> list[Self]:
        """A group for each quantity that two or more of these future covariates hold."""
        data, groups = data.rows(max(len(data) - _MOST_ROWS, 0), len(data)), list[list[str]]()
        for name in names:
            alike = (g for g in groups if any(_same(data, name, other) for other in g[:3]))
            if group := next(alike, None):
                group.append(name)
            else:
                groups.append([name])
        return [cls._fit(data, group, clock, horizon) for group in groups if len(group) > 1]

    @classmethod
    def _fit(cls, data: Dataset, names: list[str], clock: Clock, horizon: int) -> Self:
        columns = np.array([data.future[name] for name in names])
        middle = np.median(columns, axis=0)
        measured = next(
            (m for m in data.past if any(_same(data, m, one) for one in names[:3])), None
        )
        tolerance = _STRAY_DIFFERENCES * float(np.median((columns - middle).std(axis=1)))
        tolerance = max(tolerance, float(middle.std()) / 2)
        aligned = cls(names, [], measured, tolerance)._aligned(data, clock, horizon)
        if measured:
            mean = aligned.mean(axis=0)
            moves, left = aligned - mean, np.clip(data.past[measured] - mean, -tolerance, tolerance)
        else:
            moves, left = _through_target(aligned, data, clock)
        pull = _PULL_TO_EQUAL if measured else _PULL_WITHOUT_MEASUREMENT
        return cls(names, _weights(moves, left, pull).tolist(), measured, tolerance)

    @property
    def name(self) -> str:
        return f"{self.names[int(np.argmax(self.weights))]} and {len(self.names) - 1} more"

    def merged(self, data: Dataset, clock: Clock, horizon: int) -> Floats:
        return np.array(self.weights) @ self._aligned(data, clock, horizon)

    def _aligned(self, data: Dataset, clock: Clock, horizon: int) -> Floats:
        """Each source without its stray values, and without its bias over the last weeks."""
        columns = np.array([data.future[name] for name in self.names])
        reference, delay = np.median(columns, axis=0), 0
        if len(columns) > 2:
            columns = np.where(np.abs(columns - reference) > self.tolerance, reference, columns)
        if self.measured:
            reference, delay = data.past[self.measured], horizon
        gaps = np.clip(columns - reference, -self.tolerance, self.tolerance)
        biases = [lagged(running_mean(gap, DRIFT_DAYS * clock.day), delay) for gap in gaps]
        bias, usual = np.nan_to_num(biases), _USUAL_BIAS * self.tolerance
        return columns - bias + np.clip(bias, -usual, usual)


def _same(data: Dataset, first: str, second: str) -> bool:
    """Names that differ only in a number, as those of stations do, need less proof."""
    one, other = data.covariates[first], data.covariates[second]
    numbered = _NUMBER.sub("", first) == _NUMBER.sub("", second)
    scale = (_MOST_NUMBERED_DIFFERENCE if numbered else _MOST_DIFFERENCE) * min(
        one.std(), other.std()
    )
    return bool((one - other).std() < scale and abs((one - other).mean()) < scale)


def _through_target(columns: Floats, data: Dataset, clock: Clock) -> tuple[Floats, Floats]:
    """How each source would move a simple fit of the target, and what that fit leaves.

    The fit is a cubic for each time of day, as in the station selection of Hong et al. (2015).
    """
    columns = np.array([running_mean(column, clock.hours) for column in columns])
    mean, calendar = columns.mean(axis=0), data.calendar
    scaled = (mean - mean.mean()) / (mean.std() or 1)
    day = np.array([np.ones(len(mean)), *dates.waves(dates.turns_of_day(calendar), 2)])
    powers = np.arange(4)[:, None, None]
    curves = (scaled**powers * day).reshape(-1, len(mean))
    slopes = (powers * scaled ** np.maximum(powers - 1, 0) * day).reshape(-1, len(mean))
    others = [*(day * (calendar.weekday > 4)), running_mean(scaled, clock.day)]
    terms = np.array([*curves, *others, others[-1] ** 2]) * data.observed
    projection = np.linalg.solve(terms @ terms.T + np.eye(len(terms)), terms)
    slope = projection[: len(slopes)] @ data.target @ slopes / (mean.std() or 1)
    moves = np.array([*(slope * (columns - mean)), data.target]) * data.observed
    # Slow changes belong to the season, and quick ones to this fit's own faults.
    left = [
        running_mean(one, clock.day) - running_mean(one, DRIFT_DAYS * clock.day)
        for one in moves - moves @ projection.T @ terms
    ]
    return np.array(left[:-1]), left[-1]


def _weights(moves: Floats, residual: Floats, pull: float) -> Floats:
    """Of zero or more and with a sum of one, by least squares."""
    from scipy.optimize import nnls

    count, gram, cross = len(moves), moves @ moves.T, moves @ residual
    if not (size := np.trace(gram) / count) > 0:
        return np.full(count, 1 / count)
    # The last term holds the weights' sum at 1.
    root = np.linalg.cholesky(gram / size + pull * np.eye(count) + 1000)
    weights = nnls(root.T, np.linalg.solve(root, cross / size + pull / count + 1000))[0]
    return weights / weights.sum()
