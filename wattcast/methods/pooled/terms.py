"""The calendar and weather terms that a fleet's members all respond to, each in its own measure."""

from collections import OrderedDict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from wattcast.arrays import Floats
from wattcast.methods.features.calendar import Days, turns_of_day, waves
from wattcast.methods.features.holidays import country_of_zone
from wattcast.methods.features.weather import hinges
from wattcast.methods.features.windows import running_mean
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import DAY

USUAL_CYCLES = 7
"""What is usual at a time of day is the mean of so many days."""
_MOST_STEPS_A_CYCLE = 1440
_MOST_COVARIATES = 6
# Close together at the ends, since a new season starts where the last one's readings thin out.
_KNOT_QUANTILES = (0.01, 0.04, 0.1, 0.25, 0.5, 0.75, 0.9, 0.96, 0.99)
_WILD_DEVIATIONS = 8
_SPECIAL_WEEKDAYS = (0, 4, 5)  # Monday, Friday and Saturday differ a little from their kind
_KEPT_TERMS, _KEPT_VALUES = 8, 12_000_000


def less_usual(values: Floats, cycle: int) -> Floats:
    """Less the mean of the days before at the same time of day; 0 on the first day."""
    departures = np.zeros(values.shape)
    departures[cycle:] = values[cycle:] - running_mean(values, USUAL_CYCLES, cycle)[:-cycle]
    return departures


def days_of(data: Dataset) -> Days:
    country = data.place.country or country_of_zone(data.grid.timezone)
    return Days.of(data.calendar, country, data.place.subdivision)


@dataclass(frozen=True)
class Scale:
    """Of one covariate, over the whole fleet."""

    name: str
    centre: float
    spread: float
    knots: tuple[float, ...]

    @classmethod
    def fit(cls, name: str, values: Floats) -> Self:
        centre, spread = float(values.mean()), float(values.std()) or 1.0
        knots = np.unique(np.quantile((values - centre) / spread, _KNOT_QUANTILES))
        return cls(name, centre, spread, tuple(knots.tolist()))

    def scaled(self, data: Dataset) -> Floats:
        values = (data.covariates[self.name] - self.centre) / self.spread
        return np.clip(values, -_WILD_DEVIATIONS, _WILD_DEVIATIONS)


@dataclass
class Terms:
    matrix: Floats
    """A row for each term and a column for each step."""
    cycle: int
    _last_grams: tuple[Floats, Floats] | None = None

    @cached_property
    def departures(self) -> Floats:
        """From what is usual. A fit on these is not misled by a level that drifts."""
        return np.array([less_usual(term, self.cycle) for term in self.matrix])

    def grams(self, weights: Floats) -> Floats:
        """Of the departures, for each row of weights. Members without gaps have the same."""
        if self._last_grams is None or not np.array_equal(self._last_grams[0], weights):
            weighted = (self.departures[:, own > 0] * np.sqrt(own[own > 0]) for own in weights)
            self._last_grams = weights, np.array([rows @ rows.T for rows in weighted])
        return self._last_grams[1]


@dataclass(frozen=True)
class Basis:
    cycle: int
    """Steps in a day; 1 where steps are too long or too short for a daily shape."""
    future: tuple[Scale, ...]
    """The first has the strongest effect, and gets the most terms."""
    past: tuple[Scale, ...]

    @classmethod
    def fit(cls, members: Sequence[Dataset]) -> Self:
        """The members' data have no gaps, and the same covariates."""
        steps = members[0].grid.frequency.steps_per_day
        cycle = steps if steps <= _MOST_STEPS_A_CYCLE else 1

        def strength(name: str) -> float:
            pairs = ((one.target, one.covariates[name]) for one in members)
            return sum(_likeness(*(less_usual(values, cycle) for values in pair)) for pair in pairs)

        def scales(names: Sequence[str]) -> tuple[Scale, ...]:
            return tuple(
                Scale.fit(name, np.concatenate([one.covariates[name] for one in members]))
                for name in sorted(names, key=strength, reverse=True)[:_MOST_COVARIATES]
            )

        return cls(cycle, scales(list(members[0].future)), scales(list(members[0].past)))

    def terms(self, data: Dataset) -> Terms:
        """Members that share their weather and their calendar share these too."""
        weather = hash(b"".join(data.future[scale.name].tobytes() for scale in self.future))
        place = data.place.country, data.place.subdivision
        key = self, data.grid, data.first, len(data), place, weather
        if (terms := _recent_terms.get(key)) is None:
            terms = _recent_terms[key] = Terms(np.array(list(self._terms(data))), self.cycle)
            while len(_recent_terms) > _KEPT_TERMS or (
                len(_recent_terms) > 1
                and sum(one.matrix.size for one in _recent_terms.values()) > _KEPT_VALUES
            ):
                _recent_terms.popitem(last=False)
        return terms

    def _terms(self, data: Dataset) -> Iterator[Floats]:
        calendar, cycle = data.calendar, self.cycle
        daily_shapes = [np.ones(len(data)), *waves(turns_of_day(calendar), min(cycle // 2, 5))]

        def through_the_day(values: Floats, harmonics: int) -> Iterator[Floats]:
            return (values * shape for shape in daily_shapes[: 1 + 2 * harmonics])

        is_weekly = data.grid.frequency.seconds <= DAY
        yield from through_the_day(days_of(data).off() * 1.0 * is_weekly, 5)
        for weekday in _SPECIAL_WEEKDAYS if is_weekly else ():
            yield from through_the_day((calendar.weekday == weekday) / 2, 2)
        for rank, scale in enumerate(self.future):
            values, hours = scale.scaled(data), max(cycle // 6, 2)
            # Buildings follow the weather at once, over some hours, and over the day.
            responses = [(running_mean(values, max(cycle // 12, 1)), 2 if rank == 0 else 1)]
            if rank == 0:
                responses.append((running_mean(running_mean(values, hours), hours), 1))
                responses.append((running_mean(values, max(cycle, 3)), 1))
            for response, harmonics in responses:
                yield from through_the_day(response, harmonics)
                knots = scale.knots if rank == 0 else scale.knots[2:-2:2]
                for bend in hinges(response, list(knots)):
                    yield from through_the_day(bend, harmonics)


_recent_terms: OrderedDict[tuple[object, ...], Terms] = OrderedDict()


def _likeness(first: Floats, second: Floats) -> float:
    return float(abs(first @ second) / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-12))
