"""Sizing by the linear programme, and the bound that it sets on any other answer."""

from dataclasses import replace

import numpy as np

from wattcast.errors import InputError
from wattcast.sizing.linear.solvers import SolverFailed
from wattcast.sizing.plant.costs import cost_of_design, wear_of
from wattcast.sizing.plant.problem import Design
from wattcast.sizing.plant.scenarios import Scenarios
from wattcast.sizing.plant.wear import least_wear_per_kwh, mean_wear_per_kwh
from wattcast.sizing.search.foresight import best_design
from wattcast.sizing.search.heuristic import PlantSearch
from wattcast.sizing.search.programme import Programme


def solve(scenarios: Scenarios) -> Design:
    """The optimum; with wear, the better of two plants found at a flat cost a kWh delivered."""
    problem = scenarios.first
    guess = mean_wear_per_kwh(problem.battery)
    first = _solve_at(scenarios, guess)
    delivered_kwh = problem.site.kwh(first.dispatch.discharge_kw)
    if guess == 0 or delivered_kwh == 0:
        return first
    found = wear_of(problem, first.plant, first.dispatch) / delivered_kwh
    if abs(found / guess - 1) < 0.02:
        return first
    return min(first, _solve_at(scenarios, found), key=lambda each: cost_of_design(scenarios, each))


def lower_bound(scenarios: Scenarios) -> float | None:
    """No plant, however it is run, costs less. None where the cheapest tiers set no bound."""
    relaxed = scenarios.condensed()
    if not scenarios.has_convex_tariff:
        tariff = scenarios.first.site.tariff.at_cheapest_tiers()
        problems = [each.problem for each in scenarios]
        relaxed = scenarios.each_with(
            [replace(each, site=replace(each.site, tariff=tariff)) for each in problems]
        )
    programme = Programme(relaxed, least_wear_per_kwh(scenarios.first.battery))
    if (solution := programme.solve()) is None and scenarios.has_convex_tariff:
        raise _no_optimum(scenarios)
    return None if solution is None else programme.cost(solution)


def _solve_at(scenarios: Scenarios, wear_per_kwh: float) -> Design:
    if scenarios.first.has_choices:
        if (design := best_design(scenarios, wear_per_kwh)) is None:
            raise _no_optimum(scenarios)
        return design
    search = PlantSearch(scenarios)
    search.check_feasible()
    programme = Programme(scenarios.condensed(), wear_per_kwh)
    if (solution := programme.solve()) is None:
        raise SolverFailed.because("it found no plant, though the simulation knows one that serves")
    # With nothing to choose, no dispatch serves more than load following, which needs no foresight.
    design = search.serving(programme.plant(solution))
    return replace(design, lower_bound=None if wear_per_kwh else programme.cost(solution))


def _no_optimum(scenarios: Scenarios) -> InputError:
    unserved_fraction = _least_unserved(scenarios)
    if unserved_fraction > (scenarios.max_unserved_fraction or 0):
        return scenarios.infeasible(unserved_fraction)
    if scenarios.min_renewable_share:
        model = Programme(scenarios, 0.0).model
        if model.solve(np.zeros(len(model.cost))) is None or not scenarios.has_linear_generator:
            return scenarios.infeasible(unserved_fraction)
    tariff = scenarios.first.site.tariff
    if max(tariff.import_limit_kw, tariff.export_limit_kw) < np.inf:
        return SolverFailed.because("it found no optimum, though the programme has one")
    trader, limit = "kWh of battery", "battery.max_kwh"
    if scenarios.first.generator:
        trader, limit = f"{trader} or kW of generator", f"{limit} and generator.max_kw"
    return InputError(
        f"The size is unbounded: at these prices each further {trader} earns more by "
        f"trading with the grid than it costs. Give {limit}, or grid.import_limit_kw and "
        "grid.export_limit_kw, or check the prices and their unit.",
        code="unbounded",
    )


def _least_unserved(scenarios: Scenarios) -> float:
    """The least that the worst of the limit's pools can be left short, as a share of its load."""
    site = scenarios.first.site
    if max(each.problem.site.load_kw.max() for each in scenarios) <= site.tariff.import_limit_kw:
        return 0.0
    programme = Programme(replace(scenarios, max_unserved_fraction=1.0, min_renewable_share=0), 0.0)
    model, worst = programme.model, programme.model.variables(1)
    programme.limit_unserved(0.0, worst)
    cost = np.zeros(len(model.cost))
    cost[worst] = len(site)
    if (solution := model.solve(cost)) is None:
        raise SolverFailed.because("it found no solution to a programme that always has one")
    return float(solution[worst[0]])
