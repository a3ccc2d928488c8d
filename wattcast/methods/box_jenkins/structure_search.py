"""Comparing structures within a budget that counts work, so that a search always ends alike."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from wattcast.methods.box_jenkins.estimation import Estimate, Start, estimate
from wattcast.methods.box_jenkins.likelihood import Conditional
from wattcast.methods.box_jenkins.structure import Structure
from wattcast.series.dataset import Dataset

_TOLERANCE = 1e-2  # of one reading's share of the squared error: enough to rank models
_ITERATIONS = 25
_LEAST_ROWS = 5000
_MOST_ROWS = 30_000
_SEASONS_KEPT = 16


@dataclass
class Budget:
    """Seconds of a nominal core. What a part spends, its whole spends too."""

    seconds: float
    whole: "Budget | None" = None

    def part(self, share: float) -> "Budget":
        return Budget(share * self.seconds, self)

    def charge(self, found: Estimate) -> None:
        passes = 1 + 0.5 * len(found.structure.inputs)
        per_row = 1.3e-8 * passes + 2.5e-9 * len(found.structure.terms)
        seconds = (found.evaluations + 10) * (4e-5 * passes + per_row * len(found.data))
        budget: Budget | None = self
        while budget:
            budget.seconds -= seconds
            budget = budget.whole

    @property
    def spent(self) -> bool:
        return self.seconds <= 0


def search_window(data: Dataset) -> Dataset:
    """The latest rows, enough to tell structures apart."""
    longest = max(data.grid.frequency.seasons, default=0)
    return latest_readings(data, min(max(_LEAST_ROWS, _SEASONS_KEPT * longest), _MOST_ROWS))


def latest_readings(data: Dataset, most: int) -> Dataset:
    """From a reading to a reading, `most` rows at the most."""
    data = data.trimmed()
    return data.rows(len(data) - most, len(data)).trimmed() if len(data) > most else data


class StructureSearch:
    """Fits scored on the same rows, from `skip` on, so that even unlike differences compare."""

    def __init__(self, data: Dataset, skip: int, budget: Budget) -> None:
        self._data, self._skip, self._budget = data, skip, budget
        self._tried: dict[Structure, Estimate | None] = {}

    def fit(self, structure: Structure, start: Start = None) -> Estimate | None:
        """None for a structure too long or too rich for the rows."""
        if structure not in self._tried:
            criterion, found = Conditional(structure, self._data, self._skip), None
            if structure.warm_up <= self._skip and criterion.count > 2 * len(structure.terms) + 1:
                tolerance = _TOLERANCE / max(criterion.count, 100)
                found = estimate(structure, self._data, start, criterion, tolerance, _ITERATIONS)
                self._budget.charge(found)
            self._tried[structure] = found
        return self._tried[structure]

    def stepwise(
        self, best: Estimate, neighbours: Callable[[Structure], Iterable[Structure]]
    ) -> Estimate:
        """Move to the best neighbour until none is better (Hyndman and Khandakar 2008)."""
        while True:
            around = [
                self.fit(structure, best.equation.coefficients)
                for structure in neighbours(best.structure)
                if not self._budget.spent
            ]
            better = min([best, *filter(None, around)], key=score)
            if better is best:
                return best
            best = better


def score(found: Estimate) -> float:
    """Schwarz's criterion, with McQuarrie's (1999) correction for few readings.

    A plain difference costs 2, as a parameter does under Akaike's: a tie goes to the stationary
    model. One that the MA factor undoes fits only by a quirk of the start, and is ruled out.
    """
    plain, size, count = found.structure.orders[0], len(found.structure.terms), found.count
    theta_at_one = 1 + sum(found.equation.values[len(plain.ar) :][: len(plain.ma)])
    if plain.differences and theta_at_one < 0.01:
        return math.inf
    penalty = math.log(count) * size * count / max(count - size - 2, 1) + 2 * plain.differences
    return penalty - 2 * found.log_likelihood
