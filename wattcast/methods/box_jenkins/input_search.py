"""Choosing each input's delay and orders (b, s, r), and dropping the terms that do not count."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from wattcast.methods.box_jenkins.estimation import Estimate, estimate
from wattcast.methods.box_jenkins.prewhitening import as_target, proposed_delays, whitened
from wattcast.methods.box_jenkins.structure import Structure, Term, TransferInput, up_to
from wattcast.methods.box_jenkins.structure_search import Budget, StructureSearch, score
from wattcast.series.dataset import Dataset
from wattcast.statistics.correlation import ccf
from wattcast.statistics.elimination import eliminate_backward

SIGNIFICANCE = 0.05
_MAX_S, _MAX_R = 4, 2
# Changes to (b, s, r). A step of b against s adds or removes the first weight alone.
_MOVES = (
    (0, 1, 0), (0, 0, 1), (0, -1, 0), (0, 0, -1), (-1, 1, 0), (1, -1, 0),
    (0, -1, 1), (0, 1, -1), (0, 2, 0), (-1, 0, 0), (1, 0, 0),
)  # fmt: skip


@dataclass(frozen=True)
class InputSpec:
    """What the user has fixed of an input; None is left to the search."""

    column: str
    centre: float
    max_delay: int
    b: int | None = None
    s: tuple[int, ...] | None = None
    """The numerator's lags after the first, counted from the delay."""
    r: tuple[int, ...] | None = None

    @property
    def fixed(self) -> bool:
        return None not in (self.b, self.s, self.r)

    def with_orders(self, b: int, s: int, r: int) -> TransferInput:
        """The input with these orders, wherever the user has left them open."""
        delay = b if self.b is None else self.b
        lags = (0, *(up_to(s) if self.s is None else self.s))
        denominator = up_to(r) if self.r is None else self.r
        return TransferInput(
            self.column, tuple(delay + lag for lag in lags), denominator, self.centre
        )

    def neighbours(self, structure: Structure) -> Iterator[Structure]:
        now = structure.input(self.column)
        orders = np.array([
            now.delay * (self.b is None),
            (len(now.numerator) - 1) * (self.s is None),
            len(now.denominator) * (self.r is None),
        ])  # fmt: skip
        for moved in orders + _MOVES:
            if (moved >= 0).all() and (moved <= (self.max_delay, _MAX_S, _MAX_R)).all():
                yield structure.with_input(self.with_orders(*moved.tolist()))


def search_input(
    found: Estimate, data: Dataset, spec: InputSpec, delays: Sequence[int], budget: Budget
) -> Estimate:
    """`found` with the best shape for one of its inputs, starting from the proposed `delays`."""
    longest = found.structure.with_input(spec.with_orders(spec.max_delay, _MAX_S, 0))
    search = StructureSearch(data, max(longest.warm_up, found.structure.warm_up), budget)
    shapes = [
        spec.with_orders(delay, 0, r)
        for delay, r in product([*delays, *_residual_delays(found, data, spec)], (0, 1))
    ]
    start = found.equation.coefficients
    proposals = [search.fit(found.structure, start)] + [
        search.fit(found.structure.with_input(shape), start) for shape in shapes if not budget.spent
    ]
    best = min(filter(None, proposals), key=score, default=None)
    return search.stepwise(best, spec.neighbours) if best else found


def _residual_delays(found: Estimate, data: Dataset, spec: InputSpec) -> list[int]:
    """The lags at which the input still explains the residuals, seen through the noise model.

    They show a response that a drifting noise or a stronger input hides from prewhitening.
    """
    leading = whitened(found.equation, as_target(data, spec.column))
    return proposed_delays(ccf(leading, found.residuals, spec.max_delay))


def eliminate(found: Estimate, data: Dataset, may_drop: Callable[[Term], bool]) -> Estimate:
    """Drop the least significant term and refit, until every one left is significant."""

    def weakest(fit: Estimate) -> Term | None:
        # Without differences the constant is the series' level, however near zero.
        level = Term("constant") if not fit.structure.total_differences else None
        weak = {
            term: p_value
            for term, p_value in zip(fit.structure.terms, fit.p_values, strict=True)
            if p_value > SIGNIFICANCE and term != level and may_drop(term)
        }
        return max(weak, key=lambda term: weak[term], default=None)

    def without(fit: Estimate, term: Term) -> Estimate:
        smaller = fit.structure.without(term)
        return estimate(smaller, data, fit.equation.coefficients, tolerance=1e-7)

    return eliminate_backward(found, weakest, without)
