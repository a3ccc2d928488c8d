"""Sizing by search: Marine Predators over the load-following simulation, then a sharp finish."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wattcast.arrays import Floats
from wattcast.progress import Progress, silent
from wattcast.sizing.marine_predators import Minimum, minimise
from wattcast.sizing.options import Swarm
from wattcast.sizing.plant.components import Plant
from wattcast.sizing.plant.problem import Design
from wattcast.sizing.plant.scenarios import Scenarios
from wattcast.sizing.plant.simulation import Simulation
from wattcast.sizing.result import Stage
from wattcast.sizing.search.ellipsoid import refine
from wattcast.sizing.search.search_box import Box, ladder

_TOLERANCE = 1e-7
# Room for the rounding of sums that are taken in another order when the dispatch is checked.
_MARGIN = 1e-10
_ROUNDING = 1e-15
# Where the swarm has no finish, short runs first narrow its bounds.
_SHORT_SWARM, _SHORT_RUNS = Swarm(agents=40, iterations=15), 3


class _Scores(NamedTuple):
    """For each plant."""

    cost: Floats
    unserved_fraction: Floats
    other_share: Floats | None
    """Of the energy served, what is not renewable; None where the study sets no limit on it."""


class PlantSearch:
    """Sizes are rows, with a column for each of the problem's `chosen`."""

    def __init__(self, scenarios: Scenarios, swarm: Swarm | None = None, seed: int = 0) -> None:
        self._scenarios, self._swarm, self._seed = scenarios, swarm or Swarm(), seed
        self._problem = problem = scenarios.first
        self._limit = scenarios.max_unserved_fraction or 0.0
        self._simulations = [Simulation(each.problem.condensed()) for each in scenarios]
        self._chosen = problem.chosen
        figures = np.array([scenarios.unit_costs, problem.smallest, problem.largest], float)
        self._unit_costs, self._smallest, self._largest = figures[:, self._chosen]
        # The ellipsoid method needs convexity. A generator that starts when the battery is empty,
        # and a price that falls with the quantity, both break it.
        self._is_convex = problem.generator is None and scenarios.has_convex_tariff

    def run(self, progress: Progress = silent) -> tuple[Design, Minimum]:
        """The cheapest plant within the study's limits, and the swarm's way to it."""
        box, found = self._swarmed(self._limit, progress)
        sizes = found.position
        stage: Stage = "swarm"
        if not self._is_convex:
            sizes = self._on_limits(box, sizes, self._limit, _TOLERANCE)
        elif self._swarm.polish:
            sizes = self._finished(box, sizes, self._limit, _TOLERANCE)
            stage = "swarm" if np.array_equal(sizes, found.position) else "ellipsoid"
        paid = self._scenarios.already_paid
        found = replace(
            found,
            best_by_iteration=found.best_by_iteration - paid,
            mean_by_iteration=found.mean_by_iteration - paid,
        )
        return replace(self.design(sizes), found_by=stage), found

    def cheapest(self, limit: float) -> Design:
        """Within another limit; by the finish alone, where that may be used."""
        if self._is_convex and self._swarm.polish:
            box = self._box(limit)
            found = self.design(self._finished(box, box.start, limit, 100 * _TOLERANCE))
            return replace(found, found_by="ellipsoid")
        box, swarmed = self._swarmed(limit)
        sizes = self._on_limits(box, swarmed.position, limit, _TOLERANCE)
        return replace(self.design(sizes), found_by="swarm")

    def check_feasible(self) -> None:
        self._box(self._limit)

    def serving(self, plant: Plant) -> Design:
        """A solver's plant, grown by as little as it takes to meet the limit exactly."""
        growth = np.concatenate([[1], 1 + np.logspace(-12, -5, 8)])[:, None]
        sizes = np.clip(growth * np.array(plant)[self._chosen], self._smallest, self._largest)
        serves = self._judged(sizes, self._limit)[1] <= 0
        if not serves.any() and self._scenarios.limit_each_year:
            return self.cheapest(self._limit)  # foresight moved a shortfall into another year
        return self.design(sizes[serves.argmax()])

    def design(self, sizes: Floats) -> Design:
        plant = Plant(*(float(size[0]) for size in self._plants(sizes[None])))
        limit_kw = self._problem.power_limit_kw(plant.battery_kwh, plant.battery_kw)
        plant = plant._replace(battery_kw=float(limit_kw))
        sizes = np.array(plant)[None, self._chosen]
        dispatches = tuple(Simulation(each.problem).dispatch(plant) for each in self._scenarios)
        cost = self._plant_costs(sizes)[0] - self._scenarios.already_paid
        for each, simulation, run in zip(
            self._scenarios, self._simulations, dispatches, strict=True
        ):
            totals = simulation.totals(self._plants(sizes), run.initial_soc)
            cost += each.weight * totals.running_cost[0]
        return Design(plant, dispatches, float(cost))

    def _plants(self, sizes: Floats) -> Plant:
        columns = np.zeros((len(Plant._fields), len(sizes)))
        columns[Plant._fields.index("battery_kw")] = self._problem.largest.battery_kw
        columns[self._chosen] = sizes.T
        return Plant(*columns)

    def _plant_costs(self, sizes: Floats) -> Floats:
        return sizes @ self._unit_costs

    def _scores(self, sizes: Floats) -> _Scores:
        scenarios, plants, costs = self._scenarios, self._plants(sizes), self._plant_costs(sizes)
        totals = [simulation.totals(plants) for simulation in self._simulations]
        for each, total in zip(scenarios, totals, strict=True):
            costs += each.weight * (total.wear_cost + total.running_cost)
        unserved_kwh, other_share = np.array([total.unserved_kwh for total in totals]), None
        if scenarios.min_renewable_share:
            other_kwh = np.array([total.other_kwh for total in totals])
            other_share = scenarios.other_share(other_kwh, unserved_kwh)
        return _Scores(costs, scenarios.unserved_fraction(unserved_kwh), other_share)

    def _excess(self, scores: _Scores, limit: float) -> Floats:
        """Positive for a plant that breaks a limit."""
        excess = _beyond(scores.unserved_fraction, limit)
        if scores.other_share is None:
            return excess
        allowed = 1 - self._scenarios.min_renewable_share
        return np.maximum(excess, _beyond(scores.other_share, allowed))

    def _judged(self, sizes: Floats, limit: float) -> tuple[Floats, Floats]:
        scores = self._scores(sizes)
        return scores.cost, self._excess(scores, limit)

    def _swarmed(self, limit: float, progress: Progress = silent) -> tuple[Box, Minimum]:
        box = self._box(limit)
        for _ in range(0 if self._is_convex else _SHORT_RUNS):
            found = self._minimum(box, _SHORT_SWARM, limit)
            box = Box.around(self._scenarios, found.position, found.value)
        return box, self._minimum(box, self._swarm, limit, progress)

    def _minimum(
        self, box: Box, swarm: Swarm, limit: float, progress: Progress = silent
    ) -> Minimum:
        fine = abs(box.cost) + self._unit_costs @ box.upper

        def penalised(sizes: Floats) -> Floats:
            # A plant that fails ranks behind the known one that serves, so it never leads.
            costs, excess = self._judged(sizes, limit)
            return np.where(excess > 0, np.maximum(costs, box.cost) + fine * (excess + 1e-3), costs)

        return minimise(
            penalised,
            box.lower,
            box.upper,
            **swarm.model_dump(exclude={"polish"}),
            seed=self._seed,
            start=box.start,
            floor=None if self._problem.site.tariff.is_connected else self._plant_costs,
            progress=progress,
        )

    def _finished(self, box: Box, start: Floats, limit: float, tolerance: float) -> Floats:
        sizes = refine(
            lambda rows: self._judged(rows, limit), box.lower, box.upper, start, tolerance
        )
        closer = Box.around(self._scenarios, sizes, self._scores(sizes[None]).cost[0])
        if (closer.width < box.width / 10).any():  # the box was too wide to see the optimum in
            return self._finished(closer, sizes, limit, tolerance)
        return self._on_limits(box, sizes, limit, tolerance)

    def _on_limits(self, box: Box, sizes: Floats, limit: float, tolerance: float) -> Floats:
        """A search nears a size limit but never lands on it."""
        for size, bound in [*enumerate(self._smallest), *enumerate(self._largest)]:
            if abs(sizes[size] - bound) < 1e-3 * box.width[size]:
                pair = np.array([sizes, sizes])
                pair[1, size] = bound
                costs, excesses = self._judged(pair, limit)
                if excesses[1] <= 0 and costs[1] <= costs[0] + 10 * tolerance * abs(costs[0]):
                    sizes = pair[1]
        return sizes

    @cached_property
    def _ladder(self) -> tuple[Floats, _Scores]:
        sizes = ladder(self._scenarios)
        return sizes, self._scores(sizes)

    def _box(self, limit: float) -> Box:
        sizes, scores = self._ladder
        serves = self._excess(scores, limit) <= 0
        if not serves.any():
            scenarios = replace(self._scenarios, max_unserved_fraction=limit)
            raise scenarios.infeasible(float(scores.unserved_fraction.min()))
        cheapest = np.where(serves, scores.cost, np.inf).argmin()
        return Box.around(self._scenarios, sizes[cheapest], scores.cost[cheapest])


def _beyond(fraction: Floats, limit: float) -> Floats:
    return fraction - max(limit * (1 - _MARGIN), _ROUNDING)
