"""Deciding whether a new version becomes active, and saying why."""

from dataclasses import asdict, dataclass, replace
from typing import Self

from sqlalchemy.orm import Session

from service.operations.definitions import Definition
from service.operations.jobs.running import Attempt
from service.operations.models.versions import restored
from service.operations.series.datasets import Inputs, span
from service.store.lookup import version_of
from service.store.tables import ModelRow
from wattcast.arrays import Json
from wattcast.errors import InputError
from wattcast.evaluation.promotion import Trial, hold_trial, readings_needed, trial_start
from wattcast.methods.base import FitContext
from wattcast.methods.pipeline import Pipeline
from wattcast.methods.registry import parse_params
from wattcast.model import Model
from wattcast.progress import Progress
from wattcast.series.dataset import Dataset
from wattcast.training import Training

# Without a trial, held-out error this many times the active version's points to bad readings.
_SUSPECT_RATIO = 2
_REDEFINING = {
    ("target", "horizon", "quantiles", "delivery", "reading_delay"): "target, quantiles or timing",
    ("leave_out", "weather_scenarios"): "left-out periods or weather scenarios",
}


@dataclass(frozen=True)
class Verdict:
    promoted: bool
    rule: str
    reason: str
    against: int | None = None
    trial: Json | None = None

    @classmethod
    def of_trial(cls, trial: Trial, against: int, start: str, end: str) -> Self:
        reason = (
            f"From {start} to {end}, which neither fit saw, its MAE was "
            f"{trial.challenger_mae:.4g} against version {against}'s {trial.champion_mae:.4g}. "
            f"A difference of up to {trial.margin:.2g} counts as chance."
        )
        measured = {"start": start, "end": end, "mae": trial.challenger_mae}
        measured |= {"active_mae": trial.champion_mae, "margin": trial.margin}
        return cls(trial.challenger_holds, "trial", reason, against, measured)

    @classmethod
    def without_trial(cls, lack: str, against: int, mae: float, before: float | None) -> Self:
        """By the two versions' held-out errors; `before` is None if they cannot be compared."""
        if before and mae > _SUSPECT_RATIO * before:
            reason = (
                f"{lack}, and its held-out MAE of {mae:.4g} is over twice that version's "
                f"{before:.4g}."
            )
            return cls(False, "too_little_data", reason, against)
        return cls(True, "too_little_data", f"{lack}, so the newer version is taken.", against)

    def settled(self, model: ModelRow) -> Self:
        """The verdict at the moment of saving, with the model locked."""
        if model.pinned and model.active_version is not None:
            reason = f"Version {model.active_version} is pinned."
            return replace(self, promoted=False, rule="pinned", reason=reason)
        if model.active_version != self.against and self.promoted:
            reason = f"{self.reason} Version {model.active_version} became active meanwhile."
            return replace(self, reason=reason)
        return self


@dataclass(frozen=True)
class _Champion:
    number: int
    definition: Definition
    end: int
    validation_mae: float | None
    model: Model


def judge(
    attempt: Attempt, definition: Definition, training: Training, mae: float, progress: Progress
) -> Verdict:
    """`mae` is the new version's held-out error."""
    champion = attempt.read(lambda db: _champion(db, attempt.model_id))
    if champion is None:
        return Verdict(True, "first", "There was no active version to compare it with.")
    number = champion.number
    for fields, what in _REDEFINING.items():
        if any(getattr(definition, one) != getattr(champion.definition, one) for one in fields):
            return Verdict(
                True, "redefined", f"Its {what} are not those of version {number}.", number
            )
    try:
        if verdict := _by_trial(attempt, definition, training, champion, progress):
            return verdict
        needed = readings_needed(training.model.pipeline.horizon)
        lack = f"Fewer than {needed} readings are new to version {number}"
    except InputError as error:
        lack = f"No trial against version {number} could be held ({error})"
    before = champion.validation_mae if definition == champion.definition else None
    return Verdict.without_trial(lack, number, mae, before)


def _champion(db: Session, model_id: int | None) -> _Champion | None:
    model = db.get(ModelRow, model_id)
    if model is None or model.active_version is None or model.pinned:
        return None
    row = version_of(db, model)
    return _Champion(
        row.number, Definition(**row.definition), row.end, row.validation["mae"], restored(row)
    )


def _by_trial(
    attempt: Attempt,
    definition: Definition,
    training: Training,
    champion: _Champion,
    progress: Progress,
) -> Verdict | None:
    trained, horizon = training.data, training.model.pipeline.horizon

    def load(db: Session) -> tuple[Dataset, Dataset]:
        inputs = Inputs.of(db, definition)
        first, stop = span(db, inputs.target)
        reach = max(champion.model.pipeline.history or 0, len(trained))
        first = max(first, min(trained.first, inputs.grid.position(champion.end) - reach))
        data = inputs.load(db, first, stop)
        same = definition == champion.definition
        return data, data if same else Inputs.of(db, champion.definition).load(db, first, stop)

    data, champion_data = (
        replace(one.without(training.model.left_out), timetable=trained.timetable)
        for one in attempt.read(load)
    )
    begin = trained.first - data.first
    start = trial_start(data, data.row_at(champion.end), begin + len(trained), horizon)
    if start is None:
        return None
    challenger = training.model.pipeline
    if start < begin + len(trained):
        # At least half of its rows, or the copy says little about the version that it stands for.
        start = max(start, begin + len(trained) // 2)
        context = FitContext(horizon, definition.seed, progress, **asdict(attempt.resources))
        params = parse_params(definition.method, definition.params)
        challenger = Pipeline.fit(
            definition.method, data.rows(begin, start).trimmed(), params, context
        )
    trial = hold_trial((challenger, data), (champion.model.pipeline, champion_data), start)
    return Verdict.of_trial(trial, champion.number, data.label(start), data.label(len(data)))
