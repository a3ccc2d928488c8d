"""What an engineer should know before signing a design."""

from collections.abc import Iterator
from dataclasses import replace

from wattcast.sizing.costs import unserved_fraction
from wattcast.sizing.options import Source
from wattcast.sizing.problem import Design, Problem
from wattcast.sizing.requests import Study
from wattcast.sizing.simulation import Simulation

_NEAR_A_LIMIT = 0.01
_USUAL_BATTERY_LIFE_YEARS = 15


def cautions(study: Study[Source], problem: Problem, design: Design) -> list[str]:
    return [
        *_of_size_limits(problem, design),
        *_of_the_data(problem),
        *_of_the_initial_charge(problem, design),
        *_of_the_terms(study, problem, design),
    ]


def _of_size_limits(problem: Problem, design: Design) -> Iterator[str]:
    fields = "pv.{}_kw", "battery.{}_kwh", "battery.{}_kw"
    for name, field, size, least, most in zip(
        design.plant._fields, fields, design.plant, problem.smallest, problem.largest, strict=True
    ):
        if least == most:
            continue
        if size >= most * (1 - _NEAR_A_LIMIT):
            limit = f"{field.format('max')} ({most:g})"
        elif 0 < size <= least * (1 + _NEAR_A_LIMIT):
            limit = f"{field.format('min')} ({least:g})"
        else:
            continue
        yield f"{name} is at or near its limit, {limit}; a cheaper plant may lie beyond it."


def _of_the_data(problem: Problem) -> Iterator[str]:
    site = problem.site
    if site.days < 364.9:
        yield (
            f"The data cover {site.days:.4g} days, less than a year: "
            "another season may need a different plant."
        )
    if site.yield_kwh_per_kwp == 0:
        yield "There is no sun in the data, so only the battery is sized."


def _of_the_initial_charge(problem: Problem, design: Design) -> Iterator[str]:
    """Whether the plant would do as well if the data repeated, from the charge they end on."""
    site, final_soc = problem.site, float(design.dispatch.soc[-1])
    drawn_kwh = (problem.initial_soc - final_soc) * design.plant.battery_kwh
    if drawn_kwh <= 0:
        return
    lead = (
        f"The design leans on its initial charge: the battery starts at {problem.initial_soc:.0%} "
        f"and ends at {final_soc:.0%}"
    )
    mend = "Lower battery.initial_soc, or give more data."
    if not site.tariff.is_connected:
        again = Simulation(replace(problem, initial_soc=final_soc)).dispatch(design.plant)
        unserved = unserved_fraction(site, again)
        if unserved > 1.1 * problem.max_unserved_fraction + 1e-6:
            yield f"{lead}, and starting from there would leave {unserved:.2%} unserved. {mend}"
            return
    if drawn_kwh > 0.01 * site.load_kwh:
        yield f"{lead}, a gift of {drawn_kwh / site.load_kwh:.1%} of the load's energy. {mend}"


def _of_the_terms(study: Study[Source], problem: Problem, design: Design) -> Iterator[str]:
    finance, is_connected = study.finance, problem.site.tariff.is_connected
    if is_connected and finance is None:
        yield (
            "Without finance, the plant's whole price is set against the bill of the data's span "
            "alone. Give finance to count its life."
        )
    if is_connected and study.chosen_optimizer == "mpa":
        yield "The search runs the battery without regard to prices; optimizer lp heeds them."
    if study.battery.wear and study.chosen_optimizer == "lp":
        yield (
            "The linear programme chose sizes at a flat cost of wear a kWh; the costs shown "
            "follow the depth of discharge, and a slightly cheaper plant may exist."
        )
    ageless = finance and finance.battery_life_years is None and study.battery.wear is None
    if (
        finance
        and ageless
        and design.plant.battery_kwh
        and finance.years > _USUAL_BATTERY_LIFE_YEARS
    ):
        yield (
            f"The battery is taken to last all {finance.years} years. "
            "Give finance.battery_life_years or battery.wear to pay for its replacement."
        )
