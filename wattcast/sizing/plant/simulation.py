"""Load following, compiled: a whole population of plants in one pass through the data."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numba import njit
from numba.extending import register_jitable

from wattcast.arrays import Bools, Floats, Ints
from wattcast.sizing.dispatch import Dispatch
from wattcast.sizing.plant.components import Plant
from wattcast.sizing.plant.load_following import (
    ROUNDING,
    StepRules,
    Trajectory,
    back_up,
    settled,
    step,
    trace,
)
from wattcast.sizing.plant.problem import Problem
from wattcast.sizing.plant.wear import wear_table
from wattcast.sizing.tariffs.billing import MeterTotals, bill_of

# The most monthly totals to hold at once, so that a long span and a large population fit.
_MAX_CELLS = 500_000
_HALVINGS = 40
# The processor takes this many plants at once. Filling up with empty ones beats a remainder.
_LANES = 8


@cache
def compile_steps() -> None:
    """Lets compiled code call load following's plain functions."""
    for function in (step, back_up):
        register_jitable(inline="always", error_model="numpy")(function)


compile_steps()
_trace = njit(cache=True, error_model="numpy")(trace)


class _Series(NamedTuple):
    load_kw: Floats
    sun: Floats
    wind: Floats
    """Zeros for a plant with a generator and no wind; empty for one with neither."""
    year: Ints
    cell: Ints
    """Where each step's imports and exports are added up; empty off the grid."""
    import_price: Floats
    export_price: Floats
    export_limit_kw: float


class Totals(NamedTuple):
    """Over the data's span, for each plant. Costs are weighted as the problem's are."""

    unserved_kwh: Floats
    """With a row for each year."""
    other_kwh: Floats
    """From the generator and the grid."""
    running_cost: Floats
    wear_cost: Floats


