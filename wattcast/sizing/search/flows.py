"""One scenario in a linear programme: its flows in each step, and the rules that they obey."""

from dataclasses import dataclass

import numpy as np

from wattcast.arrays import Bools, Floats, Ints
from wattcast.sizing.dispatch import Dispatch
from wattcast.sizing.linear.linear_model import LinearModel, Term
from wattcast.sizing.plant.components import Plant
from wattcast.sizing.plant.scenarios import Scenario
from wattcast.sizing.tariffs.billing import MeterTotals
from wattcast.sizing.tariffs.linear_bill import BillWeights, LinearBill


@dataclass(frozen=True)
class Opposites:
    """Two flows of which only one may run in a step. A linear programme cannot say so."""

    forward: Ints
    backward: Ints
    tempting: Bools
    """The steps whose prices reward running both."""
    exchange: float = 1.0
    """How much of the backward flow undoes one of the forward."""


class Flows:
    """Powers are in units of `unit_kw`. `sizes` holds the variable of each size."""

    def __init__(
        self,
        model: LinearModel,
        sizes: Plant,
        scenario: Scenario,
        unit_kw: float,
        wear_per_kwh: float,
        guess: MeterTotals | None,
    ) -> None:
        self.problem, self.weight = problem, weight = scenario.problem, scenario.weight
        self._model, self._sizes, self._unit_kw = model, sizes, unit_kw
        site, tariff, weights = problem.site, problem.site.tariff, problem.weights
        steps, hours, new = len(site), site.step_hours, model.variables
        self.load = site.load_kw / unit_kw
        self.wear = weight * weights.running * wear_per_kwh * hours

        self.charge, self.discharge = new(steps), new(steps, self.wear)
        self.stored = new(steps + 1)
        self.imported = new(steps, upper=tariff.import_limit_kw / unit_kw)
        self.exported = new(steps, upper=tariff.export_limit_kw / unit_kw)
        self.curtailed = new(steps)
        # Only load that the grid cannot carry may go unserved: a blackout is no way to save.
        self.unserved = new(
            steps, upper=np.maximum(self.load - tariff.import_limit_kw / unit_kw, 0)
        )
        self.generated = self._generator()

        self._balance()
        self._battery()
        if tariff.is_connected:
            bill = LinearBill(model, tariff, hours, (self.imported, self.exported), unit_kw, guess)
            bill.add(BillWeights(weight * weights.energy, weight * weights.demand))
        self.opposites = self._opposites()

    def _generator(self) -> Ints:
        """Each kWh bears a running hour's cost as at full load, the least that it can."""
        problem, model, steps = self.problem, self._model, len(self.load)
        if not problem.largest.generator_kw:
            return model.variables(steps, upper=0)
        prices = problem.generator_prices
        per_kwh = (
            prices.per_kwh + prices.per_kw_hour + prices.per_hour / problem.largest.generator_kw
        )
        generated = model.variables(steps, self.weight * per_kwh * problem.site.step_hours)
        model.require((1, generated), (-1, self._sizes.generator_kw), most=0)
        return generated

    def _production(self, sign: float) -> list[Term]:
        yields = self.problem.site.yields.items()
        outputs = [(sign * output, getattr(self._sizes, name)) for name, output in yields]
        return [*outputs, (sign, self.generated)]

    def _balance(self) -> None:
        tariff, require = self.problem.site.tariff, self._model.require
        supply = *self._production(1), (1, self.discharge), (1, self.imported), (1, self.unserved)
        use = (-1, self.charge), (-1, self.exported), (-1, self.curtailed)
        require(*supply, *use, least=self.load, most=self.load)
        if not tariff.charge_from_grid:
            require((1, self.charge), (1, self.curtailed), *self._production(-1), most=0)
        if not tariff.discharge_to_grid:
            require((1, self.exported), (1, self.curtailed), *self._production(-1), most=0)

    def _battery(self) -> None:
        problem, battery, require = self.problem, self.problem.battery, self._model.require
        hours, energy = problem.site.step_hours, self._sizes.battery_kwh
        start: Term = (-1, self.stored[-1:])
        if problem.initial_soc is not None:
            start = (battery.min_soc - problem.initial_soc, energy)
        require((1, self.stored[:1]), start, least=0, most=0)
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
            require((1, self.charge), (1, self.discharge), (-1, self._sizes.battery_kw), most=0)

    def _opposites(self) -> tuple[Opposites, Opposites]:
        """Also bounds what can be gained where prices pay for burning or reselling energy.

        Every real dispatch meets these rows, so the optimum remains a lower bound.
        """
        problem, battery, require = self.problem, self.problem.battery, self._model.require
        site, tariff = problem.site, problem.site.tariff.at_cheapest_tiers()
        spread = tariff.export_price - tariff.import_price
        resale_pays = (spread > 1e-9 * np.abs(tariff.import_price)) & (tariff.export_limit_kw > 0)
        resale_pays &= not tariff.rates.net_metering
        tempting = resale_pays | (tariff.import_price < 0)
        at = np.flatnonzero(tempting)
        hours, kept, before = site.step_hours[at], problem.retention[at], self.stored[at]
        gain, loss = hours * battery.charge_efficiency, hours / battery.discharge_efficiency
        room = (-battery.usable_share, self._sizes.battery_kwh)
        require((gain, self.charge[at]), (kept, before), room, most=0)
        require((loss, self.discharge[at]), (-kept, before), most=0)
        self._import_only_the_need(at)
        if tempting.any():  # then it pays in any step to dump stored energy, and make room
            require((1, self.curtailed), *self._production(-1), most=0)
        round_trip = battery.charge_efficiency * battery.discharge_efficiency
        return (
            Opposites(self.charge, self.discharge, tempting, round_trip),
            Opposites(self.imported, self.exported, resale_pays),
        )

    def _import_only_the_need(self, at: Ints) -> None:
        """The charge, and the load that PV leaves: convex in its size, so below the chord."""
        problem, site, pv = self.problem, self.problem.site, self._sizes.pv_kw
        # Where importing is paid for, the PV and the turbines may be switched off.
        is_on = site.tariff.import_price[at] >= 0
        sure = problem.renewable_kw(problem.smallest)[at] / self._unit_kw
        least, most = self._model.lower[pv[0]], self._model.upper[pv[0]]
        need, slope = np.maximum(self.load[at] - sure * is_on, 0), np.zeros(len(at))
        if least < most < np.inf:
            slope = np.minimum(need / (most - least), site.yield_kw_per_kwp[at] * is_on)
        terms = (1, self.imported[at]), (-1, self.charge[at]), (slope, pv)
        self._model.require(*terms, most=need + slope * least)

    def dispatch(self, plant: Plant, solution: Floats) -> Dispatch:
        flows = solution * self._unit_kw
        return self.problem.dispatch(
            plant,
            flows[self.stored],
            battery_kw=flows[self.charge] - flows[self.discharge],
            grid_kw=flows[self.imported] - flows[self.exported],
            generator_kw=flows[self.generated],
            curtailed_kw=flows[self.curtailed],
            unserved_kw=flows[self.unserved],
        )
