"""How large a model's errors are by lead, time of day and level, and how they are distributed."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Self

import numpy as np

from wattcast.arrays import Bools, Floats, Ints
from wattcast.methods.features.clock import envelope, parts_of_day
from wattcast.methods.features.windows import at, running_max
from wattcast.methods.regression import same_time_before
from wattcast.methods.state import Stored
from wattcast.series.calendar import Calendar
from wattcast.series.dataset import Dataset
from wattcast.series.grid import Grid
from wattcast.uncertainty.distribution import LEVELS, interpolation

PARTS_OF_DAY = 24
_MOST_LEVELS = 7
_CASES_A_LEVEL = 150
_PRIOR_CASES = 20
_PRIOR_ROWS = 4
_RAKINGS = 3  # rounds of iterative proportional fitting (Deming and Stephan 1940)
# Dawn and dusk move from day to day, which the recent clear-sky curve knows nothing of.
_TWILIGHT = 0.04
# A change that is forecast is uncertain by about this share of it, on real substations.
_NOVELTY_SHARE = 0.15


@dataclass(frozen=True)
class Steps:
    """Forecast steps, in arrays of shape (origins, horizon)."""

    positions: Ints
    part: Ints
    """Of the local day. For PV it goes by the height of the clear-sky curve, as the sun does."""
    point: Floats
    unit: Floats
    """What an error is measured in: for PV the recent clear-sky output, and otherwise 1."""
    novelty: Floats | None = None
    """How far the forecast is from the nearer of the day before and the week before."""

    @classmethod
    def of(cls, data: Dataset, origins: Ints, point: Floats, night_steps: int) -> Self:
        leads = np.arange(point.shape[1])
        positions = data.first + origins[:, None] + leads
        if not night_steps:
            part = _parts_of_day(data.grid, (data.first + origins).tobytes(), len(leads))
            return cls(positions, part, point, np.ones(point.shape))

        curve = envelope(data.rows(0, int(origins[-1])).target, night_steps)
        clear = at(curve, same_time_before(origins[:, None], leads, night_steps))
        clear = np.where(np.isnan(clear), np.abs(point), clear)
        noon = np.fmax(running_max(curve, night_steps)[origins - 1, None], clear)
        height = np.sqrt(clear / np.where(noon > 0, noon, 1))
        part = np.minimum(height * PARTS_OF_DAY, PARTS_OF_DAY - 1).astype(np.int64)
        unit = np.maximum(clear, np.abs(point)) + _TWILIGHT * noon
        return cls(positions, part, point, np.where(clear == 0, 0, unit))

    def with_novelty(self, data: Dataset) -> Self:
        origins, leads = self.positions[:, :1] - data.first, np.arange(self.point.shape[1])
        day = data.grid.frequency.steps_per_day
        readings = np.full(len(data) + 2, np.inf)  # a row outside them is clipped to an end
        np.copyto(readings[1:-1], data.target, where=data.observed)
        rows = same_time_before(origins, leads, np.array([[[day]], [[7 * day]]])) + 1
        nearer = np.minimum(*np.abs(self.point - readings.take(rows, mode="clip")))
        return replace(self, novelty=np.where((nearer == np.inf) | self.dark, 0, nearer))

    @cached_property
    def dark(self) -> Bools:
        return self.unit == 0

    @cached_property
    def level(self) -> Floats:
        return self.point / np.where(self.dark, 1, self.unit)


@dataclass(frozen=True)
class ErrorProfile(Stored):
    by_lead: Floats
    by_time: Floats
    levels: Floats
    by_level: Floats
    """Factors whose product is the mean absolute error. The last is linear between `levels`."""
    shapes: Floats = field(default_factory=lambda: np.zeros((0, 0)))
    """For each quantile and level, that quantile of the errors over their expected size.

    The model's own quantiles come first, and then `LEVELS`.
    """

    @classmethod
    def fit(cls, steps: Steps, errors: Floats) -> Self:
        """By raking: each factor in turn is set to what the other two leave unexplained."""
        horizon, live = errors.shape[1], ~np.isnan(errors) & ~steps.dark
        sizes = np.abs(errors[live])
        if not sizes.any():
            least = 1e-9 * (1 + float(np.abs(steps.point).max()))
            return cls(np.full(horizon, least), np.ones(PARTS_OF_DAY), np.zeros(1), np.ones(1))
        sizes = np.minimum(sizes, np.quantile(sizes[sizes > 0], 0.995))
        levels = _levels(steps.level[live], _cases(steps, live))
        lead_group = (4 * np.log2(np.arange(horizon) + 1)).astype(np.int64)
        groupings = [
            (np.broadcast_to(lead_group, errors.shape)[live], lead_group[-1] + 1),
            (steps.part[live], PARTS_OF_DAY),
            (_nearest(levels, steps.level[live]), len(levels)),
        ]
        mean = sizes.sum() / steps.unit[live].sum()
        expected, factors = mean * steps.unit[live], [np.ones(count) for _, count in groupings]
        # A row is met from many origins, which adds little to what is known of it.
        prior = sizes.mean() * len(sizes) / len(np.unique(steps.positions[live])) * _PRIOR_ROWS
        for _ in range(_RAKINGS):
            for (groups, count), factor in zip(groupings, factors, strict=True):
                expected /= factor[groups]
                found, due = (np.bincount(groups, values, count) for values in (sizes, expected))
                factor[:] = (found + prior) / (due + prior)
                expected *= factor[groups]
        by_lead, by_time, by_level = factors
        if steps.novelty is not None:  # it takes over a part of the mean error
            mean *= max(1 - _NOVELTY_SHARE * steps.novelty[live].mean() / sizes.mean(), 0.5)
        return cls(mean * by_lead[lead_group], by_time, levels, by_level)

    def shaped(
        self,
        steps: Steps,
        errors: Floats,
        expected: Floats,
        quantiles: tuple[float, ...],
        margin: float,
        bias_share: float,
    ) -> Self:
        """With the errors' quantiles, drawn toward a logistic law as far as cases are few."""
        live = ~np.isnan(errors) & ~steps.dark
        scaled, wanted = errors[live] / expected[live], np.array([*quantiles, *LEVELS, 0.5])
        cases = _cases(steps, live)
        # The size of the errors is itself an estimate, which widens a band as in Student's t.
        common = _drawn_toward(_logistic(wanted) * (1 + 2 / (cases + 1)), scaled, cases, wanted)
        nearest = _nearest(self.levels, steps.level[live])
        shapes = [
            _drawn_toward(common, scaled[nearest == k], cases / len(self.levels), wanted)
            for k in range(len(self.levels))
        ]
        *found, median = np.array(shapes).T
        spreads = np.array(found) - median
        return replace(self, shapes=margin * spreads + bias_share * median)

    def with_levels(self, quantiles: tuple[float, ...]) -> Self:
        """For a profile of the first release, which has the model's own quantiles alone."""
        wanted = np.array(LEVELS)
        added = np.outer(_logistic(wanted), np.ones(len(self.levels)))
        if len(quantiles) > 1:
            added = interpolation(quantiles, wanted).T @ self.shapes
        return replace(self, shapes=np.vstack([self.shapes, added]))

    @property
    def horizon(self) -> int:
        return len(self.by_lead)

    def size(self, steps: Steps) -> Floats:
        by_level = np.interp(steps.level, self.levels, self.by_level)
        if self.levels[0] > self.levels[-1] / 5 > 0:
            # A load that passes the held-out levels errs in proportion.
            by_level *= np.maximum(steps.level / self.levels[-1], 1)
        size = steps.unit * self.by_lead * self.by_time[steps.part] * by_level
        return size if steps.novelty is None else size + _NOVELTY_SHARE * steps.novelty

    def shape(self, steps: Steps) -> Floats:
        """With a last axis for the quantiles."""
        place = np.interp(steps.level, self.levels, np.arange(len(self.levels)))
        below = place.astype(np.int64)
        low, high = self.shapes.T[below], self.shapes.T[np.ceil(place).astype(np.int64)]
        return low + (place - below)[..., None] * (high - low)


