"""Whether a sizing's figures hold: without foresight, and on what really happened."""

from dataclasses import replace
from typing import Any

from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.progress import Progress
from wattcast.sizing.plant.components import Plant
from wattcast.sizing.plant.costs import cost_of_design, cost_without_plant
from wattcast.sizing.plant.problem import Design, Problem
from wattcast.sizing.plant.sampling import as_it_happened
from wattcast.sizing.plant.scenarios import Scenario, Scenarios
from wattcast.sizing.plant.simulation import Simulation
from wattcast.sizing.requests import MAX_PROGRAMME_STEPS, REPLAY_PATHS, Study
from wattcast.sizing.result import ControlledRun, OnReadings
from wattcast.sizing.results.performance import (
    mean_performance,
    monthly_bills,
    performances_of,
    span_of,
)
from wattcast.sizing.results.replay import controlled, foresight_warnings, run_of
from wattcast.sizing.site.alignment import AlignedInputs


def under_load_following(study: Study[Any], scenarios: Scenarios, plant: Plant) -> ControlledRun:
    design = Design(
        plant, tuple(Simulation(each.problem).dispatch(plant) for each in scenarios), None
    )
    return ControlledRun(
        **dict(mean_performance(performances_of(scenarios, design))),
        **_money(study, scenarios, design),
        months=monthly_bills(scenarios.first.site, design.dispatch),
    )


def on_readings(
    study: Study[Any], inputs: AlignedInputs, plant: Plant, warnings: list[str], progress: Progress
) -> OnReadings | None:
    """The new plant, where the study is on forecasts of steps that have since been read."""
    if not any(each.is_forecast for each in inputs.given.values()):
        return None
    if not study.paths:
        warnings.append(
            Notice(
                "sized_on_forecasts",
                "One forecast is smoother than what happens, so the plant may be far too small; "
                "one quantile held for all steps makes it far too large. Give paths, or size on "
                "readings.",
            )
        )
    if (happened := as_it_happened(inputs.given)) is None:
        return None
    try:
        readings = AlignedInputs.of(study, happened)
        problem = Problem.of(study, readings.site)
        if problem.has_choices and len(readings.site) > MAX_PROGRAMME_STEPS:
            raise InputError(f"A replay takes {MAX_PROGRAMME_STEPS:,} steps at most.")
        # Power that has no price was never limited, and is only reported.
        built = (
            plant if problem.sizes_power else plant._replace(battery_kw=problem.largest.battery_kw)
        )
        standing = replace(problem, smallest=built, largest=built, unit_costs=Plant())
        draws = REPLAY_PATHS, study.seed
        dispatches = controlled(standing, readings, inputs.given, draws, progress)
    except InputError as error:
        warnings.append(
            Notice("not_replayed", f"The plant was not replayed on the readings. {error}")
        )
        return None
    runs: dict[str, Any] = {"planned": None}
    for name, dispatch in dispatches.items():
        runs[name] = run_of(standing, name, dispatch)
        if name != "without_battery":
            money = _money(study, Scenarios((Scenario(problem),)), Design(plant, (dispatch,), None))
            runs[name] = runs[name].model_copy(update=money)
    warnings += foresight_warnings(inputs.given) if problem.has_choices else []
    span = span_of(readings.site)
    return OnReadings(start=span["start"], end=span["end"], **runs)


def _money(study: Study[Any], scenarios: Scenarios, design: Design) -> dict[str, Any]:
    total_cost, without_plant = cost_of_design(scenarios, design), cost_without_plant(scenarios)
    npv = without_plant - total_cost if study.finance and without_plant is not None else None
    return {"total_cost": total_cost, "npv": npv}
