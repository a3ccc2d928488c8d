"""What an engineer should know before signing a design."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from wattcast.notices import Notice
from wattcast.sizing.plant.components import COMPONENTS
from wattcast.sizing.plant.problem import Design, Problem
from wattcast.sizing.plant.scenarios import Scenarios
from wattcast.sizing.plant.simulation import Simulation
from wattcast.sizing.requests import Study
from wattcast.sizing.result import Performance, Sizing

_NEAR_A_LIMIT = 0.01
_NOTABLE_GAP = 1e-3
_NOTABLE_SHARE = 0.01  # of a headline figure
_USUAL_BATTERY_LIFE_YEARS = 15


def cautions(study: Study[Any], scenarios: Scenarios, design: Design, sizing: Sizing) -> list[str]:
    problem = scenarios.first
    return [
        *_of_the_headline(sizing),
        *_of_size_limits(study, problem, design),
        *_of_the_data(study, problem),
        *_of_the_initial_charge(study, problem, design),
        *_of_the_terms(study, problem, design),
        *_of_the_optimiser(study, scenarios, sizing),
        *_of_the_limit(study, sizing),
    ]


def _breaks_the_limit(study: Study[Any], unserved_fraction: float) -> bool:
    return unserved_fraction > 1.1 * study.max_unserved_fraction + 1e-6


def _of_the_headline(sizing: Sizing) -> Iterator[Notice]:
    npv, following = sizing.finance.npv if sizing.finance else None, sizing.load_following
    name, ideal = ("total cost", sizing.total_cost) if npv is None else ("net present value", npv)
    real = None if following is None else following.total_cost if npv is None else following.npv
    if real is not None and abs(real - ideal) > _NOTABLE_SHARE * max(abs(ideal), 1):
        yield Notice(
            "assumes_foresight",
            f"The {name} of {ideal:z,.0f} needs perfect foresight of the load and the weather. "
            f"Under load following, which needs none, it is {real:z,.0f} for the same plant. "
            "A replay shows what plans on real forecasts reach.",
        )
    if npv is not None and sizing.unserved_value:
        yield Notice(
            "unserved_counts_as_saved",
            f"The net present value counts the {sizing.unserved_fraction:.2%} of the load that "
            f"goes unserved as a lower bill, by {sizing.unserved_value:,.2f} over the data's span.",
        )


def _of_size_limits(study: Study[Any], problem: Problem, design: Design) -> Iterator[Notice]:
    for part, size, least, most in zip(
        COMPONENTS, design.plant, problem.smallest, problem.largest, strict=True
    ):
        if least == most:
            continue
        if size >= most * (1 - _NEAR_A_LIMIT):
            limit = f"{part.field('max')} ({most:g})"
        elif part.existing(study) < least and size <= least * (1 + _NEAR_A_LIMIT):
            limit = f"{part.field('min')} ({least:g})"
        else:
            continue
        yield Notice(
            "size_at_limit",
            f"{part.size} is at or near its limit, {limit}; a cheaper plant may lie beyond it.",
        )


def _of_the_data(study: Study[Any], problem: Problem) -> Iterator[Notice]:
    site = problem.site
    if site.days < 364.9:
        yield Notice(
            "short_span",
            f"The data cover {site.days:.4g} days, less than a year: "
            "another season may need a different plant.",
        )
    if study.solar and site.yield_kwh_per_kwp == 0:
        rest = "no PV is sized" if study.wind or study.generator else "only the battery is sized"
        yield Notice("no_sun", f"There is no sun in the data, so {rest}.")
    if study.generator and not study.finance and abs(site.years - 1) > 0.01:
        yield Notice(
            "no_finance",
            f"Without finance, the plant's whole price is set against {site.days:.4g} days of "
            "fuel. Give finance to count its life.",
        )


def _of_the_initial_charge(study: Study[Any], problem: Problem, design: Design) -> Iterator[Notice]:
    """Whether the plant would do as well if the data repeated, from the charge they end on."""
    site, initial_soc, final_soc = (
        problem.site,
        design.dispatch.initial_soc,
        design.dispatch.soc[-1],
    )
    drawn_kwh = (initial_soc - final_soc) * design.plant.battery_kwh
    if drawn_kwh <= 0 or problem.initial_soc is None:
        return
    if not problem.has_choices:
        again = Simulation(replace(problem, initial_soc=float(final_soc))).dispatch(design.plant)
        unserved = site.kwh(again.unserved_kw) / site.load_kwh
    if not problem.has_choices and _breaks_the_limit(study, unserved):
        effect = f"and starting from there would leave {unserved:.2%} unserved"
    elif drawn_kwh > 0.01 * site.load_kwh:
        effect = f"a gift of {drawn_kwh / site.load_kwh:.1%} of the load's energy"
    else:
        return
    yield Notice(
        "leans_on_initial_charge",
        f"The design leans on its initial charge: the battery starts at {initial_soc:.0%} and ends "
        f"at {final_soc:.0%}, {effect}. Lower battery.initial_soc or make it cyclic, or give more "
        "data.",
    )


def _of_the_terms(study: Study[Any], problem: Problem, design: Design) -> Iterator[Notice]:
    finance = study.finance
    if problem.site.tariff.is_connected and finance is None:
        yield Notice(
            "no_finance",
            "Without finance, the plant's whole price is set against the bill of the data's span "
            "alone. Give finance to count its life.",
        )
    ageless = finance and finance.battery_life_years is None and study.battery.wear is None
    if (
        finance
        and ageless
        and design.plant.battery_kwh
        and finance.years > _USUAL_BATTERY_LIFE_YEARS
    ):
        yield Notice(
            "battery_never_replaced",
            f"The battery is taken to last all {finance.years} years. "
            "Give finance.battery_life_years or battery.wear to pay for its replacement.",
        )


def _of_the_optimiser(study: Study[Any], scenarios: Scenarios, sizing: Sizing) -> Iterator[Notice]:
    if study.chosen_optimizer == "mpa":
        if scenarios.first.site.tariff.is_connected:
            yield Notice(
                "prices_not_heeded",
                "The search runs the battery without regard to prices; optimizer lp heeds them.",
            )
        if not scenarios.has_convex_tariff:
            yield Notice(
                "tariff_not_convex",
                "The tariff is not convex, so the swarm alone searched on the true bill, and a "
                "slightly cheaper plant may exist.",
            )
        return
    if study.battery.wear:
        yield Notice(
            "wear_approximated",
            "The linear programme chose sizes at a flat cost of wear a kWh; the costs shown "
            "follow the depth of discharge, and a slightly cheaper plant may exist.",
        )
    if not scenarios.has_convex_tariff:
        yield Notice(
            "tariff_not_convex",
            "The tariff is not convex, so the linear programme was solved in rounds, each at the "
            "tiers that the last had reached, and with credits at the price that earned them. "
            "The bills shown are the true ones, and a slightly cheaper plant may exist.",
        )
    if not scenarios.has_linear_generator:
        yield Notice(
            "generator_not_convex",
            "The linear programme chose sizes as if the generator always ran at full load, and "
            "then chose its running hours. The costs shown are the true ones, and a cheaper plant "
            "may exist; optimizer mpa searches on the true costs.",
        )
    elif (
        scenarios.has_convex_tariff and not study.battery.wear and (sizing.gap or 0) > _NOTABLE_GAP
    ):
        yield Notice(
            "opposite_flows",
            "At times the prices would pay for charging and discharging, or importing and "
            "exporting, at once. That is ruled out, and the optimum may cost "
            f"{sizing.gap:.1%} less.",
        )


def _of_the_limit(study: Study[Any], sizing: Sizing) -> Iterator[Notice]:
    """Where the limit on unserved energy holds less widely than a reader would think."""

    def breaks(run: Performance) -> bool:
        return _breaks_the_limit(study, run.unserved_fraction)

    asked = f"where max_unserved_fraction is {study.max_unserved_fraction:g}"
    if breaks(worst := max(sizing.years, key=lambda year: year.unserved_fraction)):
        which = f"Path {worst.path}" if worst.path else f"The year from {worst.start[:10]}"
        yield Notice(
            "limit_pooled",
            f"{which} leaves {worst.unserved_fraction:.2%} unserved, {asked} over all of them. "
            "Give limit_each_year to hold it in each.",
        )
    if sizing.load_following and breaks(sizing.load_following):
        yield Notice(
            "needs_foresight",
            f"Under load following this plant leaves {sizing.load_following.unserved_fraction:.2%} "
            f"unserved, {asked}: it keeps charge for peaks that it knows of ahead. Give optimizer "
            "mpa for a plant that needs no foresight.",
        )
    if sizing.on_readings:
        real = sizing.on_readings.planned or sizing.on_readings.load_following
        if breaks(real):
            fix = "Size on the readings" + ("" if study.paths else ", or give paths")
            yield Notice(
                "fails_on_readings",
                f"On the readings this plant leaves {real.unserved_fraction:.2%} unserved, "
                f"{asked}. {fix}.",
            )
