"""The plan of a plant that stands: by price, by need, or by rules that allow for forecast error."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from wattcast.notices import Notice
from wattcast.series.times import format_time, zone_named
from wattcast.sizing.dispatch import Dispatch
from wattcast.sizing.options import Source
from wattcast.sizing.plant.costs import wear_of
from wattcast.sizing.plant.load_following import follow_load, settled
from wattcast.sizing.plant.problem import Problem
from wattcast.sizing.plant.sampling import sampled_sites
from wattcast.sizing.profile import Profile
from wattcast.sizing.requests import Operation
from wattcast.sizing.result import Plan, Shortfall
from wattcast.sizing.results.performance import performance_of, span_of, variation_of, years_of
from wattcast.sizing.results.verification import verify_dispatch
from wattcast.sizing.search.foresight import least_cost_dispatch
from wattcast.sizing.site.alignment import AlignedInputs
from wattcast.sizing.site.site import Site


def plan(operation: Operation[Source], read: Callable[[Source], Profile]) -> tuple[Plan, Dispatch]:
    """`read` fetches each input that the operation names."""
    inputs = AlignedInputs.read(operation, read)
    site = inputs.site
    if site.tariff.is_connected:
        so_far = operation.month_import_kwh, operation.month_peak_kw
        site = replace(site, tariff=site.tariff.at_the_margin(*so_far))
    problem, extras = Problem.standing(operation, site), dict[str, Any]()
    plant = problem.largest
    if operation.paths:
        paths = sampled_sites(inputs, operation.paths, operation.seed)
        dispatch, extras = _by_rules(operation, problem, paths)
    elif operation.heeds_prices and problem.has_choices:
        dispatch = least_cost_dispatch(problem, operation.final_soc)
    else:
        dispatch = follow_load(problem, plant)
    verify_dispatch(problem, plant, dispatch)

    shortfalls, warnings = _shortfalls(site, dispatch), list(site.warnings)
    if shortfalls:
        short = f"Supply falls short by {site.kwh(dispatch.unserved_kw):,.4g} kWh"
        warnings.append(Notice("shortfall", f"{short}, first at {shortfalls[0].start}."))
    if operation.final_soc is not None and dispatch.soc[-1] < operation.final_soc - 1e-6:
        missed = f"final_soc is out of reach; the plan ends at {dispatch.soc[-1]:.3g}."
        warnings.append(Notice("final_soc_missed", missed))
    made = Plan(
        **dict(performance_of(problem, plant, dispatch)),
        **span_of(site),
        **extras,
        warnings=warnings,
        shortfalls=shortfalls,
        wear_cost=wear_of(problem, plant, dispatch),
    )
    return made, dispatch


def _by_rules(
    operation: Operation[Any], problem: Problem, paths: list[Site]
) -> tuple[Dispatch, dict[str, Any]]:
    """What the rules do if the forecast comes true; the rules, and how they do on each path."""
    # Only here, since a plan without paths needs no compiler.
    from wattcast.sizing.control.policy import Policy, Situation
    from wattcast.sizing.control.rolling import days_left

    site, plant, battery = problem.site, problem.largest, problem.battery
    cases = [replace(problem, site=replace(path, tariff=site.tariff)) for path in paths]

    def net_kw(case: Problem) -> np.ndarray:
        return case.site.load_kw - case.renewable_kw(plant)

    # A plan that crosses into a new month guards the month that holds most of it.
    month = site.tariff.month
    first_step = int(month.searchsorted(month[len(site) // 2]))
    situation = Situation(
        problem,
        slice(None),
        site.tariff,
        np.array([net_kw(case) for case in cases]),
        problem.battery_of(plant)[2],
        np.full(len(site.tariff.windows), 0.0 if first_step else float(operation.month_peak_kw)),
        days_left(site, first_step),
        ((operation.final_soc or battery.min_soc) - battery.min_soc) * plant.battery_kwh,
    )
    policy = Policy.best_in(situation)

    def dispatch_in(case: Problem) -> Dispatch:
        run = policy.run(net_kw(case), situation.stored_kwh, situation.paid_kw.copy())
        return settled(case, plant, run)

    outcomes = [year for case in cases for year in years_of(case, plant, dispatch_in(case))]
    return dispatch_in(problem), {
        "rules": policy.rules(problem),
        "variation": variation_of(outcomes),
    }


def _shortfalls(site: Site, dispatch: Dispatch) -> list[Shortfall]:
    zone, unserved_kw = zone_named(site.timezone), dispatch.unserved_kw
    runs = np.flatnonzero(np.diff(unserved_kw > 0, prepend=False, append=False)).reshape(-1, 2)
    return [
        Shortfall(
            start=format_time(site.edges[begin], zone),
            end=format_time(site.edges[end], zone),
            unserved_kwh=unserved_kw[begin:end] @ site.step_hours[begin:end],
            peak_kw=unserved_kw[begin:end].max(),
        )
        for begin, end in runs
    ]
