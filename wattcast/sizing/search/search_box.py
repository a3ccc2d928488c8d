"""Bounds for the search, found from the site's own scale and costs where none are given."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wattcast.arrays import Floats
from wattcast.sizing.plant.components import Plant
from wattcast.sizing.plant.scenarios import Scenarios

# Fewer with wind or a generator, since the rungs of all the sizes multiply.
_RUNGS, _HYBRID_RUNGS = 12, 5
_FAR_RUNGS = np.array([4, 100, 1e8])


def ladder(scenarios: Scenarios) -> Floats:
    """Plants from none to far too large, one a row: if none of them serves, no plant does."""
    problem = scenarios.first
    site, battery, chosen = problem.site, problem.battery, problem.chosen
    count = _HYBRID_RUNGS if max(chosen) > 2 else _RUNGS

    def rungs(least: float, most: float, count: int) -> Floats:
        return np.array([0, *np.geomspace(least, most, count), *(most * _FAR_RUNGS)])

    def of_source(output: Floats) -> Floats:
        kwh = site.kwh(output)
        return (site.load_kwh / kwh if kwh else 0.0) * rungs(1 / 8, 64, count)

    hour_kwh = site.load_kwh / site.step_hours.sum()
    all_kwh = site.load_kwh / battery.usable_share / battery.discharge_efficiency
    peak_kw = _peak_kw(scenarios)
    axes = Plant(
        battery_kwh=rungs(hour_kwh, all_kwh, count),
        battery_kw=rungs(peak_kw, peak_kw, 1),
        generator_kw=np.array([0, peak_kw / 2, peak_kw]),
        **{name: of_source(output) for name, output in site.yields.items()},
    )
    within = [np.clip(axes[at], problem.smallest[at], problem.largest[at]) for at in chosen]
    return np.column_stack([axis.ravel() for axis in np.meshgrid(*map(np.unique, within))])


def _peak_kw(scenarios: Scenarios) -> float:
    return max(each.problem.site.load_kw.max() for each in scenarios)


@dataclass(frozen=True)
class Box:
    """Bounds that hold the optimum, and a plant within them that serves the load."""

    lower: Floats
    upper: Floats
    start: Floats
    cost: float

    @classmethod
    def around(cls, scenarios: Scenarios, start: Floats, cost: float) -> Self:
        """No part of the optimum costs more than a whole plant that serves, and all it can earn."""
        problem = scenarios.first
        site, tariff, weight = problem.site, problem.site.tariff, problem.weights.energy
        # Under load following, a generator larger than the load's peak has nothing more to do.
        # The bound lies a little past it, since a swarm never lands on a bound.
        useful = problem.largest._replace(
            generator_kw=min(problem.largest.generator_kw, 1.1 * _peak_kw(scenarios))
        )
        figures = problem.smallest, useful, scenarios.unit_costs, scenarios.export_values
        lower, largest, unit_costs, export_values = np.array(figures, float)[:, problem.chosen]

        def affordable(budget: float, prices: Floats) -> Floats:
            cheapest, paid = np.where(prices < 0, largest, lower), prices > 0
            spare = budget - prices @ cheapest
            return np.where(paid, cheapest + spare / np.where(paid, prices, 1), np.inf)

        budget = cost + weight * site.kwh(np.maximum(-tariff.import_price, 0) * site.load_kw)
        # Exports earn no more than all the output would, nor than the connection carries.
        upper = np.minimum(largest, affordable(budget, unit_costs - export_values))
        if tariff.export_limit_kw < np.inf:
            budget += weight * site.kwh(np.maximum(tariff.export_price, 0) * tariff.export_limit_kw)
            upper = np.minimum(upper, affordable(budget, unit_costs))
        return cls(lower, np.maximum(upper, start), start, cost)

    @property
    def width(self) -> Floats:
        return self.upper - self.lower
