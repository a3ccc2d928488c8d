"""A plant run through history: what real controllers would have done, beside perfect foresight."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace

from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.progress import Progress, between, silent
from wattcast.sizing.control.rolling import planned_dispatch
from wattcast.sizing.dispatch import Dispatch
from wattcast.sizing.options import Source
from wattcast.sizing.plant.components import Plant
from wattcast.sizing.plant.problem import Problem
from wattcast.sizing.plant.sampling import as_it_happened, forecasts_in
from wattcast.sizing.plant.simulation import Simulation
from wattcast.sizing.profile import Profile
from wattcast.sizing.requests import ReplayRequest
from wattcast.sizing.result import ControlledRun, ReplayOutcome
from wattcast.sizing.results.outages import check_outage_work, with_outages
from wattcast.sizing.results.performance import monthly_bills, performance_of, span_of
from wattcast.sizing.results.verification import verify_dispatch
from wattcast.sizing.search.foresight import least_cost_dispatch
from wattcast.sizing.site.alignment import AlignedInputs
from wattcast.sizing.site.window import check_covered


def replay(
    request: ReplayRequest[Source], read: Callable[[Source], Profile], progress: Progress = silent
) -> tuple[ReplayOutcome, dict[str, Dispatch]]:
    """With each controller's dispatch. `read` fetches each input that the request names."""
    given = {field: read(source) for field, source in request.sources().items()}
    backtests = {field: each.extent(field) for field, each in forecasts_in(given).items()}
    check_covered(request, backtests, given["load"].grid.zone)
    for field in given.keys() - backtests.keys():
        if given[field].is_forecast and not field.startswith("grid."):
            raise InputError(
                f"{field}: a replay plans on whole forecasts. Leave quantile out, and give a "
                "backtest that has two quantiles or more.",
                code="no_paths",
            )
    if (happened := as_it_happened(given)) is None:
        raise InputError(
            "A replay needs readings, and an input is a forecast of steps that have none. "
            "Give readings or a backtest.",
            code="no_readings",
        )
    inputs = AlignedInputs.of(request, happened)
    problem = Problem.standing(request, inputs.site)
    if request.outage:
        check_outage_work(request.outage, inputs.site)
    dispatches = controlled(problem, inputs, given, (request.paths, request.seed), progress)
    runs: dict[str, ControlledRun | None] = {"planned": None}
    for name, dispatch in dispatches.items():
        runs[name] = run = run_of(problem, name, dispatch)
        if request.outage:
            outages, dispatches[name] = with_outages(
                request.outage, problem, _plant(problem, name), dispatch
            )
            runs[name] = run.model_copy(update={"outages": outages})
    warnings = [*inputs.site.warnings, *foresight_warnings(given), *_not_saved(runs)]
    return ReplayOutcome(**span_of(inputs.site), **runs, warnings=warnings), dispatches


def controlled(
    problem: Problem,
    inputs: AlignedInputs,
    given: Mapping[str, Profile],
    draws: tuple[int, int],
    progress: Progress,
) -> dict[str, Dispatch]:
    """The verified dispatch of `problem.largest` under each controller. `inputs` are readings."""
    dispatches = {
        name: Simulation(problem).dispatch(_plant(problem, name))
        for name in ("without_battery", "load_following")
    }
    # With nothing to choose, load following is the best that any controller can do.
    best = following = dispatches["load_following"]
    if forecasts := forecasts_in(given):
        dispatches["planned"] = following
        if problem.has_choices:
            start = replace(problem, initial_soc=following.initial_soc)
            planning = between(progress, 0, 0.9)
            dispatches["planned"] = planned_dispatch(start, inputs, forecasts, draws, planning)
    if problem.has_choices:
        best = least_cost_dispatch(problem)
    dispatches["perfect_foresight"] = best
    for name, dispatch in dispatches.items():
        start = replace(problem, initial_soc=dispatch.initial_soc)
        verify_dispatch(start, _plant(problem, name), dispatch)
    progress(1.0)
    return dispatches


def run_of(problem: Problem, controller: str, dispatch: Dispatch) -> ControlledRun:
    performance = performance_of(problem, _plant(problem, controller), dispatch)
    return ControlledRun(**dict(performance), months=monthly_bills(problem.site, dispatch))


def foresight_warnings(given: Mapping[str, Profile]) -> list[Notice]:
    forecasts = forecasts_in(given)
    known = [f for f in given if f not in forecasts and not f.startswith("grid.")]
    if not (forecasts and known):
        return []
    return [
        Notice(
            "known_in_advance",
            f"The plans knew {' and '.join(known)} in advance, so they did better than real ones "
            "would. Give a backtest of each.",
        )
    ]


def _not_saved(runs: Mapping[str, ControlledRun | None]) -> Iterator[Notice]:
    """Why a saving is less than the fall in the bill."""
    made = [run for run in runs.values() if run]
    if unserved := max(run.unserved_value or 0 for run in made):
        yield Notice(
            "shortfall",
            "Some load lies past grid.import_limit_kw and goes unserved. That lowers a bill by "
            f"up to {unserved:,.2f}, which no saving counts.",
        )
    if (drawn := max(run.initial_charge_value or 0 for run in made)) >= 0.005:
        yield Notice(
            "leans_on_initial_charge",
            "The battery ends with less charge than it began with. That lowers a bill by up to "
            f"{drawn:,.2f} at the site's mean price, which no saving counts.",
        )


def _plant(problem: Problem, controller: str) -> Plant:
    plant = problem.largest
    return plant._replace(battery_kwh=0.0) if controller == "without_battery" else plant