@lru_cache(maxsize=4)
def _parts_of_day(grid: Grid, origins: bytes, horizon: int) -> Ints:
    """A fleet's members ask for the same, one after another."""
    positions = np.frombuffer(origins, np.int64)[:, None] + np.arange(horizon)
    distinct, which = np.unique(positions, return_inverse=True)
    return parts_of_day(Calendar.of(grid, distinct), PARTS_OF_DAY)[which].reshape(positions.shape)


def _logistic(quantiles: Floats) -> Floats:
    """The quantiles of the logistic law whose mean absolute value is 1."""
    return np.log(quantiles / (1 - quantiles)) / np.log(4)


def _cases(steps: Steps, live: Bools) -> float:
    """Roughly how many independent errors there are: those of one forecast are much alike."""
    return len(np.unique(steps.positions[live])) / live.shape[1] ** 0.5


def _levels(level: Floats, cases: float) -> Floats:
    """Closer together toward both ends, where peaks and limits change the errors."""
    count = int(np.clip(cases // _CASES_A_LEVEL, 1, _MOST_LEVELS))
    shares = (1 - np.cos(np.pi * (np.arange(count) + 1) / (count + 1))) / 2
    return np.unique(np.quantile(level, shares))


def _nearest(levels: Floats, level: Floats) -> Ints:
    return np.searchsorted((levels[1:] + levels[:-1]) / 2, level)


def _drawn_toward(prior: Floats, scaled: Floats, cases: float, quantiles: Floats) -> Floats:
    """A far quantile rests on fewer cases than the median does, and leans more on the prior."""
    if not len(scaled):
        return prior
    evidence = cases * 4 * quantiles * (1 - quantiles)
    return prior + evidence / (evidence + _PRIOR_CASES) * (np.quantile(scaled, quantiles) - prior)
