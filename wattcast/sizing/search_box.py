"""Bounds for the search, found from the site's own scale and costs where none are given."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wattcast.arrays import Floats
from wattcast.sizing.problem import Problem

_RUNGS = 12
_FAR_RUNGS = np.array([4, 100, 1e8])


def ladder(problem: Problem) -> Floats:
    """Plants from none to far too large, one a row: if none of them serves, no plant does."""
    site, battery, n = problem.site, problem.battery, problem.dimensions

    def rungs(least: float, most: float, count: int) -> Floats:
        return np.array([0, *np.geomspace(least, most, count), *(most * _FAR_RUNGS)])

    even_pv_kw = site.load_kwh / site.yield_kwh_per_kwp if site.yield_kwh_per_kwp else 0.0
    hour_kwh = site.load_kwh / site.step_hours.sum()
    all_kwh = site.load_kwh / battery.usable_share / battery.discharge_efficiency
    peak_kw = site.load_kw.max()
    axes = (
        even_pv_kw * rungs(1 / 8, 64, _RUNGS),
        rungs(hour_kwh, all_kwh, _RUNGS),
        rungs(peak_kw, peak_kw, 1),
    )
    sizes = np.column_stack([axis.ravel() for axis in np.meshgrid(*axes[:n])])
    return np.clip(sizes, problem.smallest[:n], problem.largest[:n])


@dataclass(frozen=True)
class Box:
    """Bounds that hold the optimum, and a plant within them that serves the load."""

    lower: Floats
    upper: Floats
    start: Floats
    cost: float

    @classmethod
    def around(cls, problem: Problem, start: Floats, cost: float) -> Self:
        """No part of the optimum costs more than a whole plant that serves, and all it can earn."""
        site, tariff, n = problem.site, problem.site.tariff, problem.dimensions
        lower, largest = np.array(problem.smallest[:n], float), np.array(problem.largest[:n], float)
        unit_costs, weight = np.array(problem.unit_costs[:n]), problem.weights.energy

        def affordable(budget: float, prices: Floats) -> Floats:
            cheapest, paid = np.where(prices < 0, largest, lower), prices > 0
            spare = budget - prices @ cheapest
            return np.where(paid, cheapest + spare / np.where(paid, prices, 1), np.inf)

        budget = cost + weight * site.kwh(np.maximum(-tariff.import_price, 0) * site.load_kw)
        # Exports earn no more than all the PV's output would, nor than the connection carries.
        net_costs = unit_costs - np.eye(n)[0] * problem.export_value_per_kwp
        upper = np.minimum(largest, affordable(budget, net_costs))
        if tariff.export_limit_kw < np.inf:
            budget += weight * site.kwh(np.maximum(tariff.export_price, 0) * tariff.export_limit_kw)
            upper = np.minimum(upper, affordable(budget, unit_costs))
        return cls(lower, np.maximum(upper, start), start, cost)

    @property
    def width(self) -> Floats:
        return self.upper - self.lower
