"""A linear programme written as blocks of variables and of rows, and solved by HiGHS."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from wattcast.arrays import Floats, Ints

Term = tuple[ArrayLike, Ints]
"""Coefficients and the variables they multiply. One of either is repeated for every row."""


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
        self._add(terms, rows, count, least, most)

    def require_total(self, term: Term, most: float) -> None:
        """The sum over a whole block is `most` or less."""
        self._add((term,), np.zeros(len(term[1]), np.int64), 1, -np.inf, most)

    def _add(
        self, terms: tuple[Term, ...], rows: Ints, count: int, least: ArrayLike, most: ArrayLike
    ) -> None:
        rows = rows + len(self.least)
        for coefficients, variables in terms:
            spread = np.broadcast_to(np.asarray(coefficients, float), rows.shape)
            self.entries += ((spread, rows, np.broadcast_to(variables, rows.shape)),)
        self.least = _extended(self.least, least, count)
        self.most = _extended(self.most, most, count)

    def solve(self, cost: Floats, time_limit_seconds: float = np.inf) -> Floats | None:
        """The variables at the least `cost`; None where the model is infeasible or unbounded.

        With whole variables, the best found within the time limit, if any.
        """
        values, rows, variables = map(np.concatenate, zip(*self.entries, strict=True))
        matrix = sparse.csc_array((values, (rows, variables)), (len(self.least), len(self.cost)))
        matrix.eliminate_zeros()
        found = milp(
            cost,
            integrality=self.is_whole,
            bounds=Bounds(self.lower, self.upper),
            constraints=LinearConstraint(matrix, self.least, self.most),
            options={"time_limit": time_limit_seconds},
        )
        return None if found.x is None else np.clip(found.x, self.lower, self.upper)


def _extended(values: Floats, more: ArrayLike, count: int) -> Floats:
    return np.concatenate([values, np.broadcast_to(np.asarray(more, float), count)])
