"""Sizes and dispatch together as one linear programme, with perfect foresight.

Powers are in units of the site's mean load, and money in units of a typical step's bill, so that
the solver's fixed tolerances mean the same for a household and an island.
"""

from dataclasses import dataclass

import numpy as np

from wattcast.arrays import Bools, Floats, Ints
from wattcast.sizing.dispatch import Dispatch
from wattcast.sizing.linear_model import LinearModel
from wattcast.sizing.problem import Plant, Problem

# Among dispatches of one cost: cycle no more than pays, soon rather than late, and curtail last.
_TIE_BREAK = 2e-5


@dataclass(frozen=True)
class Opposites:
    """Two flows of which only one may run in a step. A linear programme cannot say so."""

    forward: Ints
    backward: Ints
    tempting: Bools
    """The steps whose prices reward running both."""
    exchange: float = 1.0
    """How much of the backward flow undoes one of the forward."""


class Programme:
    def __init__(self, problem: Problem, wear_per_kwh: float, month_peak_kw: float = 0.0) -> None:
        site, tariff, weights = problem.site, problem.site.tariff, problem.weights
        steps, hours = len(site), site.step_hours
        self.problem, self.model = problem, LinearModel()
        self.unit_kw = float(site.load_kw.mean()) or max(problem.smallest[:2]) or 1.0
        self.load = site.load_kw / self.unit_kw
        self._wear = weights.running * wear_per_kwh * hours
        buy = weights.energy * tariff.import_price * hours
        sell = weights.energy * tariff.export_price * hours
        dearest = max(*problem.unit_costs, weights.demand * tariff.demand_charge_per_kw)
        self._unit_money = max(np.abs(buy).mean(), np.abs(sell).mean(), dearest * 1e-4) or 1.0

        new, per_unit = self.model.variables, 1 / self.unit_kw
        smallest, largest = (np.array(p) * per_unit for p in (problem.smallest, problem.largest))
        self.sizes = new(3, problem.unit_costs, smallest, largest)
        self.charge, self.discharge = new(steps), new(steps, self._wear)
        self.stored = new(steps + 1)
        self.imported = new(steps, buy, upper=tariff.import_limit_kw * per_unit)
        self.exported = new(steps, -sell, upper=tariff.export_limit_kw * per_unit)
        self.curtailed = new(steps)
        # Only load that the grid cannot carry may go unserved: a blackout is no way to save.
        self.unserved = new(
            steps, upper=np.maximum(self.load - tariff.import_limit_kw * per_unit, 0)
        )

        self._balance()
        self._battery()
        if tariff.demand_charge_per_kw:
            rises = new(tariff.months, weights.demand * tariff.demand_charge_per_kw)
            paid_for = (tariff.month == 0) * month_peak_kw * per_unit
            self.model.require((1, self.imported), (-1, rises[tariff.month]), most=paid_for)
        self.opposites = self._opposites()

    def _balance(self) -> None:
        problem, site = self.problem, self.problem.site
        supply = (site.yield_kw_per_kwp, self.sizes[:1]), (1, self.discharge), (1, self.imported)
        use = (-1, self.charge), (-1, self.exported), (-1, self.curtailed)
        self.model.require(*supply, (1, self.unserved), *use, least=self.load, most=self.load)
        if problem.max_unserved_fraction < 1:
            allowed = problem.max_unserved_fraction * site.load_kwh / self.unit_kw
            self.model.require_total((site.step_hours, self.unserved), allowed)

    def _battery(self) -> None:
        problem, battery, require = self.problem, self.problem.battery, self.model.require
        hours, energy, power = problem.site.step_hours, self.sizes[1:2], self.sizes[2:]
        initial_share = problem.initial_soc - battery.min_soc
        require((1, self.stored[:1]), (-initial_share, energy), least=0, most=0)
        require(
            (1, self.stored[1:]),
            (-problem.retention, self.stored[:-1]),
            (-hours * battery.charge_efficiency, self.charge),
            (hours / battery.discharge_efficiency, self.discharge),
            least=0,
            most=0,
        )
        require((1, self.stored[1:]), (-battery.usable_share, energy), most=0)
        if problem.limits_power:
            require((1, self.charge), (1, self.discharge), (-1, power), most=0)
        if battery.max_c_rate is not None:
            require((1, power), (-battery.max_c_rate, energy), most=0)

    def _opposites(self) -> tuple[Opposites, Opposites]:
        """Also bounds what can be gained where prices pay for burning or reselling energy.

        Every real dispatch meets these rows, so the optimum remains a lower bound.
        """
        problem, battery, require = self.problem, self.problem.battery, self.model.require
        site, tariff = problem.site, problem.site.tariff
        spread = tariff.export_price - tariff.import_price
        resale_pays = (spread > 1e-9 * np.abs(tariff.import_price)) & (tariff.export_limit_kw > 0)
        tempting = resale_pays | (tariff.import_price < 0)
        at = np.flatnonzero(tempting)
        hours, kept, before = site.step_hours[at], problem.retention[at], self.stored[at]
        gain, loss = hours * battery.charge_efficiency, hours / battery.discharge_efficiency
        room = (-battery.usable_share, self.sizes[1:2])
        require((gain, self.charge[at]), (kept, before), room, most=0)
        require((loss, self.discharge[at]), (-kept, before), most=0)
        self._import_only_the_need(at)
        if tempting.any():  # then it pays in any step to dump stored energy, and make room
            require((1, self.curtailed), (-site.yield_kw_per_kwp, self.sizes[:1]), most=0)
        round_trip = battery.charge_efficiency * battery.discharge_efficiency
        return (
            Opposites(self.charge, self.discharge, tempting, round_trip),
            Opposites(self.imported, self.exported, resale_pays),
        )

    def _import_only_the_need(self, at: Ints) -> None:
        """The charge, and the load that PV leaves: convex in its size, so below the chord."""
        site, pv = self.problem.site, self.sizes[:1]
        # Where importing is paid for, the PV may be switched off.
        sun = np.where(site.tariff.import_price < 0, 0, site.yield_kw_per_kwp)[at]
        least, most = self.model.lower[pv[0]], self.model.upper[pv[0]]
        need, slope = np.maximum(self.load[at] - least * sun, 0), np.zeros(len(at))
        if least < most < np.inf:
            slope = np.minimum(need / (most - least), sun)
        terms = (1, self.imported[at]), (-1, self.charge[at]), (slope, pv)
        self.model.require(*terms, most=need + slope * least)

    def objective(self) -> Floats:
        cost = self.model.cost / self._unit_money
        if self.problem.site.tariff.is_connected:
            lateness = np.linspace(1, 2, len(self.load))
            cost[self.charge] += _TIE_BREAK * lateness
            cost[self.discharge] += _TIE_BREAK * lateness
            cost[self.curtailed] += _TIE_BREAK * 2.5
        return cost

    def cost(self, solution: Floats) -> float:
        return float(self.model.cost @ solution[: len(self.model.cost)]) * self.unit_kw

    def wear_cost(self, solution: Floats) -> float:
        return float(self._wear @ solution[self.discharge]) * self.unit_kw

    def plant(self, solution: Floats) -> Plant:
        sizes = np.where(solution[self.sizes] > 1e-9, solution[self.sizes], 0.0) * self.unit_kw
        return Plant(*np.clip(sizes, self.problem.smallest, self.problem.largest).tolist())

    def dispatch(self, solution: Floats) -> Dispatch:
        flows = solution * self.unit_kw
        return self.problem.dispatch(
            self.plant(solution),
            flows[self.stored[1:]],
            battery_kw=flows[self.charge] - flows[self.discharge],
            grid_kw=flows[self.imported] - flows[self.exported],
            curtailed_kw=flows[self.curtailed],
            unserved_kw=flows[self.unserved],
        )
