"""What each named step of `auto` earns: how much the error grows when it alone is left out.

No period here is a test period of the other benchmarks. `auto` is trained once on each series, with
every step. Without a step, only the members that have it are fitted again, and they keep their
weights. Without a step of the bands, only the bands are fitted again.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.report import main, row
from benchmarks.tasks import TASKS, Task
from wattcast.arrays import Floats
from wattcast.bands.calibration import Calibration
from wattcast.methods.auto.candidates import QUANTILES, Candidate, candidates_for
from wattcast.methods.auto.method import Auto, AutoParams
from wattcast.methods.base import FitContext
from wattcast.methods.named_steps import Step, StepNames, steps_of
from wattcast.methods.pipeline import Pipeline
from wattcast.model import Model, ModelSpec
from wattcast.series.dataset import Dataset
from wattcast.series.place import Place
from wattcast.training import Training, train

_ALL = steps_of("auto", tuple(Step))
_OF_BANDS = (*steps_of("seasonal_naive", _ALL), Step.LEARNED_QUANTILES)
_TASK_DAYS = {"load": 365, "pv": 60, "island": 60, "wind": 730}
"""How many days before its test period a task is scored on."""
_MEMBERS, _TRAINING_DAYS, _SCORED_DAYS = 3, 365, 56

_SYDNEY = "Australia/Sydney", Place("AU", "NSW")
_CAMBRIDGE = "Europe/London", Place("GB", "ENG")
_SAN_DIEGO = "America/Los_Angeles", Place("US", "CA")
_FLEETS = {  # each is scored up to the date on which the fleet's own benchmark starts
    "substations, autumn": ("ausgrid_substations", *_SYDNEY, "2022-05-09"),
    "substations, summer": ("ausgrid_substations", *_SYDNEY, "2023-02-05"),
    "buildings, autumn": ("cambridge_buildings", *_CAMBRIDGE, "2019-11-06"),
    "buildings, winter": ("cambridge_buildings", *_CAMBRIDGE, "2020-03-09"),
    "homes": ("sydney_homes_net", *_SYDNEY, "2013-01-07"),
    "campus PV": ("ucsd_pv", *_SAN_DIEGO, "2019-11-18"),
}


@dataclass(frozen=True)
class Event:
    """A change that is written into real readings. Hours count from the end of training."""

    change: Callable[[Floats, Floats], Floats]
    """From the readings and their hours."""
    scored_days: range | None = None


def _flatter_days(readings: Floats, hours: Floats) -> Floats:
    base_load = np.nanquantile(readings, 0.05)
    return np.where(hours >= 7 * 24, base_load + 0.3 * (readings - base_load), readings)


def _new_panels(readings: Floats, hours: Floats) -> Floats:
    sun = np.maximum(np.cos((hours % 24 - 12) * np.pi / 12), 0)
    return readings - 0.4 * np.nanmean(readings) * sun * (hours >= 7 * 24)


def _three_evening_hours(readings: Floats, hours: Floats) -> Floats:
    return readings + 2 * np.nanmax(readings) * (hours % (9 * 24) >= 9 * 24 - 3)


_AS_READ = {"": Event(lambda readings, _: readings)}
_EVENTS = {
    "new level": Event(lambda y, hours: y * np.where(hours >= 7 * 24, 1.4, 1), range(7, 21)),
    "flatter days": Event(_flatter_days, range(7, 21)),
    "new panels": Event(_new_panels, range(7, 21)),
    "outage": Event(lambda y, hours: y * ((hours < 7 * 24) | (hours >= 17 * 24)), range(7, 21)),
    "one evening's peak": Event(_three_evening_hours, range(9, _SCORED_DAYS, 9)),
    "steady growth": Event(lambda y, hours: y * (1 + 0.2 * hours / hours[-1])),
}


@dataclass(frozen=True)
class Trial:
    """One series, trained before the row `start` and scored from there to its end."""

    data: Dataset
    start: int
    horizon: int
    events: dict[str, Event]

    def scores(self, model: Model) -> dict[str, Floats]:
        """For each event: MAE, pinball loss and coverage."""
        found = {}
        for name, event in self.events.items():
            target, origins = self.data.target.copy(), self._origins
            after = target[self.start :]
            after[:] = event.change(after, np.arange(len(after), dtype=float))
            if event.scored_days:
                origins = origins[event.scored_days]
            metrics = model.predict(replace(self.data, target=target), origins).metrics()
            found[name] = np.array([metrics.mae, metrics.pinball, metrics.coverage])
        return found

    @cached_property
    def whole(self) -> Model:
        context = FitContext(self.horizon, steps=_ALL)
        pipeline = Pipeline.fit("auto", self._naive.data, AutoParams(), context)
        return self._calibrated(pipeline, _ALL)

    def without(self, step: Step) -> Model | None:
        """None where the step does not act."""
        steps, pipeline = tuple(one for one in _ALL if one != step), self.whole.pipeline
        if step in _OF_BANDS:
            return self._calibrated(pipeline, steps)
        auto = self._auto
        if step == Step.ONLINE_WEIGHTS:
            auto = replace(auto, online=None)
        elif step == Step.FAMILY_BALANCE:
            auto = replace(auto, weights=_unbalanced(auto))
        elif step != Step.LASTING_OUTAGE:
            if not self._may_act(step, steps):
                return None
            members = [
                self._fit(candidate, steps) if step in member.steps else member
                for candidate, member in zip(self._chosen, auto.members, strict=True)
            ]
            auto = replace(auto, members=members)
        return replace(self.whole, pipeline=replace(pipeline, fitted=auto, steps=steps))

    def _may_act(self, step: Step, steps: StepNames) -> bool:
        """`linear` is quick to fit, and shows whether one of its steps changes anything."""
        if step not in steps_of("linear", _ALL) or len(self.events) > 1:
            return True
        fits = (self._fit(Candidate("linear"), own) for own in (_ALL, steps))
        return not np.allclose(*(one.predict(self.data, self._origins) for one in fits), rtol=1e-5)

    def _calibrated(self, pipeline: Pipeline, steps: StepNames) -> Model:
        naive, held_out = self._naive, pipeline.held_out()
        assert held_out is not None
        if Step.LEARNED_QUANTILES not in steps:
            held_out = replace(held_out, quantiles=None)
        bands = Calibration.fit(naive.data, held_out, naive.model.quantiles, named_steps=steps)
        return replace(naive.model, pipeline=pipeline, calibration=bands)

    def _fit(self, candidate: Candidate, steps: StepNames) -> Pipeline:
        return candidate.fit(self._sound, FitContext(self.horizon, steps=steps), None)

    @cached_property
    def _naive(self) -> Training:
        """It lends the timetable and the baseline, since `train` takes no steps."""
        past = self.data.rows(0, self.start)
        naive = train(past.keeping([]), ModelSpec(self.horizon, "seasonal_naive"))
        return replace(naive, data=replace(past.trimmed(), timetable=naive.data.timetable))

    @property
    def _auto(self) -> Auto:
        auto = self.whole.pipeline.fitted
        assert isinstance(auto, Auto)
        return auto

    @cached_property
    def _sound(self) -> Dataset:
        return self._auto.faults.imputed_for_fit(self.whole.pipeline.filler.fill(self._naive.data))

    @cached_property
    def _chosen(self) -> list[Candidate]:
        board = self._auto.report["leaderboard"]
        chosen = [Candidate(line["method"], line["params"]) for line in board if line["weight"]]
        return [one for one in candidates_for(self._sound, self.horizon) if one in chosen]

    @property
    def _origins(self) -> np.ndarray:
        return np.arange(self.start, len(self.data) - self.horizon + 1, self.horizon)


def _unbalanced(auto: Auto) -> Floats:
    """The weights before `balance_families` took the root of the families' odds."""
    apart = np.array([member.method == QUANTILES for member in auto.members])
    weights = auto.weights * np.where(apart, auto.weights[apart].sum(), auto.weights[~apart].sum())
    return weights / weights.sum()


