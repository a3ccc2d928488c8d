"""Sizing by the linear programme, and the bound that it sets on any other answer."""

from dataclasses import replace

import numpy as np

from wattcast.arrays import Floats
from wattcast.errors import InputError
from wattcast.sizing.costs import wear_of
from wattcast.sizing.directions import one_way
from wattcast.sizing.problem import Design, Infeasible, Problem
from wattcast.sizing.programme import Programme
from wattcast.sizing.search import PlantSearch
from wattcast.sizing.wear import least_wear_per_kwh, mean_wear_per_kwh


def solve(problem: Problem) -> Design:
    """The optimum; with wear, the better of two plants found at a flat cost a kWh delivered."""
    guess = mean_wear_per_kwh(problem.battery)
    first = _solve_at(problem, guess)
    delivered_kwh = problem.site.kwh(first.dispatch.discharge_kw)
    if guess == 0 or delivered_kwh == 0:
        return first
    met = wear_of(problem, first.plant, first.dispatch) / delivered_kwh
    if abs(met / guess - 1) < 0.02:
        return first

    def total(design: Design) -> float:
        wear = wear_of(problem, design.plant, design.dispatch)
        return design.cost_before_wear + problem.weights.running * wear

    return min(first, _solve_at(problem, met), key=total)


def lower_bound(problem: Problem) -> float:
    """No plant, however it is run, costs less."""
    programme = Programme(problem.condensed(), least_wear_per_kwh(problem.battery))
    return programme.cost(_optimum(programme))


def _solve_at(problem: Problem, wear_per_kwh: float) -> Design:
    programme = Programme(problem.condensed(), wear_per_kwh)
    if not problem.site.tariff.is_connected:
        search = PlantSearch(problem)
        search.check_feasible()
        solution = _optimum(programme)
        # Off the grid no dispatch serves more than load following, which needs no foresight.
        design = search.serving(programme.plant(solution))
        return replace(design, lower_bound=None if wear_per_kwh else programme.cost(solution))
    relaxed = _optimum(programme)
    solution = one_way(programme, relaxed)
    return Design(
        programme.plant(solution),
        programme.dispatch(solution),
        programme.cost(solution) - programme.wear_cost(solution),
        None if wear_per_kwh else programme.cost(relaxed),
    )


def _optimum(programme: Programme) -> Floats:
    solution = programme.model.solve(programme.objective())
    if solution is not None:
        return solution
    problem = programme.problem
    unserved_fraction = _least_unserved(problem)
    if unserved_fraction > problem.max_unserved_fraction:
        raise Infeasible.at_best(problem, unserved_fraction)
    raise InputError(
        "The size is unbounded: at these prices each further kWh of battery earns more by "
        "trading with the grid than it costs. Give battery.max_kwh, or grid.import_limit_kw and "
        "grid.export_limit_kw, or check the prices and their unit.",
        code="unbounded",
    )


def _least_unserved(problem: Problem) -> float:
    site = problem.site
    if site.load_kw.max() <= site.tariff.import_limit_kw:
        return 0.0
    programme = Programme(replace(problem, max_unserved_fraction=1.0), 0.0)
    cost = np.zeros(len(programme.model.cost))
    cost[programme.unserved] = site.step_hours / site.step_hours.mean()
    solution = programme.model.solve(cost)
    if solution is None:
        raise RuntimeError("HiGHS found no solution to a programme that always has one.")
    return site.kwh(programme.dispatch(solution).unserved_kw) / site.load_kwh
