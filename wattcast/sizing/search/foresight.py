"""The cheapest way to run a plant whose load, weather and prices are all known ahead."""

from collections.abc import Sequence
from dataclasses import replace

from wattcast.sizing.dispatch import Dispatch
from wattcast.sizing.linear.solvers import SolverFailed
from wattcast.sizing.plant.costs import cost_of_design
from wattcast.sizing.plant.problem import Design, Problem
from wattcast.sizing.plant.scenarios import Scenario, Scenarios
from wattcast.sizing.plant.wear import mean_wear_per_kwh
from wattcast.sizing.search.commitment import committed
from wattcast.sizing.search.directions import one_way
from wattcast.sizing.search.programme import Programme
from wattcast.sizing.tariffs.billing import MeterTotals

_MAX_GUESSES = 4
# A round that gains less than this share of the cost is the last.
_SETTLED = 1e-5


def best_design(scenarios: Scenarios, wear_per_kwh: float) -> Design | None:
    """None where the programme is infeasible or unbounded.

    A tariff that is not convex is tried from both ends: the meter as it would read with no plant,
    and a meter at zero.
    """
    if scenarios.has_convex_tariff:
        return _solved(scenarios, wear_per_kwh, ())
    sites = [each.problem.site for each in scenarios]
    starts = [[site.meter_without_battery() for site in sites]]
    if any(rise < 0 for rise in _rises(scenarios)):
        starts.append([site.meter_without_battery(site.load_kw) for site in sites])
    best, least_cost = None, float("inf")
    for guesses in starts:
        last_cost = float("inf")
        for _ in range(_MAX_GUESSES):
            if (design := _solved(scenarios, wear_per_kwh, guesses)) is None:
                return best
            cost = cost_of_design(scenarios, design)
            is_known = abs(cost - least_cost) <= _SETTLED * abs(cost)
            if cost < least_cost:
                best, least_cost = design, cost
            if is_known or cost > last_cost:
                break
            runs, last_cost = zip(sites, design.dispatches, strict=True), cost
            guesses = [site.meter(run.import_kw, run.export_kw) for site, run in runs]
    return best


def least_cost_dispatch(problem: Problem, final_soc: float | None = None) -> Dispatch:
    """Of a plant that stands."""
    scenarios = Scenarios((Scenario(problem),), final_soc=final_soc)
    if (design := best_design(scenarios, mean_wear_per_kwh(problem.battery))) is None:
        raise SolverFailed.because("it found no dispatch, though leaving the battery idle is one")
    return design.dispatch


def _rises(scenarios: Scenarios) -> list[float]:
    rates = scenarios.first.site.tariff.rates
    every = *rates.energy, *(rate.tiers for rate in rates.demand)
    return [rise for tiers in every for _, rise in tiers.rises]


def _solved(
    scenarios: Scenarios, wear_per_kwh: float, guesses: Sequence[MeterTotals]
) -> Design | None:
    programme = Programme(scenarios, wear_per_kwh, guesses)
    if (solution := programme.solve()) is None:
        return None
    bound = None if wear_per_kwh or guesses else programme.cost(solution)
    if not scenarios.has_linear_generator and (solution := committed(programme, solution)) is None:
        return None
    solution = one_way(programme, solution)
    design = Design(programme.plant(solution), programme.dispatches(solution), None, bound)
    if guesses or not scenarios.has_linear_generator:
        return design
    return replace(
        design, cost_before_wear=programme.cost(solution) - programme.wear_cost(solution)
    )
