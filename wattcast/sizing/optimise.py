"""A study from its inputs to a verified answer."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from wattcast.errors import InputError, LimitError
from wattcast.progress import Progress, between, silent
from wattcast.sizing.dispatch import Dispatch
from wattcast.sizing.options import Source
from wattcast.sizing.plant.components import PV, WIND
from wattcast.sizing.plant.costs import appraisal_of, costs_of
from wattcast.sizing.plant.problem import Design, Infeasible
from wattcast.sizing.plant.sampling import sampled_sites
from wattcast.sizing.plant.scenarios import Scenarios
from wattcast.sizing.profile import Profile
from wattcast.sizing.requests import Study
from wattcast.sizing.result import Alternative, Convergence, Costs, Sizing
from wattcast.sizing.results.cautions import cautions
from wattcast.sizing.results.outages import check_outage_work, with_outages
from wattcast.sizing.results.performance import figures_of, span_of
from wattcast.sizing.results.promises import on_readings, under_load_following
from wattcast.sizing.results.verification import limited_shares, verify_design
from wattcast.sizing.search import exact
from wattcast.sizing.search.heuristic import PlantSearch
from wattcast.sizing.site.alignment import AlignedInputs

MAX_SEARCH_WORK = 10**11
"""Agents x iterations x steps."""


def size(
    study: Study[Source], read: Callable[[Source], Profile], progress: Progress = silent
) -> tuple[Sizing, Dispatch]:
    """The cheapest plant for a study, and its dispatch. `read` fetches each input it names."""
    inputs = AlignedInputs.read(study, read)
    sites = sampled_sites(inputs, study.paths, study.seed) if study.paths else [inputs.site]
    scenarios = Scenarios.of(study, sites)
    _check_answerable(study, scenarios)
    progress(0.05)

    search, convergence = PlantSearch(scenarios, study.mpa, study.seed), None
    if study.chosen_optimizer == "mpa":
        design, swarm = search.run(between(progress, 0.05, 0.2 if study.certify else 0.6))
        convergence = Convergence(
            best=swarm.best_by_iteration.tolist(), mean=swarm.mean_by_iteration.tolist()
        )
    else:
        design = exact.solve(scenarios)
    if study.certify and design.lower_bound is None:
        design = replace(design, lower_bound=exact.lower_bound(scenarios))
    has_foresight = study.chosen_optimizer == "lp" and scenarios.first.has_choices
    following = under_load_following(study, scenarios, design.plant) if has_foresight else None
    design, costs = _verified(study, scenarios, design)
    progress(0.6)

    chosen = _alternative(scenarios, design, costs)
    reliability = _reliability(study, scenarios, search, chosen, between(progress, 0.6, 0.8))
    dispatch, outages, warnings = design.dispatch, None, list(inputs.site.warnings)
    if study.outage:
        outages, dispatch = with_outages(study.outage, scenarios.first, design.plant, dispatch)
    sizing = Sizing(
        **span_of(inputs.site),
        **figures_of(scenarios, design),
        **design.plant._asdict(),
        **_bound_and_gap(design, costs),
        name=study.name,
        total_cost=costs.total,
        costs=costs,
        finance=study.finance and appraisal_of(study.finance, scenarios, design, costs),
        optimizer=study.chosen_optimizer,
        found_by=design.found_by,
        reliability=reliability,
        convergence=convergence,
        load_following=following,
        on_readings=on_readings(study, inputs, design.plant, warnings, between(progress, 0.8, 1)),
        outages=outages,
        warnings=[],
    )
    warnings += cautions(study, scenarios, design, sizing)
    progress(1.0)
    return sizing.model_copy(update={"warnings": warnings}), dispatch


def _check_answerable(study: Study[Source], scenarios: Scenarios) -> None:
    problem, site = scenarios.first, scenarios.first.site
    if site.load_kwh == 0:
        raise InputError("load is zero throughout: there is nothing to serve.", code="no_load")
    if not (problem.has_choices or any(output.any() for output in site.yields.values())):
        lacking = "sun or wind in the data: the" if study.wind else "sun in the data: the PV"
        raise InputError(
            f"There is no {lacking} yield is zero throughout, so nothing could charge the "
            f"battery. Check the {'wind' if study.wind else 'solar'} input, and start and end.",
            code="no_sun",
        )
    for part, name in ((PV, "PV"), (WIND, "wind")):
        figures = scenarios.export_values, scenarios.unit_costs, problem.largest
        earnings, cost, largest = (getattr(each, part.size) for each in figures)
        if earnings >= cost and site.tariff.export_limit_kw == largest == np.inf:
            raise InputError(
                f"The size is unbounded: each further kW of {name} costs {cost:,.6g} and earns "
                f"{earnings:,.6g} by export. Give {part.field('max')} or grid.export_limit_kw, or "
                "check grid.export_price and its unit.",
                code="unbounded",
            )
    work = study.mpa.agents * study.mpa.iterations * len(site) * len(scenarios.members)
    if study.chosen_optimizer == "mpa" and work > MAX_SEARCH_WORK:
        raise LimitError(
            f"mpa.agents x mpa.iterations x steps is {work:.2g}, past the limit of "
            f"{MAX_SEARCH_WORK:.0e}. Lower one of them."
        )
    if study.outage:
        check_outage_work(study.outage, site)


def _verified(study: Study[Source], scenarios: Scenarios, design: Design) -> tuple[Design, Costs]:
    problem = scenarios.first
    if not problem.sizes_power:
        largest_kw = max(
            max(run.charge_kw.max(), run.discharge_kw.max()) for run in design.dispatches
        )
        battery_kw = float(min(largest_kw, problem.largest.battery_kw))
        design = replace(design, plant=design.plant._replace(battery_kw=battery_kw))
    costs = costs_of(study, scenarios, design)
    verify_design(scenarios, design, costs)
    return design, costs


def _bound_and_gap(design: Design, costs: Costs) -> dict[str, Any]:
    if design.lower_bound is None:
        return {"lower_bound": None, "gap": None}
    bound = min(design.lower_bound, costs.total)  # verified to differ by rounding at most
    gap = (costs.total - bound) / (abs(costs.total) or abs(bound) or 1.0)
    return {"lower_bound": bound, "gap": gap}


def _alternative(scenarios: Scenarios, design: Design, costs: Costs) -> Alternative:
    return Alternative(
        max_unserved_fraction=scenarios.max_unserved_fraction or 0,
        unserved_fraction=limited_shares(scenarios, design)[0],
        **design.plant._asdict(),
        total_cost=costs.total,
    )


def _reliability(
    study: Study[Source],
    scenarios: Scenarios,
    search: PlantSearch,
    chosen: Alternative,
    progress: Progress,
) -> list[Alternative]:
    """Cost against reliability, the study's own limit included."""
    peak_kw = max(each.problem.site.load_kw.max() for each in scenarios)
    if peak_kw <= scenarios.first.site.tariff.import_limit_kw:
        return [chosen]
    has_foresight = study.chosen_optimizer == "lp" and scenarios.first.has_choices
    limits = sorted({*study.reliability_limits, chosen.max_unserved_fraction})
    curve: list[Alternative] = []
    for done, limit in enumerate(limits):
        progress(done / len(limits))
        if limit == chosen.max_unserved_fraction:
            curve.append(chosen)
            continue
        other = replace(scenarios, max_unserved_fraction=limit)
        try:
            design = exact.solve(other) if has_foresight else search.cheapest(limit)
        except Infeasible:
            continue
        found = _alternative(other, *_verified(study, other, design))
        # A plant within a stricter limit is within this one too.
        cheapest = min([found, *curve], key=lambda each: each.total_cost)
        curve.append(cheapest.model_copy(update={"max_unserved_fraction": limit}))
    return curve
