"""Whether a new version takes over, and why: for a model, a member and a total alike."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from wattcast.arrays import Json
from wattcast.errors import InputError, TooLittleHistory
from wattcast.evaluation.trials import hold_trial, readings_needed, trial_start
from wattcast.methods.pipeline import Pipeline
from wattcast.model import Model
from wattcast.series.dataset import Dataset
from wattcast.training import Training

# Without a trial, held-out error this many times the active version's points to bad readings.
_SUSPECT_RATIO = 2
# Readings that vary this many times more or less than at its training are not the ones it saw.
_RESCALED_RATIO = 3
_PERIODS = 9  # of a history; a fault in a few of them does not move their median
_REDEFINING = {
    ("target", "horizon", "quantiles", "delivery", "reading_delay"): "target, quantiles or timing",
    ("leave_out", "weather_scenarios"): "left-out periods or weather scenarios",
    ("timezone",): "clock times",
}


@dataclass(frozen=True)
class Verdict:
    promoted: bool
    rule: str
    reason: str
    against: int | None = None
    trial: Json | None = None

    def settled(self, active: int | None, *, pinned: bool) -> Self:
        """At the moment of saving, when `active` is the number of the version in service."""
        if pinned and active is not None:
            reason = f"Version {active} is pinned."
            return replace(self, promoted=False, rule="pinned", reason=reason)
        if active != self.against and self.promoted:
            return replace(self, reason=f"{self.reason} Version {active} became active meanwhile.")
        return self


FIRST = Verdict(True, "first", "There was no active version to compare it with.")


@dataclass(frozen=True)
class Champion:
    """The version in service."""

    number: int
    model: Model
    end: int
    """The time at which its training rows end."""
    validation: Json
    """Its held-out metrics."""
    changed: frozenset[str]
    """The fields of the definition that are not as it was trained with."""


def changed_fields(then: Mapping[str, Any], now: Mapping[str, Any]) -> frozenset[str]:
    return frozenset(name for name in now if now[name] != then[name])


def redefinition(changed: frozenset[str]) -> str | None:
    """What has changed, if it makes the two versions' forecasts of different things."""
    return next((what for names, what in _REDEFINING.items() if changed.intersection(names)), None)


def judge(
    training: Training,
    champion: Champion | None,
    load: Callable[[], tuple[Dataset, Dataset]],
    refit: Callable[[Dataset], Pipeline],
    start: int | None = None,
) -> Verdict:
    """`load` gives the same rows twice: with the new version's covariates, and the champion's.

    `refit` fits a copy of the new version on earlier rows. A fleet's trials share their `start`,
    a grid position, since what its members have in common is fitted up to there.
    """
    if champion is None:
        return FIRST
    number = champion.number
    if what := redefinition(champion.changed):
        return Verdict(True, "redefined", f"Its {what} are not those of version {number}.", number)
    if ratio := _rescaling(training.data, champion):
        reason = (
            f"The readings that version {number} learned from now vary {ratio:.3g} times as much."
        )
        return Verdict(True, "redefined", reason, number)
    try:
        if verdict := _by_trial(training, champion, load(), refit, start):
            return verdict
        needed = readings_needed(training.model.pipeline.horizon)
        lack = f"Fewer than {needed} readings are new to version {number}"
    except InputError as error:
        lack = f"No trial against version {number} could be held ({error})"
    mae, before = training.validation().mae or 0.0, champion.validation["mae"]
    if before and not champion.changed and mae > _SUSPECT_RATIO * _expected(training, champion):
        reason = f"{lack}, and its held-out MAE of {mae:.4g} is over twice that version's"
        return Verdict(False, "too_little_data", f"{reason} {before:.4g}.", number)
    return Verdict(True, "too_little_data", f"{lack}, so the newer version is taken.", number)


def _variation(data: Dataset, model: Model) -> tuple[float, float] | None:
    """Seasonal naive's error over `data`: in all, and in a usual one of the periods that vary."""
    period = model.naive.explain()["period"]
    changes = np.abs(data.target[period:] - data.target[:-period])
    changes = changes[~np.isnan(changes)]
    if len(changes) < _PERIODS or not changes.any():
        return None
    means = np.array([part.mean() for part in np.array_split(changes, _PERIODS)])
    return float(changes.mean()), float(np.median(means[means > 0]))


def _rescaling(data: Dataset, champion: Champion) -> float | None:
    """The factor, if the champion's readings were corrected since, or a total has other members.

    A rise must show in most periods, since a few bad readings raise the mean too.
    """
    seen = data.rows(0, min(max(data.row_at(champion.end), 0), len(data)))
    if len(seen) < len(data) / 2:  # a short stretch of them may just be a calm one
        return None
    if not (then := champion.model.naive_scale) or not (now := _variation(seen, champion.model)):
        return None
    mean, usual = now[0] / then, now[1] / then
    return mean if min(mean, usual) > _RESCALED_RATIO or mean < 1 / _RESCALED_RATIO else None


def _expected(training: Training, champion: Champion) -> float:
    """The champion's held-out MAE, raised by as much as the readings usually vary more now."""
    mae, naive_mae = champion.validation["mae"], champion.validation.get("naive_mae")
    now = _variation(training.data, champion.model)
    return mae * max(now[1] / naive_mae, 1) if now and naive_mae else mae


def _by_trial(
    training: Training,
    champion: Champion,
    loaded: tuple[Dataset, Dataset],
    refit: Callable[[Dataset], Pipeline],
    position: int | None,
) -> Verdict | None:
    trained, challenger = training.data, training.model.pipeline
    data, champion_data = (
        replace(one.without(training.model.left_out), timetable=trained.timetable) for one in loaded
    )
    begin, champion_end = trained.first - data.first, data.row_at(champion.end)
    end = begin + len(trained)
    start = trial_start(data, champion_end, end, challenger.horizon)
    if start is None:
        return None
    # A copy needs half of the rows, or it says little about the version that it stands for.
    start = max(start, (begin + end) // 2) if position is None else position - data.first
    if start < champion_end:
        return None
    if start < end:
        rows = data.rows(begin, max(start, begin)).trimmed()
        if len(rows) < challenger.horizon:
            raise TooLittleHistory("too few readings are older than it")
        challenger = refit(rows)
    trial = hold_trial((challenger, data), (champion.model.pipeline, champion_data), start)
    span = {"start": data.label(start), "end": data.label(len(data))}
    reason = (
        f"From {span['start']} to {span['end']}, which neither fit saw, its MAE was "
        f"{trial.challenger_mae:.4g} against version {champion.number}'s {trial.champion_mae:.4g}. "
        f"A difference of up to {trial.margin:.2g} counts as chance."
    )
    errors = {"mae": trial.challenger_mae, "active_mae": trial.champion_mae, "margin": trial.margin}
    return Verdict(trial.challenger_holds, "trial", reason, champion.number, span | errors)
