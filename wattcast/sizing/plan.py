"""The charge and discharge plan of a plant that stands: by price with a grid, else by need."""

from collections.abc import Callable

import numpy as np

from wattcast.series.times import format_time, zone_named
from wattcast.sizing.alignment import site_of
from wattcast.sizing.costs import outcome_of, wear_of
from wattcast.sizing.directions import one_way
from wattcast.sizing.dispatch import Dispatch
from wattcast.sizing.load_following import follow_load
from wattcast.sizing.options import Source
from wattcast.sizing.problem import Plant, Problem
from wattcast.sizing.profile import Profile
from wattcast.sizing.programme import Programme
from wattcast.sizing.requests import Operation
from wattcast.sizing.result import Plan, Shortfall
from wattcast.sizing.site import Site
from wattcast.sizing.verification import verify_dispatch
from wattcast.sizing.wear import mean_wear_per_kwh


def plan(operation: Operation[Source], read: Callable[[Source], Profile]) -> tuple[Plan, Dispatch]:
    """`read` fetches each input that the operation names."""
    site = site_of(operation, read, rated_kw=operation.pv_kw or 1.0)
    battery_kw = np.inf if operation.battery_kw is None else operation.battery_kw
    plant = Plant(operation.pv_kw, operation.battery_kwh, battery_kw)
    problem = Problem(site, operation.battery, operation.soc, plant._replace(battery_kw=0), plant)
    if site.tariff.is_connected:
        dispatch = _by_price(problem, operation)
    else:
        dispatch = follow_load(problem, plant)
    verify_dispatch(problem, plant, dispatch)

    shortfalls, warnings = _shortfalls(site, dispatch), []
    if shortfalls:
        warnings.append(
            f"Supply falls short by {site.kwh(dispatch.unserved_kw):,.4g} kWh, "
            f"first at {shortfalls[0].start}."
        )
    if operation.final_soc is not None and dispatch.soc[-1] < operation.final_soc - 1e-6:
        warnings.append(f"final_soc is out of reach; the plan ends at {dispatch.soc[-1]:.3g}.")
    outcome = outcome_of(site, dispatch, warnings, operation.month_peak_kw)
    wear_cost = wear_of(problem, plant, dispatch)
    return Plan(**dict(outcome), shortfalls=shortfalls, wear_cost=wear_cost), dispatch


def _by_price(problem: Problem, operation: Operation[Source]) -> Dispatch:
    """Serve the load first, then reach the final charge, then pay the least."""
    battery, hours = problem.battery, problem.site.step_hours
    programme = Programme(problem, mean_wear_per_kwh(battery), operation.month_peak_kw)
    model = programme.model
    dearest_kwh = (np.abs(model.cost).max() or 1.0) / hours.min()
    outweighs = 10 / (battery.charge_efficiency * battery.discharge_efficiency)
    model.cost[programme.unserved] = outweighs**2 * dearest_kwh * hours
    if operation.final_soc is not None:
        missed = model.variables(1, outweighs * dearest_kwh)
        wanted = (battery.min_soc - operation.final_soc, programme.sizes[1:2])
        model.require((1, programme.stored[-1:]), (1, missed), wanted, least=0)
    solution = model.solve(programme.objective())
    if solution is None:
        raise RuntimeError("HiGHS found no plan, though leaving the battery idle is one.")
    return programme.dispatch(one_way(programme, solution))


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
