"""A study from its inputs to a verified answer."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from wattcast.errors import InputError, LimitError
from wattcast.progress import Progress, between, silent
from wattcast.sizing import exact
from wattcast.sizing.alignment import site_of
from wattcast.sizing.cautions import cautions
from wattcast.sizing.costs import appraisal_of, costs_of, outcome_of, unserved_fraction
from wattcast.sizing.dispatch import Dispatch
from wattcast.sizing.options import Source
from wattcast.sizing.problem import Design, Infeasible, Problem
from wattcast.sizing.profile import Profile
from wattcast.sizing.requests import Study
from wattcast.sizing.result import Alternative, Convergence, Costs, Sizing
from wattcast.sizing.search import PlantSearch
from wattcast.sizing.verification import verify_design

MAX_SEARCH_WORK = 10**11
"""Agents x iterations x steps."""
_NOTABLE_GAP = 1e-3


def size(
    study: Study[Source], read: Callable[[Source], Profile], progress: Progress = silent
) -> tuple[Sizing, Dispatch]:
    """The cheapest plant for a study, and its dispatch. `read` fetches each input it names."""
    site = site_of(study, read)
    problem = Problem.of(study, site)
    _check_answerable(study, problem)
    progress(0.05)

    search, convergence = PlantSearch(problem), None
    if study.chosen_optimizer == "mpa":
        searching = between(progress, 0.05, 0.2 if study.certify else 0.7)
        design, swarm = search.run(study.mpa, study.seed, searching)
        convergence = Convergence(
            best=swarm.best_by_iteration.tolist(), mean=swarm.mean_by_iteration.tolist()
        )
    else:
        design = exact.solve(problem)
    if study.certify and design.lower_bound is None:
        design = replace(design, lower_bound=exact.lower_bound(problem))
    design, costs = _verified(study, problem, design)
    progress(0.7)

    warnings = cautions(study, problem, design)
    bound, gap = design.lower_bound, None
    if bound is not None:
        bound = min(bound, costs.total)  # verified to differ by rounding at most
        gap = (costs.total - bound) / (abs(costs.total) or abs(bound) or 1.0)
        if gap > _NOTABLE_GAP and study.chosen_optimizer == "lp" and not study.battery.wear:
            warnings.append(
                "At times the prices would pay for charging and discharging, or importing and "
                f"exporting, at once. That is ruled out, and the optimum may cost {gap:.1%} less."
            )
    chosen = _alternative(problem, design, costs)
    finance = study.finance and appraisal_of(study.finance, site, costs, design.dispatch)
    sizing = Sizing(
        **dict(outcome_of(site, design.dispatch, warnings)),
        **design.plant._asdict(),
        total_cost=costs.total,
        costs=costs,
        finance=finance,
        optimizer=study.chosen_optimizer,
        found_by=design.found_by,
        lower_bound=bound,
        gap=gap,
        reliability=_reliability(study, problem, search, chosen, between(progress, 0.7, 1)),
        convergence=convergence,
    )
    progress(1.0)
    return sizing, design.dispatch


def _check_answerable(study: Study[Source], problem: Problem) -> None:
    site = problem.site
    if site.load_kwh == 0:
        raise InputError("load is zero throughout: there is nothing to serve.", code="no_load")
    if site.yield_kwh_per_kwp == 0 and not site.tariff.is_connected:
        raise InputError(
            "There is no sun in the data: the PV yield is zero throughout, so nothing could "
            "charge the battery. Check the solar input, and start and end.",
            code="no_sun",
        )
    earnings, cost = problem.export_value_per_kwp, problem.unit_costs[0]
    if earnings >= cost and site.tariff.export_limit_kw == problem.largest.pv_kw == np.inf:
        raise InputError(
            f"The size is unbounded: each further kW of PV costs {cost:,.6g} and earns "
            f"{earnings:,.6g} by export. Give pv.max_kw or grid.export_limit_kw, or check "
            "grid.export_price and its unit.",
            code="unbounded",
        )
    work = study.mpa.agents * study.mpa.iterations * len(site)
    if study.chosen_optimizer == "mpa" and work > MAX_SEARCH_WORK:
        raise LimitError(
            f"mpa.agents x mpa.iterations x steps is {work:.2g}, past the limit of "
            f"{MAX_SEARCH_WORK:.0e}. Lower one of them."
        )


def _verified(study: Study[Source], problem: Problem, design: Design) -> tuple[Design, Costs]:
    dispatch = design.dispatch
    if not problem.sizes_power:
        largest_kw = float(max(dispatch.charge_kw.max(), dispatch.discharge_kw.max()))
        battery_kw = min(largest_kw, problem.largest.battery_kw)
        design = replace(design, plant=design.plant._replace(battery_kw=battery_kw))
    costs = costs_of(study, problem, design.plant, dispatch)
    verify_design(problem, design, costs)
    return design, costs


def _alternative(problem: Problem, design: Design, costs: Costs) -> Alternative:
    return Alternative(
        max_unserved_fraction=problem.max_unserved_fraction,
        unserved_fraction=unserved_fraction(problem.site, design.dispatch),
        **design.plant._asdict(),
        total_cost=costs.total,
    )


def _reliability(
    study: Study[Source],
    problem: Problem,
    search: PlantSearch,
    chosen: Alternative,
    progress: Progress,
) -> list[Alternative]:
    """Cost against reliability, the study's own limit included."""
    site = problem.site
    if site.load_kw.max() <= site.tariff.import_limit_kw:
        return [chosen]
    heeds_prices = study.chosen_optimizer == "lp" and site.tariff.is_connected
    limits = sorted({*study.reliability_limits, chosen.max_unserved_fraction})
    curve: list[Alternative] = []
    for done, limit in enumerate(limits):
        progress(done / len(limits))
        if limit == chosen.max_unserved_fraction:
            curve.append(chosen)
            continue
        other = replace(problem, max_unserved_fraction=limit)
        try:
            design = exact.solve(other) if heeds_prices else search.cheapest(limit)
        except Infeasible:
            continue
        found = _alternative(other, *_verified(study, other, design))
        # A plant within a stricter limit is within this one too.
        cheapest = min([found, *curve], key=lambda each: each.total_cost)
        curve.append(cheapest.model_copy(update={"max_unserved_fraction": limit}))
    return curve
