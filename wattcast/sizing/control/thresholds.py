"""A battery's rule for each step, by stochastic dynamic programming. Compiled.

The site's draw is met in a merit order: curtailment, export, import up to the peak guard, import
past it, the generator, and last a shortfall. Where stored energy loses worth as the battery fills,
the best rule is two levels for each of these sources: charge from it up to one level, and discharge
in its place down to another (Harsha and Dahleh 2015, IEEE Transactions on Power Systems 30).
The rule reacts to the load as it comes, so a wrong forecast only makes the levels less apt.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from wattcast.arrays import Bools, Floats
from wattcast.sizing.plant.load_following import StepRules, back_up, step
from wattcast.sizing.plant.simulation import compile_steps

CURTAIL, EXPORT, IMPORT, PAST_THE_GUARD, GENERATOR, SHORTFALL = range(_SOURCES := 6)
_LEVELS = 41

compile_steps()


class Setting(NamedTuple):
    """The plant and the prices over a plan's steps."""

    rules: StepRules
    import_price: Floats
    export_price: Floats
    export_limit_kw: Floats
    windows: Bools
    """By demand charge and step."""
    room_kwh: float
    limit_kw: float
    generator_kw: float
    generator_price: float
    shortfall_price: float
    wear_per_kwh: float
    dearest_to_store: int
    """The last source that may charge the battery."""
    cheapest_to_replace: int
    """The first source that it may discharge into."""


@njit(cache=True, error_model="numpy", inline="always")
def _merit_order(setting: Setting, t: int, guard_kw: float, edges: Floats) -> None:
    """Fills in the draw at which each source begins, and where the last ends."""
    import_limit_kw = setting.rules.import_limit_kw
    edges[CURTAIL], edges[EXPORT], edges[IMPORT] = -np.inf, -setting.export_limit_kw[t], 0.0
    edges[PAST_THE_GUARD], edges[GENERATOR] = min(guard_kw, import_limit_kw), import_limit_kw
    edges[SHORTFALL], edges[_SOURCES] = import_limit_kw + setting.generator_kw, np.inf


@njit(cache=True, error_model="numpy", inline="always")
def _prices(setting: Setting, t: int, penalty: float, prices: Floats) -> None:
    buy = setting.import_price[t]
    prices[CURTAIL], prices[EXPORT], prices[IMPORT] = 0.0, setting.export_price[t], buy
    prices[PAST_THE_GUARD], prices[GENERATOR] = buy + penalty, setting.generator_price
    prices[SHORTFALL] = setting.shortfall_price


@njit(cache=True, error_model="numpy", inline="always")
def _cost(draw_kw: float, edges: Floats, prices: Floats) -> float:
    """Of an hour at this draw."""
    cost = prices[EXPORT] * max(min(draw_kw, 0.0), edges[EXPORT])
    for source in range(IMPORT, _SOURCES):
        if draw_kw <= edges[source]:
            break
        cost += prices[source] * (min(draw_kw, edges[source + 1]) - edges[source])
    return cost


@njit(cache=True, error_model="numpy", inline="always")
def _wanted_kw(
    levels: Floats, edges: Floats, net_kw: float, stored_kwh: float, gain: float, loss: float
) -> float:
    """The flow into the battery. `levels` has the levels to charge to, then to discharge to."""
    charge_kw = discharge_kw = 0.0
    for source in range(SHORTFALL):
        room_kw, spare_kw = (levels[0, source] - stored_kwh) / gain, edges[source + 1] - net_kw
        charge_kw = max(charge_kw, min(room_kw, spare_kw))
        held_kw, need_kw = (stored_kwh - levels[1, source + 1]) / loss, net_kw - edges[source + 1]
        discharge_kw = max(discharge_kw, min(held_kw, need_kw))
    return charge_kw if charge_kw > 0 else -discharge_kw


@njit(cache=True, error_model="numpy")
def best_levels(
    setting: Setting,
    net_kw: Floats,
    chances: Floats,
    guard_kw: Floats,
    penalty: Floats,
    final: tuple[int, float],
    end_price: float,
) -> Floats:
    """By step: for each source the kWh to charge up to, and then the kWh to discharge down to.

    `net_kw` has outcomes of load less sun and wind, by step. `penalty` is added to each kWh past
    the guard. `final` is a step and the kWh to hold at its end; `end_price` values what is left.
    """
    rules, room_kwh, steps = setting.rules, setting.room_kwh, len(net_kw)
    charges = np.linspace(0, room_kwh, _LEVELS)
    spacing, levels = max(charges[1], 1e-300), np.zeros((steps, 2, _SOURCES))
    to_go, earlier = -end_price * charges, np.empty(_LEVELS)
    edges, prices = np.empty(_SOURCES + 1), np.empty(_SOURCES)
    for t in range(steps - 1, -1, -1):
        hours = rules.hours[t]
        gain, loss = hours * rules.charge_efficiency, hours / rules.discharge_efficiency
        if t == final[0]:
            to_go += setting.shortfall_price / 10 * np.maximum(final[1] - charges, 0)
        _merit_order(setting, t, guard_kw[t], edges)
        _prices(setting, t, penalty[t], prices)
        _set_levels(setting, to_go, charges, prices, levels[t])
        for level in range(_LEVELS):
            kept_kwh, expected = charges[level] * rules.retention[t], 0.0
            for outcome in range(len(chances)):
                net = net_kw[t, outcome]
                wanted_kw = _wanted_kw(levels[t], edges, net, kept_kwh, gain, loss)
                flow_kw, after = step(wanted_kw, kept_kwh, room_kwh, setting.limit_kw, gain, loss)
                below = int(min(max(after / spacing, 0.0), _LEVELS - 2.0))
                later = to_go[below] + (after / spacing - below) * (to_go[below + 1] - to_go[below])
                now = _cost(net + flow_kw, edges, prices) - setting.wear_per_kwh * min(flow_kw, 0.0)
                expected += chances[outcome] * (now * hours + later)
            earlier[level] = expected
        to_go, earlier = earlier, to_go
    return levels


