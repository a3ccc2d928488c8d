"""Load following, compiled: a whole population of plants in one pass through the data."""

from typing import NamedTuple

import numpy as np
from numba import njit

from wattcast.arrays import Floats
from wattcast.sizing.dispatch import Dispatch
from wattcast.sizing.load_following import settled, step
from wattcast.sizing.problem import Plant, Problem
from wattcast.sizing.site import Tariff
from wattcast.sizing.wear import wear_table


class _Steps(NamedTuple):
    load_kw: Floats
    yield_kw_per_kwp: Floats
    hours: Floats
    retention: Floats
    charge_efficiency: float
    discharge_efficiency: float


class Totals(NamedTuple):
    """Over the data's span, for each plant."""

    unserved_kwh: Floats
    wear_cost: Floats
    energy_cost: Floats
    demand_cost: Floats


class Simulation:
    def __init__(self, problem: Problem) -> None:
        site, battery = problem.site, problem.battery
        self._problem = problem
        self._wear = wear_table(battery)
        self._steps = _Steps(
            site.load_kw,
            site.yield_kw_per_kwp,
            site.step_hours,
            problem.retention,
            float(battery.charge_efficiency),
            float(battery.discharge_efficiency),
        )

    def totals(self, pv_kw: Floats, battery_kwh: Floats, battery_kw: Floats) -> Totals:
        """Of many plants at once."""
        batteries = self._problem.battery_of(battery_kwh, battery_kw)
        unserved_kwh, wear_per_kwh, energy_cost, demand_cost = _run_many(
            self._steps, self._problem.site.tariff, self._wear, np.array(pv_kw), *batteries
        )
        return Totals(unserved_kwh, wear_per_kwh * battery_kwh, energy_cost, demand_cost)

    def dispatch(self, plant: Plant) -> Dispatch:
        battery = self._problem.battery_of(plant.battery_kwh, plant.battery_kw)
        flow_kw, stored_kwh = _run_one(self._steps, float(plant.pv_kw), *map(float, battery))
        return settled(self._problem, plant, flow_kw, stored_kwh)


_step = njit(inline="always", error_model="numpy")(step)


@njit(cache=True, error_model="numpy")
def _run_one(
    steps: _Steps, pv_kw: float, room_kwh: float, limit_kw: float, stored_kwh: float
) -> tuple[Floats, Floats]:
    flows_kw, levels_kwh = np.empty(len(steps.hours)), np.empty(len(steps.hours))
    for t, hours in enumerate(steps.hours):
        flows_kw[t], stored_kwh = _step(
            pv_kw * steps.yield_kw_per_kwp[t] - steps.load_kw[t],
            stored_kwh * steps.retention[t],
            room_kwh,
            limit_kw,
            hours * steps.charge_efficiency,
            hours / steps.discharge_efficiency,
        )
        levels_kwh[t] = stored_kwh
    return flows_kw, levels_kwh


@njit(cache=True, error_model="numpy")
def _run_many(
    steps: _Steps,
    tariff: Tariff,
    wear: Floats,
    pv_kw: Floats,
    room_kwh: Floats,
    limit_kw: Floats,
    stored_kwh: Floats,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Time outside and plants inside: plants are independent, so the inner loops vectorise."""
    plants, last = len(pv_kw), len(steps.hours) - 1
    flow_kw, peak_kw, unserved_kwh = np.zeros(plants), np.zeros(plants), np.zeros(plants)
    wear_cost, energy_cost, demand_cost = np.zeros(plants), np.zeros(plants), np.zeros(plants)
    import_limit_kw, least_pv_kw, most_pv_kw = tariff.import_limit_kw, pv_kw.min(), pv_kw.max()
    drawing, all_were_drawing, none_was_drawing = np.zeros(plants, np.bool_), False, True

    for t, hours in enumerate(steps.hours):
        sun, load_kw, retention = steps.yield_kw_per_kwp[t], steps.load_kw[t], steps.retention[t]
        gain, loss = hours * steps.charge_efficiency, hours / steps.discharge_efficiency

        # The wear of consecutive discharges telescopes: only the charge at each turn counts.
        all_draw, none_draws = most_pv_kw * sun < load_kw, least_pv_kw * sun >= load_kw
        if len(wear) and not ((all_draw and all_were_drawing) or (none_draws and none_was_drawing)):
            for p in range(plants):
                if drawing[p] != (pv_kw[p] * sun < load_kw):
                    worn = _look_up(wear, stored_kwh[p], room_kwh[p])
                    wear_cost[p] += worn if drawing[p] else -worn
                    drawing[p] = not drawing[p]
        all_were_drawing, none_was_drawing = all_draw, none_draws

        for p in range(plants):
            surplus_kw = pv_kw[p] * sun - load_kw
            flow, stored_kwh[p] = _step(
                surplus_kw, stored_kwh[p] * retention, room_kwh[p], limit_kw[p], gain, loss
            )
            flow_kw[p] = flow
            unserved_kwh[p] += max(flow - surplus_kw - import_limit_kw, 0.0) * hours

        if import_limit_kw > 0 or tariff.export_limit_kw > 0:
            buy, sell = tariff.import_price[t] * hours, max(tariff.export_price[t], 0.0) * hours
            for p in range(plants):
                short_kw = load_kw + flow_kw[p] - pv_kw[p] * sun
                import_kw = min(max(short_kw, 0.0), import_limit_kw)
                export_kw = min(max(-short_kw, 0.0), tariff.export_limit_kw)
                energy_cost[p] += import_kw * buy - export_kw * sell
                peak_kw[p] = max(peak_kw[p], import_kw)
            if t == last or tariff.month[t + 1] != tariff.month[t]:
                for p in range(plants):
                    demand_cost[p] += peak_kw[p] * tariff.demand_charge_per_kw
                    peak_kw[p] = 0.0

    for p in range(plants):
        if drawing[p]:
            wear_cost[p] += _look_up(wear, stored_kwh[p], room_kwh[p])
    return unserved_kwh, wear_cost, energy_cost, demand_cost


@njit(cache=True, error_model="numpy")
def _look_up(table: Floats, stored_kwh: float, room_kwh: float) -> float:
    """Linear interpolation, many times quicker than the power and exponential it stands for."""
    point = (len(table) - 1) * stored_kwh / room_kwh if room_kwh > 0 else 0.0
    below = int(min(max(point, 0.0), len(table) - 2.0))
    return table[below] + (point - below) * (table[below + 1] - table[below])
