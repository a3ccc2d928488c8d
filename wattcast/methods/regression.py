"""What the regressions of `linear`, the quantile learner and `pooled` have in common.

Each corrects a first guess by its latest residuals, with coefficients for each group of leads.
A group runs from one of the `edges` up to the next. Leads count from 0, the step at the origin.
"""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from wattcast.arrays import Floats, Ints

_MOST_PAIRS_AT_ONCE = 100_000  # bounds the memory


class Pairs(NamedTuple):
    """Samples: each is a row to forecast, and the origin from which to do it."""

    targets: Ints
    origins: Ints

    @classmethod
    def of(cls, origins: Ints, leads: Ints) -> Self:
        """Every one of the leads from each origin in turn."""
        return cls((origins[:, None] + leads).ravel(), np.repeat(origins, len(leads)))

    @classmethod
    def drawn(cls, targets: Ints, edges: list[int], random: np.random.Generator) -> Iterator[Self]:
        """For each group: every target at one of its leads. Origins may lie before the rows."""
        for first, stop in pairwise(edges):
            yield cls(targets, targets - random.integers(first, stop, len(targets)))

    @property
    def leads(self) -> Ints:
        return self.targets - self.origins

    def groups(self, edges: list[int]) -> Ints:
        return np.searchsorted(edges, self.leads, "right") - 1

    def ahead(self, values: Floats, steps: int, span: int) -> Floats:
        """`steps` past each target, but within the `span` rows that start at its origin."""
        last = np.minimum(self.origins + span, len(values)) - 1
        return values[np.minimum(self.targets + steps, last)]


def same_time_before(origins: Ints, leads: Ints, cycle: int | Ints) -> Ints:
    """The latest row before each origin at the time of day of its lead; it may be negative."""
    return origins - cycle + leads % cycle


def widening_edges(first: int, stop: int) -> list[int]:
    """At 1, 2, 3, 4, 6, 8, 12 and so on: the further ahead, the less one more step matters."""
    edges = {base << doublings for base in (1, 3) for doublings in range(stop.bit_length())}
    return [first, *sorted(edge for edge in edges if first < edge < stop), stop]


def in_batches(origins: Ints, leads: int) -> list[Ints]:
    size = max(_MOST_PAIRS_AT_ONCE // leads, 1)
    return np.split(origins, range(size, len(origins), size))


def solve_ridge(gram: Floats, cross: Floats, penalty: float, prior: Floats | float = 0) -> Floats:
    """Minimises |y - Xb|^2 + penalty |b - prior|^2, from X'X and X'y. Leading axes are batches."""
    penalised = gram + penalty * np.eye(gram.shape[-1])
    sides = (cross + penalty * prior)[..., None]
    return np.asarray(np.linalg.solve(penalised, sides), np.float64)[..., 0]
