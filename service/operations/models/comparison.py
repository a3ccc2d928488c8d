"""The comparison job: a part for each model and seed, spread over the workers, then the ranking."""

from collections import defaultdict
from dataclasses import asdict, replace

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from service.operations import jobs
from service.operations.definitions import Definition
from service.operations.jobs.running import Attempt, Save
from service.operations.models.backtesting import load_for_backtest
from service.operations.series.datasets import Inputs, span
from service.store.results import arrays_of
from service.store.tables import ColumnRow, JobRow, ModelRow, ResultRow
from wattcast.arrays import pack_arrays, to_json
from wattcast.errors import InputError, TooLittleHistory
from wattcast.evaluation import comparison
from wattcast.evaluation.backtest import check_spacing
from wattcast.evaluation.comparison import Contest, Failure, Run
from wattcast.methods.state import State
from wattcast.series.delivery import Daily
from wattcast.series.durations import Duration
from wattcast.series.timetable import Timetable

_PART = "comparison_run"
_CANCELLED = {"code": "cancelled", "detail": "This run was cancelled."}


def submit_comparison(
    db: Session, models: list[ModelRow], contest: Contest, repeats: int
) -> JobRow:
    """The models are copied as they are now, and the range ends at what is stored now."""
    definitions = {model.name: Definition(**model.definition) for model in models}
    specs = {name: one.spec for name, one in definitions.items()}
    comparison.require_one_horizon({n: spec.delivery or spec.horizon for n, spec in specs.items()})
    target = _common_target(db, definitions)
    grid = target.series.grid
    timetable = specs[models[0].name].timetable(grid)
    check_spacing(timetable, contest.step, contest.every)
    start, stop = _tested_range(db, target, contest)
    contest = replace(contest, end=grid.time(stop))
    parts = [
        (_PART, {"model": name, "definition": one.model_dump() | {"seed": seed}} | asdict(contest))
        for name, one in definitions.items()
        for seed in comparison.seeds_from(one.seed, repeats)
    ]
    request = {
        "models": list(definitions),
        "methods": {name: one.method for name, one in definitions.items()},
        "series": target.series.name,
        "target": target.name,
        "unit": target.unit,
        "horizon": timetable.horizon,
        "start": grid.label(start),
        "end": grid.label(stop),
        "step": contest.step or _usual_step(timetable, contest.every),
        "every": contest.every,
        "repeats": repeats,
        "metric": contest.metric,
    }
    return jobs.submit(db, "comparison", request, parts=parts)


def run_part(attempt: Attempt) -> Save:
    request, definition = attempt.request, Definition(**attempt.request["definition"])
    contest = Contest(
        request["start"], request["end"], request["step"], request["metric"], request.get("every")
    )
    data = attempt.read(lambda db: load_for_backtest(db, definition, contest.end))
    made = comparison.run(data, definition.spec, contest, attempt.progress, attempt.resources)
    state = made.state()
    summary, packed = to_json(state.values), pack_arrays(state.arrays)
    return lambda db: attempt.store(db, summary, packed)


def run(attempt: Attempt) -> Save:
    runs, failures = attempt.read(lambda db: _outcomes(db, attempt.job_id))
    summary = to_json(comparison.leaderboard(runs, failures, attempt.request["metric"]))

    def save(db: Session) -> None:
        attempt.store(db, summary, pack_arrays({}))
        _drop_spent_parts(db, attempt.job_id)

    return save


def _usual_step(timetable: Timetable, every: str | None) -> int:
    if isinstance(timetable, Daily):
        every = "P1D"
    if every is None:
        return timetable.horizon
    return round(Duration.parse(every, "every").seconds / timetable.grid.frequency.seconds)


def _common_target(db: Session, definitions: dict[str, Definition]) -> ColumnRow:
    targets = {name: Inputs.of(db, one).target for name, one in definitions.items()}
    target, *others = set(targets.values())
    if others:
        listed = ", ".join(
            f"{name} forecasts {column.name!r} of {column.series.name!r}"
            for name, column in targets.items()
        )
        raise InputError(
            f"Compare models of one series and target: {listed}.", code="incomparable_models"
        )
    return target


def _tested_range(db: Session, target: ColumnRow, contest: Contest) -> tuple[int, int]:
    """Grid positions of the first origin, and of the step after the last reading."""
    grid = target.series.grid
    (first, stop), start = span(db, target, end=contest.end), grid.position_from(contest.start)
    stored = f"{target.name} has readings from {grid.label(first)} to {grid.label(stop)}"
    if start <= first:
        raise TooLittleHistory(f"{stored}, so none to train on. Choose a later start.")
    if start >= stop:
        raise InputError(
            f"{stored}, so none to test on. Choose an earlier start.", code="empty_range"
        )
    return start, stop


def _outcomes(db: Session, job_id: str) -> tuple[dict[str, list[Run]], list[Failure]]:
    runs, failures = defaultdict(list), []
    for part in sorted(jobs.parts_of(db, job_id), key=_model_and_seed):
        model, seed = _model_and_seed(part)
        if part.status == "succeeded":
            result = db.get_one(ResultRow, part.id)
            runs[model].append(Run.restore(State(result.summary, arrays_of(result))))
        else:
            failures.append(Failure(model, seed, **(part.error or _CANCELLED)))
    return runs, failures


def _model_and_seed(part: JobRow) -> tuple[str, int]:
    return part.request["model"], part.request["definition"]["seed"]


def _drop_spent_parts(db: Session, job_id: str) -> None:
    """This comparison's runs, and any that a cancelled or failed one left behind."""
    waiting = select(JobRow.id).where(JobRow.status.in_(jobs.UNFINISHED), JobRow.id != job_id)
    needed = select(JobRow.id).where(JobRow.parent_id.in_(waiting))
    db.execute(delete(ResultRow).where(ResultRow.kind == _PART, ResultRow.id.not_in(needed)))
