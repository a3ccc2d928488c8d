"""Choosing the differences and the ARMA orders of the noise."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from wattcast.methods.box_jenkins.equation import Equation
from wattcast.methods.box_jenkins.estimation import Estimate, Start, estimate
from wattcast.methods.box_jenkins.structure import Order, Structure, Term, up_to
from wattcast.methods.box_jenkins.structure_search import Budget, StructureSearch, score
from wattcast.series.dataset import Dataset
from wattcast.statistics.correlation import autocorrelation_at
from wattcast.statistics.stationarity import differenced

MAX_PERIOD = 2016
_MAX_ORDER = 5
_FINALISTS = 2
_NEAR_UNIT_ROOT = 0.95
_MOVES = ((1, 0), (0, 1), (-1, 0), (0, -1), (1, -1), (-1, 1), (-1, -1), (1, 1))


@dataclass(frozen=True)
class NoiseSpec:
    """What the user has fixed; None is left to the search."""

    plain: Order | None = None
    seasonal: tuple[Order, ...] | None = None
    constant: bool | None = None

    def structure(self, base: Structure, orders: tuple[Order, ...]) -> Structure:
        """`base` with these orders. Unless told, an undifferenced noise has a mean."""
        level = not any(order.differences for order in orders)
        return replace(
            base, orders=orders, constant=level if self.constant is None else self.constant
        )


def search_noise(
    base: Structure, data: Dataset, spec: NoiseSpec, budget: Budget, near: Start = None
) -> Estimate:
    """The best noise model beside `base`'s inputs, whose coefficients start from `near`.

    Each plausible way to difference is screened with an initial model, and the best are refined.
    """
    if spec.plain is not None:
        structure = spec.structure(base, (spec.plain, *(spec.seasonal or ())))
        return estimate(structure, data, near)
    space = _Space.of(data, spec)
    skip = space.skip + replace(base, orders=()).warm_up
    search = StructureSearch(data, skip, budget)
    screened = [search.fit(spec.structure(base, orders), near) for orders in space.initial_orders()]
    ranked = sorted(
        filter(None, screened), key=lambda one: (space.needs_seasonal_difference(one), score(one))
    )
    if not ranked:
        return estimate(spec.structure(base, (Order(), *(spec.seasonal or ()))), data)

    def refined(initial: Estimate) -> Estimate:
        # The inputs are held still while the orders move, which makes each trial much cheaper.
        alone = StructureSearch(replace(data, target=initial.equation.noise(data)), skip, budget)
        start = alone.fit(replace(initial.structure, inputs=()), initial.equation.coefficients)
        assert start is not None
        noise = alone.stepwise(start, space.neighbours)
        if not base.inputs:
            return noise
        joint = initial.equation.coefficients | noise.equation.coefficients
        return search.fit(replace(noise.structure, inputs=base.inputs), joint) or initial

    best = min(map(refined, ranked[:_FINALISTS]), key=score)
    # A factor with nothing in it goes, which renames those after it but keeps their values' order.
    orders = [o for o in best.structure.orders if o.period == 1 or o != Order(period=o.period)]
    tidy = Equation(replace(best.structure, orders=tuple(orders)), best.equation.values)
    found = estimate(tidy.structure, data, tidy.coefficients)
    budget.charge(found)
    return found


@dataclass(frozen=True)
class _Space:
    """The orders that the data are long enough for, and give some sign of."""

    spec: NoiseSpec
    rows: int
    most_differences: int
    seasons: dict[int, bool]
    """For each period in the search, whether it is strong enough to try differencing."""

    @classmethod
    def of(cls, data: Dataset, spec: NoiseSpec) -> "_Space":
        changes = differenced(np.where(data.observed, data.target, np.nan), [1])
        if np.isnan(changes).mean() > 0.9:
            changes = np.diff(data.target)
        rows, seasons = len(data), {}
        smooth = autocorrelation_at(changes, 1) > 0.8
        changes = differenced(changes, [1] * smooth)  # or every lag would look like a season
        for period in data.grid.frequency.seasons if spec.seasonal is None else ():
            if period > min(MAX_PERIOD, 0.4 * rows):
                break
            correlation = autocorrelation_at(changes, period)
            if abs(correlation) > max(1.5 / np.sqrt(rows), 0.03):
                seasons[period] = correlation > 0.1
                changes = differenced(changes, [period] * seasons[period])
        return cls(spec, rows, 2 if smooth and not any(seasons.values()) else 1, seasons)

    def most(self, period: int) -> int:
        """The highest AR or MA order of a factor."""
        if period == 1:
            return min(_MAX_ORDER, self.rows // 12)
        return 2 if self.rows >= 30 * period else 1

    @property
    def skip(self) -> int:
        """Room for the longest model, unless that would take over a third of the rows."""
        plain = self.most(1) + self.most_differences + Structure(self.spec.seasonal or ()).warm_up
        longest = sum((self.most(period) + 1) * period for period in self.seasons)
        return plain + min(longest, max(self.rows // 3, sum(self.seasons)))

    def initial_orders(self) -> Iterator[tuple[Order, ...]]:
        first = up_to(min(self.most(1), 1))
        plain = [Order(first, d, first) for d in range(self.most_differences + 1)]
        seasonal = [
            [Order((), 1, (1,), period)] * strong + [Order((1,), 0, (1,), period)]
            for period, strong in self.seasons.items()
        ]
        return product(plain, *seasonal, *([order] for order in self.spec.seasonal or ()))

    def needs_seasonal_difference(self, initial: Estimate) -> bool:
        """A seasonal AR term near 1 may fit one step ahead better, but lets the pattern fade."""
        return any(
            initial.equation.coefficients.get(Term("ar", index, 1), 0) > _NEAR_UNIT_ROOT
            for index, strong in enumerate(self.seasons.values(), 1)
            if strong
        )

    def neighbours(self, structure: Structure) -> Iterator[Structure]:
        for index, order in enumerate(structure.orders[: 1 + len(self.seasons)]):
            for more_ar, more_ma in _MOVES if index == 0 else _MOVES[:-1]:
                p, q = len(order.ar) + more_ar, len(order.ma) + more_ma
                if min(p, q) >= 0 and max(p, q) <= self.most(order.period):
                    yield structure.with_order(index, replace(order, ar=up_to(p), ma=up_to(q)))
        if self.spec.constant is None and structure.total_differences == 1:
            yield replace(structure, constant=not structure.constant)