@njit(cache=True, error_model="numpy")
def _set_levels(
    setting: Setting, to_go: Floats, charges: Floats, prices: Floats, levels: Floats
) -> None:
    """A price that is out of the merit order counts as its neighbour's."""
    rules = setting.rules
    for source in range(_SOURCES):
        price = (
            prices[source : IMPORT + 1].min()
            if source < IMPORT
            else prices[IMPORT : source + 1].max()
        )
        paid = price / rules.charge_efficiency
        saved = (price - setting.wear_per_kwh) * rules.discharge_efficiency
        # Where it is all one, energy that is free is stored, and energy that is stored is used.
        tie = 1e-9 * setting.shortfall_price
        paid += tie if price > 0 else -tie
        saved += tie if price > 0 else -tie
        levels[0, source] = charges[np.argmin(to_go + paid * charges)]
        levels[1, source] = charges[np.argmin(to_go + saved * charges)]
    levels[0, setting.dearest_to_store + 1 :] = 0.0
    levels[1, : setting.cheapest_to_replace] = setting.room_kwh


@njit(cache=True, error_model="numpy")
def follow_levels(
    setting: Setting,
    levels: Floats,
    guards_kw: Floats,
    net_kw: Floats,
    first: int,
    stored_kwh: float,
    peaks_kw: Floats,
    run: Floats,
) -> float:
    """Runs the plant from step `first` through `net_kw`, and gives the cost without demand charges.

    `peaks_kw` has each demand charge's highest import so far, and is kept up. A guard that has been
    passed rises to that peak. `run` takes the battery's flow, the generator's, and the kWh stored.
    """
    rules, room_kwh, limit_kw, cost = setting.rules, setting.room_kwh, setting.limit_kw, 0.0
    edges, prices = np.empty(_SOURCES + 1), np.empty(_SOURCES)
    for at, net in enumerate(net_kw):
        t, guard_kw = first + at, np.inf
        hours, kept_kwh = rules.hours[t], stored_kwh * rules.retention[t]
        gain, loss = hours * rules.charge_efficiency, hours / rules.discharge_efficiency
        for charge in range(len(peaks_kw)):
            if setting.windows[charge, t]:
                guard_kw = min(guard_kw, max(guards_kw[charge], peaks_kw[charge]))
        _merit_order(setting, t, guard_kw, edges)
        _prices(setting, t, 0.0, prices)
        wanted_kw = _wanted_kw(levels[t], edges, net, kept_kwh, gain, loss)
        flow_kw, _ = step(wanted_kw, kept_kwh, room_kwh, limit_kw, gain, loss)
        short_kw = max(net + flow_kw - rules.import_limit_kw, 0.0)
        output_kw, spare_kw = back_up(short_kw, setting.generator_kw, rules.min_load_share)
        flow_kw, stored_kwh = step(flow_kw + spare_kw, kept_kwh, room_kwh, limit_kw, gain, loss)
        for charge in range(len(peaks_kw)):
            if setting.windows[charge, t]:
                import_kw = min(net + flow_kw - output_kw, rules.import_limit_kw)
                peaks_kw[charge] = max(peaks_kw[charge], import_kw)
        cost += hours * (
            _cost(net + flow_kw, edges, prices) - setting.wear_per_kwh * min(flow_kw, 0.0)
        )
        run[0, at], run[1, at], run[2, at] = flow_kw, output_kw, stored_kwh
    return cost


@njit(cache=True, error_model="numpy")
def try_levels(
    setting: Setting,
    levels: Floats,
    guards_kw: Floats,
    net_kw: Floats,
    first: int,
    stored_kwh: Floats,
) -> tuple[Floats, Floats, Floats]:
    """For each path, from its own charge: the cost, each demand charge's peak, and the kWh left."""
    paths, run = len(net_kw), np.empty((3, net_kw.shape[1]))
    costs, peaks_kw, left_kwh = np.empty(paths), np.zeros((paths, len(guards_kw))), np.empty(paths)
    for p in range(paths):
        costs[p] = follow_levels(
            setting, levels, guards_kw, net_kw[p], first, stored_kwh[p], peaks_kw[p], run
        )
        left_kwh[p] = run[2, -1]
    return costs, peaks_kw, left_kwh
