"""Sizing by search: Marine Predators over the load-following simulation, then a sharp finish."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from wattcast.arrays import Floats
from wattcast.progress import Progress
from wattcast.sizing.ellipsoid import refine
from wattcast.sizing.marine_predators import Minimum, minimise
from wattcast.sizing.options import Swarm
from wattcast.sizing.problem import Design, Infeasible, Plant, Problem
from wattcast.sizing.result import Stage
from wattcast.sizing.search_box import Box, ladder
from wattcast.sizing.simulation import Simulation

_TOLERANCE = 1e-7
# Room for the rounding of sums that are taken in another order when the dispatch is checked.
_MARGIN = 1e-10
_ROUNDING = 1e-15


class PlantSearch:
    """Sizes are rows of `pv_kw`, `battery_kwh` and, where it has a cost, `battery_kw`."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._simulation = Simulation(problem.condensed())
        self._dimensions = problem.dimensions
        self._unit_costs = np.array(problem.unit_costs[: self._dimensions])
        self._smallest = np.array(problem.smallest[: self._dimensions], float)
        self._largest = np.array(problem.largest[: self._dimensions], float)

    def run(self, swarm: Swarm, seed: int, progress: Progress) -> tuple[Design, Minimum]:
        """The cheapest plant within the problem's limit, and the swarm's way to it."""
        limit = self._problem.max_unserved_fraction
        box = self._box(limit)
        fine = abs(box.cost) + self._unit_costs @ box.upper

        def penalised(sizes: Floats) -> Floats:
            # A plant that fails ranks behind the known one that serves, so it never leads.
            costs, unserved = self._costs(sizes)
            excess = _excess(unserved, limit)
            return np.where(excess > 0, np.maximum(costs, box.cost) + fine * (excess + 1e-3), costs)

        found = minimise(
            penalised,
            box.lower,
            box.upper,
            **swarm.model_dump(exclude={"polish"}),
            seed=seed,
            start=box.start,
            floor=None if self._problem.site.tariff.is_connected else self._plant_costs,
            progress=progress,
        )
        sizes = found.position
        if swarm.polish:
            sizes = self._finished(box, sizes, limit, _TOLERANCE)
        stage: Stage = "swarm" if np.array_equal(sizes, found.position) else "ellipsoid"
        return replace(self.design(sizes), found_by=stage), found

    def cheapest(self, limit: float) -> Design:
        """Within another limit, by the finish alone."""
        box = self._box(limit)
        return self.design(self._finished(box, box.start, limit, 100 * _TOLERANCE))

    def check_feasible(self) -> None:
        self._box(self._problem.max_unserved_fraction)

    def serving(self, plant: Plant) -> Design:
        """A solver's plant, grown by as little as it takes to meet the limit exactly."""
        growth = np.concatenate([[1], 1 + np.logspace(-12, -5, 8)])[:, None]
        sizes = np.clip(growth * plant[: self._dimensions], self._smallest, self._largest)
        serves = _excess(self._costs(sizes)[1], self._problem.max_unserved_fraction) <= 0
        return self.design(sizes[serves.argmax()])

    def design(self, sizes: Floats) -> Design:
        problem = self._problem
        pv_kw, battery_kwh, battery_kw = (float(each[0]) for each in self._columns(sizes[None]))
        plant = Plant(pv_kw, battery_kwh, float(problem.power_limit_kw(battery_kwh, battery_kw)))
        sizes = np.array([plant[: self._dimensions]])
        cost = float(self._costs(sizes, with_wear=False)[0][0])
        return Design(plant, Simulation(problem).dispatch(plant), cost)

    def _columns(self, sizes: Floats) -> tuple[Floats, Floats, Floats]:
        if self._dimensions == 3:
            return sizes[:, 0], sizes[:, 1], sizes[:, 2]
        return sizes[:, 0], sizes[:, 1], np.full(len(sizes), float(self._problem.largest[2]))

    def _plant_costs(self, sizes: Floats) -> Floats:
        return sizes @ self._unit_costs

    def _costs(self, sizes: Floats, with_wear: bool = True) -> tuple[Floats, Floats]:
        """Each plant's total cost and unserved fraction."""
        totals, weights = self._simulation.totals(*self._columns(sizes)), self._problem.weights
        costs = self._plant_costs(sizes) + with_wear * weights.running * totals.wear_cost
        costs += weights.energy * totals.energy_cost + weights.demand * totals.demand_cost
        return costs, totals.unserved_kwh / self._problem.site.load_kwh

    def _finished(self, box: Box, start: Floats, limit: float, tolerance: float) -> Floats:
        def judged(sizes: Floats) -> tuple[Floats, Floats]:
            costs, unserved = self._costs(sizes)
            return costs, _excess(unserved, limit)

        sizes = refine(judged, box.lower, box.upper, start, tolerance)
        closer = Box.around(self._problem, sizes, judged(sizes[None])[0][0])
        if (closer.width < box.width / 10).any():  # the box was too wide to see the optimum in
            return self._finished(closer, sizes, limit, tolerance)
        # The finish nears a size limit but never lands on it.
        for size, bound in [*enumerate(self._smallest), *enumerate(self._largest)]:
            if abs(sizes[size] - bound) < 1e-3 * box.width[size]:
                pair = np.array([sizes, sizes])
                pair[1, size] = bound
                costs, excesses = judged(pair)
                if excesses[1] <= 0 and costs[1] <= costs[0] + 10 * tolerance * abs(costs[0]):
                    sizes = pair[1]
        return sizes

    @cached_property
    def _ladder(self) -> tuple[Floats, Floats, Floats]:
        sizes = ladder(self._problem)
        return sizes, *self._costs(sizes)

    def _box(self, limit: float) -> Box:
        sizes, costs, unserved = self._ladder
        serves = _excess(unserved, limit) <= 0
        if not serves.any():
            raise Infeasible.at_best(self._problem, float(unserved.min()))
        cheapest = np.where(serves, costs, np.inf).argmin()
        return Box.around(self._problem, sizes[cheapest], costs[cheapest])


def _excess(unserved_fraction: Floats, limit: float) -> Floats:
    return unserved_fraction - max(limit * (1 - _MARGIN), _ROUNDING)
