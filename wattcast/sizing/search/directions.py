"""From a linear optimum to one that never charges and discharges, or buys and sells, at once.

Each step in doubt is given one direction, and the programme is solved again.
"""

from dataclasses import replace

import numpy as np

from wattcast.arrays import Bools, Floats
from wattcast.sizing.linear.solvers import SolverFailed
from wattcast.sizing.search.flows import Opposites
from wattcast.sizing.search.programme import Programme

_FLOWING = 1e-9
# Up to this many steps, directions are chosen by branch and bound; past it, by the net flow.
MAX_EXACT_STEPS = 200
EXACT_SECONDS = 2.0
_GENTLE_ROUNDS = 2


def one_way(programme: Programme, solution: Floats) -> Floats:
    """Narrows the programme's bounds until its solution is one that a plant can follow."""
    pairs, steps = programme.opposites, len(programme.opposites[0].forward)
    if not any(_clashes(pair, solution).any() for pair in pairs):
        return solution
    if steps <= MAX_EXACT_STEPS:
        in_doubt = [np.full(steps, pairs[0].exchange < 1), pairs[1].tempting]
        if (chosen := _best_directions(programme, solution, in_doubt)) is not None:
            solution = _directed(programme, chosen, in_doubt)
    for attempt in range(_GENTLE_ROUNDS + 1):
        clashes = [_clashes(pair, solution) for pair in pairs]
        if not any(clash.any() for clash in clashes):
            break
        if attempt == _GENTLE_ROUNDS:  # the clashes keep moving: leave them nowhere to go
            clashes = [np.ones(steps, bool), pairs[1].tempting]
        solution = _directed(programme, solution, clashes)
    return solution


def _clashes(pair: Opposites, solution: Floats) -> Bools:
    both = np.minimum(solution[pair.forward], solution[pair.backward]) > _FLOWING
    # Opposite flows that cancel exactly and earn nothing are simply netted.
    return both & (pair.tempting | (pair.exchange < 1))


def _directed(programme: Programme, guide: Floats, steps: list[Bools]) -> Floats:
    """Solved again, with those steps of each pair held to the direction of the guide's net flow."""
    load, output = _load_and_output(programme, guide)
    surplus = output > load
    is_paid = np.tile(programme.problem.site.tariff.import_price < 0, len(programme.runs))
    defaults = surplus | is_paid, ~surplus
    for pair, held, default in zip(programme.opposites, steps, defaults, strict=True):
        net = guide[pair.forward] * pair.exchange - guide[pair.backward]
        forward = np.where(np.abs(net) > _FLOWING, net > 0, default)
        upper = programme.model.upper
        undecided = held & (upper[pair.forward] > 0) & (upper[pair.backward] > 0)
        upper[np.where(forward, pair.backward, pair.forward)[undecided]] = 0
    solution = programme.solve()
    if solution is None:
        raise SolverFailed.because("it lost its solution when the directions of flow were fixed")
    return solution


def _load_and_output(programme: Programme, solution: Floats) -> tuple[Floats, Floats]:
    """In each step of every scenario, the load and what sun and wind give."""
    plant, runs = programme.plant(solution), programme.runs
    output_kw = np.concatenate([run.problem.renewable_kw(plant) for run in runs])
    return np.concatenate([run.load for run in runs]), output_kw / programme.unit_kw


def _best_directions(programme: Programme, relaxed: Floats, steps: list[Bools]) -> Floats | None:
    """The best one-way dispatch of the relaxed optimum's plant, with a switch for each step."""
    problem, site = programme.problem, programme.problem.site
    model = replace(programme.model)
    sizes, (load, output) = programme.sizes, _load_and_output(programme, relaxed)
    hours = np.tile(site.step_hours, len(programme.runs))
    most_battery = relaxed[sizes.battery_kwh] / hours / problem.battery.charge_efficiency
    most_grid = most_battery + np.maximum(load, output + relaxed[sizes.generator_kw])
    kept = np.concatenate(sizes._replace(battery_kw=np.empty(0, np.int64)))
    model.require((1, kept), least=relaxed[kept], most=relaxed[kept])
    for pair, held, most in zip(programme.opposites, steps, (most_battery, most_grid), strict=True):
        at = np.flatnonzero(held)
        is_forward = model.variables(len(at), upper=1, is_whole=True)
        model.require((1, pair.forward[at]), (-most[at], is_forward), most=0)
        model.require((1, pair.backward[at]), (most[at], is_forward), most=most[at])
    cost = np.zeros(len(model.cost))
    cost[: len(relaxed)] = programme.objective()
    return model.solve(cost, EXACT_SECONDS)