def _report(name: str, trials: Iterable[Trial]) -> None:
    """The mean over the series of each step's effect, in per cent."""
    effects = defaultdict(list)
    for trial in trials:
        whole = trial.scores(trial.whole)
        for step in map(Step, _ALL):
            model = trial.without(step)
            for event, scores in (trial.scores(model) if model else whole).items():
                mae, pinball, _ = scores / whole[event] - 1
                effects[event or name, step].append((mae, pinball, scores[2], whole[event][2]))
    for (case, step), each in effects.items():
        mae, pinball, coverage, with_it = 100 * np.mean(each, axis=0)
        note = f"pinball {pinball:+.2f} %; coverage {coverage:.1f} against {with_it:.1f} %"
        row(f"{case}, without {step}: MAE, %", round(mae, 2), note=note)


def _members(
    folder: Path,
    fleet: tuple[str, str, Place, str],
    events: dict[str, Event] = _AS_READ,
    days: tuple[int, int] = (_TRAINING_DAYS, _SCORED_DAYS),
) -> Iterator[Trial]:
    """Members at even distances among the file's columns. `days` are to train and to score on."""
    file, zone, place, end = fleet
    path = f"fleets/{file}.csv.gz"
    columns = pd.read_csv(folder / path, index_col=0, nrows=0).columns
    weather = tuple(name for name in columns if name.startswith("wx_"))
    members, end = columns.drop(list(weather)), pd.Timestamp(end, tz=zone).isoformat()
    for place_in_file in (np.arange(_MEMBERS) + 0.5) / _MEMBERS * len(members):
        task = Task(path, members[int(place_in_file)], "PT1H", zone, weather, 24, end, place)
        stop = task.test_row(data := task.dataset(folder))
        data = data.rows(max(stop - 24 * sum(days), 0), stop)
        yield Trial(data, len(data) - 24 * days[1], 24, events)


def tasks(folder: Path) -> None:
    for name, task in TASKS.items():
        stop = task.test_row(data := task.dataset(folder))
        start = stop - _TASK_DAYS[name] * data.grid.frequency.steps_per_day
        _report(name, [Trial(data.rows(0, stop), start, task.horizon, _AS_READ)])


def fleets(folder: Path) -> None:
    for name, fleet in _FLEETS.items():
        _report(name, _members(folder, fleet))


def cases(folder: Path) -> None:
    substations = _FLEETS["substations, autumn"]
    _report("", _members(folder, substations, _EVENTS))
    _report("five days of history", _members(folder, _FLEETS["buildings, winter"], days=(5, 14)))
    # Trained before the lockdown of March 2020, and scored after the fleet's own test period.
    lockdown = {"lockdown": replace(_AS_READ[""], scored_days=range(57, 113))}
    summer = "cambridge_buildings", *_CAMBRIDGE, "2020-06-30"
    _report("", _members(folder, summer, lockdown, days=(_TRAINING_DAYS, 113)))
    # England's holiday at the end of August is not one of the whole country.
    britain = "cambridge_buildings", "Europe/London", Place("GB"), "2019-09-01"
    _report("Britain, no subdivision", _members(folder, britain, days=(_TRAINING_DAYS, 14)))


if __name__ == "__main__":
    main(__doc__, {part.__name__: part for part in (tasks, fleets, cases)})
