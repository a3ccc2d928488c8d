"""A linear programme written as blocks of variables and of rows."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from wattcast.arrays import Floats, Ints
from wattcast.sizing.linear.solvers import StandardForm, optimum

Term = tuple[ArrayLike, Ints]
"""Coefficients and the variables they multiply. One of either is repeated for every row."""
Sum = tuple[ArrayLike, ArrayLike, Ints]
"""For each of some variables: the row that it adds to, and its coefficient there."""


@dataclass
class LinearModel:
    cost: Floats = field(default_factory=lambda: np.empty(0))
    lower: Floats = field(default_factory=lambda: np.empty(0))
    upper: Floats = field(default_factory=lambda: np.empty(0))
    is_whole: Floats = field(default_factory=lambda: np.empty(0))
    entries: tuple[tuple[Floats, Ints, Ints], ...] = ()
    """Coefficients, with their rows and variables."""
    least: Floats = field(default_factory=lambda: np.empty(0))
    most: Floats = field(default_factory=lambda: np.empty(0))
    constant: float = 0.0
    """The part of the cost that no variable moves."""

    def variables(
        self,
        count: int,
        cost: ArrayLike = 0.0,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        is_whole: bool = False,
    ) -> Ints:
        first = len(self.cost)
        self.cost = _extended(self.cost, cost, count)
        self.lower = _extended(self.lower, lower, count)
        self.upper = _extended(self.upper, upper, count)
        self.is_whole = _extended(self.is_whole, is_whole, count)
        return first + np.arange(count)

    def require(self, *terms: Term, least: ArrayLike = -np.inf, most: ArrayLike = np.inf) -> None:
        """Row by row, the terms add up to between `least` and `most`."""
        (count,) = np.broadcast_shapes(*(np.shape(part) for term in terms for part in term))
        rows = np.arange(count)
        self.require_sums(count, *((rows, *term) for term in terms), least=least, most=most)

    def require_sums(
        self, count: int, *sums: Sum, least: ArrayLike = -np.inf, most: ArrayLike = np.inf
    ) -> None:
        """Each of `count` new rows adds up to between `least` and `most`."""
        for part in sums:
            rows, coefficients, variables = np.broadcast_arrays(*part)
            self.entries += ((coefficients.astype(float), rows + len(self.least), variables),)
        self.least = _extended(self.least, least, count)
        self.most = _extended(self.most, most, count)

    def solve(self, cost: Floats, time_limit_seconds: float = np.inf) -> Floats | None:
        """The variables at the least `cost`; None where the model is infeasible or unbounded.

        With whole variables, the best found within the time limit, if any.
        """
        values, rows, variables = map(np.concatenate, zip(*self.entries, strict=True))
        matrix = sparse.csc_array((values, (rows, variables)), (len(self.least), len(self.cost)))
        matrix.eliminate_zeros()
        form = StandardForm(cost, self.lower, self.upper, matrix, self.least, self.most)
        found = optimum(form, self.is_whole, time_limit_seconds)
        return None if found is None else np.clip(found, self.lower, self.upper)


def _extended(values: Floats, more: ArrayLike, count: int) -> Floats:
    return np.concatenate([values, np.broadcast_to(np.asarray(more, float), count)])
