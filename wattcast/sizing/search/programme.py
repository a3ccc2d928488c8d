"""Sizes and dispatch together as one linear programme, with perfect foresight.

Powers are in units of the site's mean load, and money in units of a typical step's bill, so that
the solver's fixed tolerances mean the same for a household and an island.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import zip_longest

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.sizing.dispatch import Dispatch
from wattcast.sizing.linear.linear_model import LinearModel, Sum
from wattcast.sizing.plant.components import Plant
from wattcast.sizing.plant.scenarios import Scenarios
from wattcast.sizing.search.flows import Flows, Opposites
from wattcast.sizing.tariffs.billing import MeterTotals

# Among dispatches of one cost: cycle no more than pays, soon rather than late, and curtail last.
_TIE_BREAK = 2e-5
LEAST_PRICED_LOAD = 0.05
"""A running hour's cost is spread over at least this share of a generator's size."""


class Programme:
    def __init__(
        self,
        scenarios: Scenarios,
        wear_per_kwh: float,
        guesses: Sequence[MeterTotals] = (),
    ) -> None:
        """`guesses` has the meter's totals in each scenario, for a tariff that is not convex."""
        self.scenarios, self.problem, self.model = scenarios, scenarios.first, LinearModel()
        problem, site = self.problem, self.problem.site
        largest_part = max(problem.smallest._replace(battery_kw=0))
        self.unit_kw = float(site.load_kw.mean()) or largest_part or 1.0
        self.sizes = self._sizes()
        self.runs = [
            Flows(self.model, self.sizes, each, self.unit_kw, wear_per_kwh, guess)
            for each, guess in zip_longest(scenarios, guesses)
        ]
        self._penalties: list[tuple[Ints, Floats | float]] = []
        if scenarios.max_unserved_fraction is None:
            self._serve_first()
        elif scenarios.max_unserved_fraction < 1:
            self.limit_unserved(scenarios.max_unserved_fraction)
        if scenarios.min_renewable_share:
            self._limit_other_energy(1 - scenarios.min_renewable_share)
        self.opposites = [
            Opposites(
                np.concatenate([each.forward for each in pairs]),
                np.concatenate([each.backward for each in pairs]),
                np.concatenate([each.tempting for each in pairs]),
                pairs[0].exchange,
            )
            for pairs in zip(*(run.opposites for run in self.runs), strict=True)
        ]

    def _sizes(self) -> Plant:
        problem, model = self.problem, self.model
        smallest, largest = problem.smallest._replace(battery_kw=0), problem.largest
        if not problem.limits_power:
            largest = largest._replace(battery_kw=0)
        bounds = (np.array(plant, float) / self.unit_kw for plant in (smallest, largest))
        sizes = Plant(*model.variables(len(smallest), self.scenarios.unit_costs, *bounds)[:, None])
        model.constant -= self.scenarios.already_paid / self.unit_kw
        if (c_rate := problem.battery.max_c_rate) is not None:
            model.require((1, sizes.battery_kw), (-c_rate, sizes.battery_kwh), most=0)
        return sizes

    def limit_unserved(self, fraction: float, more: Ints | None = None) -> None:
        """`more` is a variable to add to the fraction."""
        pools, load_kwh = self.scenarios.pools, self.scenarios.load_kwh
        sums: list[Sum] = [
            (pool[run.problem.site.year], run.problem.site.step_hours, run.unserved)
            for pool, run in zip(pools, self.runs, strict=True)
        ]
        loads = np.bincount(pools.ravel(), load_kwh.ravel()) / self.unit_kw
        if more is not None:
            sums.append((np.arange(len(loads)), -loads, more))
        self.model.require_sums(len(loads), *sums, most=fraction * loads)

    def _limit_other_energy(self, share: float) -> None:
        ages, hours = self.scenarios.ages, self.problem.site.step_hours
        sums: list[Sum] = [
            (age, factor * hours, flow)
            for age, run in zip(ages, self.runs, strict=True)
            for factor, flow in ((1, run.generated), (1, run.imported), (share, run.unserved))
        ]
        allowed = share * np.bincount(ages, self.scenarios.load_kwh.sum(axis=1)) / self.unit_kw
        self.model.require_sums(len(allowed), *sums, most=allowed)

    def _serve_first(self) -> None:
        """Serve the load first, then reach the final charge, then pay the least."""
        problem, battery, model = self.problem, self.problem.battery, self.model
        hours, size_kw = problem.site.step_hours, problem.largest.generator_kw
        dearest_kwh = (np.abs(model.cost).max() or 1.0) / hours.min()
        if size_kw:
            dearest_kwh += problem.generator_prices.of_an_hour(size_kw) / (
                LEAST_PRICED_LOAD * size_kw
            )
        outweighs = 10 / (battery.charge_efficiency * battery.discharge_efficiency)
        for run in self.runs:
            self._penalties.append((run.unserved, outweighs**2 * dearest_kwh * hours))
            if (final_soc := self.scenarios.final_soc) is not None:
                missed, wanted = model.variables(1), battery.min_soc - final_soc
                terms = (1, run.stored[-1:]), (1, missed), (wanted, self.sizes.battery_kwh)
                model.require(*terms, least=0)
                self._penalties.append((missed, outweighs * dearest_kwh))

    def objective(self) -> Floats:
        cost = self.model.cost.copy()
        for variables, penalty in self._penalties:
            cost[variables] += penalty
        cost /= self.unit_money
        for run in self.runs if self.problem.has_choices else ():
            lateness = np.linspace(1, 2, len(run.load))
            cost[run.charge] += _TIE_BREAK * lateness
            cost[run.discharge] += _TIE_BREAK * lateness
            cost[run.curtailed] += _TIE_BREAK * 2.5
            cost[run.imported] += _TIE_BREAK * self.problem.site.tariff.rates.net_metering
        return cost

    @cached_property
    def unit_money(self) -> float:
        problem, tariff = self.problem, self.problem.site.tariff
        weights, hours = problem.weights, problem.site.step_hours
        prices = [
            weights.energy * np.abs(each) for each in (tariff.import_price, tariff.export_price)
        ]
        a_step = [np.mean(price * hours) for price in prices]
        a_step.append(problem.generator_prices.per_kwh * hours.mean())
        demand = (weights.demand * max(rate.tiers.prices) for rate in tariff.rates.demand)
        dearest = max(*self.scenarios.unit_costs, *demand)
        return float(max(max(a_step) / len(self.runs), dearest * 1e-4)) or 1.0

    def solve(self) -> Floats | None:
        return self.model.solve(self.objective())

    def cost(self, solution: Floats) -> float:
        model = self.model
        return float(model.cost @ solution[: len(model.cost)] + model.constant) * self.unit_kw

    def wear_cost(self, solution: Floats) -> float:
        return sum(float(run.wear @ solution[run.discharge]) for run in self.runs) * self.unit_kw

    def plant(self, solution: Floats) -> Plant:
        problem, sizes = self.problem, solution[np.concatenate(self.sizes)]
        sizes = np.where(sizes > 1e-9, sizes, 0.0) * self.unit_kw
        plant = Plant(*np.clip(sizes, problem.smallest, problem.largest).tolist())
        return (
            plant if problem.sizes_power else plant._replace(battery_kw=problem.largest.battery_kw)
        )

    def dispatches(self, solution: Floats) -> tuple[Dispatch, ...]:
        return tuple(run.dispatch(self.plant(solution), solution) for run in self.runs)
