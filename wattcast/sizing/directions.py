"""From a linear optimum to one that never charges and discharges, or buys and sells, at once.

Each step in doubt is given one direction, and the programme is solved again.
"""

from dataclasses import replace

import numpy as np

from wattcast.arrays import Bools, Floats
from wattcast.sizing.programme import Opposites, Programme

_FLOWING = 1e-9
# Up to this many steps, directions are chosen by branch and bound; past it, by the net flow.
_MAX_EXACT_STEPS = 200
_EXACT_SECONDS = 2.0
_GENTLE_ROUNDS = 2


def one_way(programme: Programme, solution: Floats) -> Floats:
    """Narrows the programme's bounds until its solution is one that a plant can follow."""
    pairs = programme.opposites
    if not any(_clashes(pair, solution).any() for pair in pairs):
        return solution
    if len(programme.load) <= _MAX_EXACT_STEPS:
        in_doubt = [np.full(len(programme.load), pairs[0].exchange < 1), pairs[1].tempting]
        if (chosen := _best_directions(programme, solution, in_doubt)) is not None:
            solution = _directed(programme, chosen, in_doubt)
    for attempt in range(_GENTLE_ROUNDS + 1):
        clashes = [_clashes(pair, solution) for pair in pairs]
        if not any(clash.any() for clash in clashes):
            break
        if attempt == _GENTLE_ROUNDS:  # the clashes keep moving: leave them nowhere to go
            clashes = [np.ones(len(programme.load), bool), pairs[1].tempting]
        solution = _directed(programme, solution, clashes)
    return solution


def _clashes(pair: Opposites, solution: Floats) -> Bools:
    both = np.minimum(solution[pair.forward], solution[pair.backward]) > _FLOWING
    # Opposite flows that cancel exactly and earn nothing are simply netted.
    return both & (pair.tempting | (pair.exchange < 1))


def _directed(programme: Programme, guide: Floats, steps: list[Bools]) -> Floats:
    """Solved again, with those steps of each pair held to the direction of the guide's net flow."""
    site = programme.problem.site
    surplus = guide[programme.sizes[0]] * site.yield_kw_per_kwp > programme.load
    defaults = surplus | (site.tariff.import_price < 0), ~surplus
    for pair, held, default in zip(programme.opposites, steps, defaults, strict=True):
        net = guide[pair.forward] * pair.exchange - guide[pair.backward]
        forward = np.where(np.abs(net) > _FLOWING, net > 0, default)
        upper = programme.model.upper
        undecided = held & (upper[pair.forward] > 0) & (upper[pair.backward] > 0)
        upper[np.where(forward, pair.backward, pair.forward)[undecided]] = 0
    solution = programme.model.solve(programme.objective())
    if solution is None:
        raise RuntimeError("The linear programme lost its solution when directions were fixed.")
    return solution


def _best_directions(programme: Programme, relaxed: Floats, steps: list[Bools]) -> Floats | None:
    """The best one-way dispatch of the relaxed optimum's plant, with a switch for each step."""
    problem, site = programme.problem, programme.problem.site
    model = replace(programme.model)
    pv, energy, _ = relaxed[programme.sizes]
    most_battery = energy / site.step_hours / problem.battery.charge_efficiency
    most_grid = most_battery + np.maximum(programme.load, pv * site.yield_kw_per_kwp)
    model.require((1, programme.sizes[:2]), least=(pv, energy), most=(pv, energy))
    for pair, held, most in zip(programme.opposites, steps, (most_battery, most_grid), strict=True):
        at = np.flatnonzero(held)
        is_forward = model.variables(len(at), upper=1, is_whole=True)
        model.require((1, pair.forward[at]), (-most[at], is_forward), most=0)
        model.require((1, pair.backward[at]), (most[at], is_forward), most=most[at])
    cost = np.zeros(len(model.cost))
    cost[: len(relaxed)] = programme.objective()
    return model.solve(cost, _EXACT_SECONDS)