class Simulation:
    def __init__(self, problem: Problem) -> None:
        site, tariff = problem.site, problem.site.tariff
        self._problem, self._rules = problem, StepRules.of(problem)
        self._wear = wear_table(problem.battery)
        self._cells, cell = (0, 0), np.empty(0, np.int64)
        if tariff.is_connected:
            self._cells = len(tariff.months), len(tariff.slots[1])
            cell = tariff.month * self._cells[1] + tariff.slots[0]
        wind = site.yields.get("wind_kw", np.zeros(len(site) if problem.generator else 0))
        load_kw, sun, wind = map(np.ascontiguousarray, (site.load_kw, site.yield_kw_per_kwp, wind))
        prices = tariff.import_price, tariff.export_price, float(tariff.export_limit_kw)
        self._series = _Series(load_kw, sun, wind, site.year, cell, *prices)
        self._is_plain = not (len(wind) or len(cell) or len(self._wear))

    def totals(self, plants: Plant, initial_soc: float | None = None) -> Totals:
        """Of many plants at once. `initial_soc` stands in for the problem's."""
        count, most = len(plants.pv_kw), _MAX_CELLS // max(self._cells[0] * self._cells[1], 1) + 1
        if count > most:
            halves = (slice(count // 2), slice(count // 2, None))
            parts = [self.totals(Plant(*(size[half] for size in plants))) for half in halves]
            return Totals(*(np.concatenate(each, axis=-1) for each in zip(*parts, strict=True)))
        problem, cells = self._problem, self._cells[0] * self._cells[1]
        sizes = plants.pv_kw, plants.wind_kw, plants.generator_kw
        room_kwh, limit_kw, stored_kwh = problem.battery_of(plants)
        if initial_soc is not None:
            stored_kwh = plants.battery_kwh * (initial_soc - problem.battery.min_soc)
        # From where an empty battery ends, a second pass either ends there too or never runs out.
        # Either way it leaves as much unserved as the cyclic battery does.
        passes = 2 if initial_soc is None and problem.initial_soc is None else 1
        battery = room_kwh, limit_kw, stored_kwh
        if self._is_plain:
            inputs = *self._rules[:4], self._series.load_kw, self._series.sun, self._series.year
            for _ in range(passes):
                unserved_kwh = _unserved(*inputs, plants.pv_kw, *battery)
            nothing = np.zeros(count)
            return Totals(unserved_kwh, nothing, nothing, nothing)
        for _ in range(passes):
            run = _run_many(self._rules, self._series, cells, self._wear, *sizes, *battery)
        unserved_kwh, wear, other_kwh, hours, meter = run

        prices = problem.generator_prices
        cost = prices.per_kwh * other_kwh + prices.of_an_hour(plants.generator_kw) * hours
        if cells:
            by_plant = np.moveaxis(meter.reshape(-1, *self._cells, count), -1, 1)
            cost += problem.weights.cost_of(bill_of(problem.site.tariff, MeterTotals(*by_plant)))
            other_kwh += meter[0].sum(axis=0)
        wear_cost = problem.weights.running * wear * plants.battery_kwh
        return Totals(unserved_kwh, other_kwh, cost, wear_cost)

    def dispatch(self, plant: Plant) -> Dispatch:
        problem = self._problem
        surplus_kw = problem.renewable_kw(plant) - problem.site.load_kw
        room_kwh, limit_kw, start_kwh = map(float, problem.battery_of(plant))

        def run_from(stored_kwh: float) -> Trajectory:
            generator_kw = float(plant.generator_kw)
            return _trace(self._rules, surplus_kw, generator_kw, room_kwh, limit_kw, stored_kwh)

        run = run_from(start_kwh)
        if problem.initial_soc is None:
            run, too_high = run_from(run.stored_kwh[-1]), room_kwh
            # A least load makes the end jump with the start, so that no start may equal its end.
            for _ in range(0 if problem.min_load_share else _HALVINGS):
                start_kwh, end_kwh = run.stored_kwh[[0, -1]]
                if end_kwh - start_kwh <= 1e-10 * room_kwh:
                    break
                higher = run_from((start_kwh + too_high) / 2)
                if higher.stored_kwh[-1] >= higher.stored_kwh[0]:
                    run = higher
                else:
                    too_high = higher.stored_kwh[0]
        return settled(problem, plant, run)


@njit(cache=True, error_model="numpy")
def _unserved(
    step_hours: Floats,
    retention: Floats,
    charge_efficiency: float,
    discharge_efficiency: float,
    load_kw: Floats,
    sun: Floats,
    year: Ints,
    pv_kw: Floats,
    room_kwh: Floats,
    limit_kw: Floats,
    stored_kwh: Floats,
) -> Floats:
    """`_run_many` for PV and a battery alone, off the grid and without wear: kWh by year."""
    count = len(pv_kw)
    width = count if count < _LANES // 2 else -(-count // _LANES) * _LANES
    pv, room, limit, stored = np.zeros(width), np.zeros(width), np.zeros(width), np.zeros(width)
    pv[:count], room[:count], limit[:count], stored[:count] = pv_kw, room_kwh, limit_kw, stored_kwh
    by_year = np.zeros((year[-1] + 1, width))
    for t, hours in enumerate(step_hours):
        gain, loss = hours * charge_efficiency, hours / discharge_efficiency
        sun_now, load_now, retained, row = sun[t], load_kw[t], retention[t], year[t]
        for p in range(width):
            surplus, kept = pv[p] * sun_now - load_now, stored[p] * retained
            flow, stored[p] = step(surplus, kept, room[p], limit[p], gain, loss)
            by_year[row, p] += max(flow - surplus, 0.0) * hours
    stored_kwh[:] = stored[:count]
    return by_year[:, :count]


@njit(cache=True, error_model="numpy")
def _run_many(
    rules: StepRules,
    series: _Series,
    cells: int,
    wear: Floats,
    pv_kw: Floats,
    wind_kw: Floats,
    generator_kw: Floats,
    room_kwh: Floats,
    limit_kw: Floats,
    stored_kwh: Floats,
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """Time outside and plants inside: plants are independent, so the inner loops vectorise.

    `stored_kwh` is left as the plants end.
    """
    plants, last, is_hybrid = len(pv_kw), len(rules.hours) - 1, len(series.wind) > 0
    short_kw, flow_kw, wear_cost = np.zeros(plants), np.zeros(plants), np.zeros(plants)
    unserved_kwh, unserved_by_year = np.zeros(plants), np.zeros((series.year[last] + 1, plants))
    generated_kwh, running_hours = np.zeros(plants), np.zeros(plants)
    meter = np.zeros((5, cells, plants))
    import_limit_kw, least_pv_kw, most_pv_kw = rules.import_limit_kw, pv_kw.min(), pv_kw.max()
    drawing, all_were_drawing, none_was_drawing = np.zeros(plants, np.bool_), False, True

    for t, hours in enumerate(rules.hours):
        sun, load_kw, retention = series.sun[t], series.load_kw[t], rules.retention[t]
        gain, loss = hours * rules.charge_efficiency, hours / rules.discharge_efficiency

        if is_hybrid:
            wind, before_kwh = series.wind[t], stored_kwh.copy() if len(wear) else wear
            for p in range(plants):
                surplus = pv_kw[p] * sun + wind_kw[p] * wind - load_kw
                kept = stored_kwh[p] * retention
                flow, _ = step(surplus, kept, room_kwh[p], limit_kw[p], gain, loss)
                lack = max(flow - surplus - import_limit_kw, 0.0)
                output, spare = back_up(lack, generator_kw[p], rules.min_load_share)
                flow, stored_kwh[p] = step(flow + spare, kept, room_kwh[p], limit_kw[p], gain, loss)
                short_kw[p], flow_kw[p] = flow - surplus - output, flow
                unserved_kwh[p] += max(lack - output - ROUNDING * generator_kw[p], 0.0) * hours
                generated_kwh[p] += output * hours
                running_hours[p] += (output > 0) * hours
            for p in range(plants if len(wear) else 0):
                if drawing[p] != (flow_kw[p] < 0):
                    wear_cost[p] += _turn(wear, drawing, p, before_kwh[p], room_kwh[p])
        else:
            # The wear of consecutive discharges telescopes: only the charge at each turn counts.
            all_draw, none_draws = most_pv_kw * sun < load_kw, least_pv_kw * sun >= load_kw
            is_as_before = (all_draw and all_were_drawing) or (none_draws and none_was_drawing)
            all_were_drawing, none_was_drawing = all_draw, none_draws
            for p in range(plants if len(wear) and not is_as_before else 0):
                if drawing[p] != (pv_kw[p] * sun < load_kw):
                    wear_cost[p] += _turn(wear, drawing, p, stored_kwh[p], room_kwh[p])
            for p in range(plants):
                surplus = pv_kw[p] * sun - load_kw
                kept = stored_kwh[p] * retention
                flow, stored_kwh[p] = step(surplus, kept, room_kwh[p], limit_kw[p], gain, loss)
                short_kw[p] = flow - surplus
                unserved_kwh[p] += max(flow - surplus - import_limit_kw, 0.0) * hours

        if cells:
            _add_to_meter(meter, series, t, hours, short_kw, import_limit_kw)
        if t == last or series.year[t + 1] != series.year[t]:
            for p in range(plants):
                unserved_by_year[series.year[t], p], unserved_kwh[p] = unserved_kwh[p], 0.0

    for p in range(plants):
        if drawing[p]:
            wear_cost[p] += _turn(wear, drawing, p, stored_kwh[p], room_kwh[p])
    return unserved_by_year, wear_cost, generated_kwh, running_hours, meter


@njit(cache=True, error_model="numpy", inline="always")
def _add_to_meter(
    meter: Floats, series: _Series, t: int, hours: float, short_kw: Floats, import_limit_kw: float
) -> None:
    """`meter` holds the fields of `MeterTotals`, by cell and plant."""
    cell, buy, sell = series.cell[t], series.import_price[t], series.export_price[t]
    export_limit_kw = series.export_limit_kw if sell >= 0 else 0.0
    for p in range(len(short_kw)):
        import_kw = min(max(short_kw[p], 0.0), import_limit_kw)
        meter[0, cell, p] += import_kw * hours
        meter[2, cell, p] = max(meter[2, cell, p], import_kw)
        meter[3, cell, p] += import_kw * hours * buy
    for p in range(len(short_kw)):
        export_kwh = min(max(-short_kw[p], 0.0), export_limit_kw) * hours
        meter[1, cell, p] += export_kwh
        meter[4, cell, p] += export_kwh * sell


@njit(cache=True, error_model="numpy", inline="always")
def _turn(table: Floats, drawing: Bools, p: int, stored_kwh: float, room_kwh: float) -> float:
    """A plant starts or stops discharging: gives the wear at this charge, to take off or to add.

    By linear interpolation, many times quicker than the power and exponential it stands for.
    """
    point = (len(table) - 1) * stored_kwh / room_kwh if room_kwh > 0 else 0.0
    below = int(min(max(point, 0.0), len(table) - 2.0))
    worn = table[below] + (point - below) * (table[below + 1] - table[below])
    drawing[p] = not drawing[p]
    return -worn if drawing[p] else worn
