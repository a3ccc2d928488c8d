"""A method inside the shared steps: covariate selection, gap filling, Box-Cox, slots and bounds."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Self

import numpy as np

from wattcast.arrays import Bools, Floats, Ints, Json, to_json
from wattcast.errors import FitError
from wattcast.methods.base import (
    Estimate,
    FitContext,
    HeldOut,
    Method,
    MethodParams,
    Query,
    SlotParams,
)
from wattcast.methods.features.faults import Faults
from wattcast.methods.named_steps import FIRST_RELEASE, SECOND_RELEASE, Step, StepNames, steps_of
from wattcast.methods.recent_readings import has_been_negative, negative_part, reading_notices
from wattcast.methods.registry import check_covariates, learner_named
from wattcast.methods.selection import correlations_with_target
from wattcast.methods.slots import Slots
from wattcast.methods.state import State, check_format
from wattcast.notices import Notice
from wattcast.series.dataset import Dataset
from wattcast.series.gaps import GapFiller
from wattcast.statistics.box_cox import BoxCox


@dataclass(frozen=True)
class Pipeline:
    """Point forecasts in the target's own units, from data that may have gaps."""

    method: str
    horizon: int
    covariates: list[str]
    correlations: dict[str, float]
    filler: GapFiller
    box_cox: BoxCox | None
    fitted: Method | Slots
    bounds: tuple[float | None, float | None]
    steps: StepNames = SECOND_RELEASE

    @classmethod
    def fit(
        cls,
        method: str,
        data: Dataset,
        params: MethodParams,
        context: FitContext,
        earlier: "Pipeline | None" = None,
    ) -> Self:
        """`earlier` is the same model fitted on the first of these rows, to start from."""
        check_covariates(method, past=bool(data.past), future=bool(data.future))
        steps = steps_of(method, context.steps)
        given, data = data, data.as_issued()
        correlations = correlations_with_target(data)
        kept = [name for name, r in correlations.items() if abs(r) >= (params.min_correlation or 0)]
        data = data.keeping(kept)
        filler, readings = GapFiller.fit(data), data.target[data.observed]
        box_cox = None
        if params.box_cox is not None:
            power = earlier.box_cox.power if earlier and earlier.box_cox else params.box_cox
            box_cox = BoxCox.fit(readings, power, data.target_name)

        start = earlier.fitted if earlier and earlier.covariates == kept else None
        prepared, kind = _transformed(filler.fill(data), box_cox), learner_named(method)
        if kind.validates_itself:
            prepared = _with_runs_again(prepared, data, given.keeping(kept))
        fitted: Method | Slots
        if isinstance(params, SlotParams) and params.slots:
            slots = start if isinstance(start, Slots) else None
            fitted = Slots.fit(kind, prepared, params, context, slots)
        else:
            fit = start.refit if isinstance(start, Method) else kind.fit
            fitted = fit(prepared, params, context)

        lowest = data.minimum
        if lowest is None and readings.min() >= 0 and (data.maximum is None or data.maximum >= 0):
            lowest = 0.0
        horizon, bounds = context.horizon, (lowest, data.maximum)
        return cls(method, horizon, kept, correlations, filler, box_cox, fitted, bounds, steps)

    def predict(self, data: Dataset, origins: Ints) -> Floats:
        """Shape (origins, horizon). Origins are ascending rows, from 1 on, and may pass the end."""
        return self.estimate(data, origins).point

    def estimate(self, data: Dataset, origins: Ints) -> Estimate:
        """As `predict`, with the quantiles of a method that learns them."""
        return estimate_together([Query(self, data, origins)])[0]

    def _passes(self, data: Dataset, origins: Ints) -> Iterator[tuple[Dataset, Bools]]:
        """The data without gaps, once for each way in which some of the origins see them."""
        data = data.keeping(self.covariates).rows(0, int(origins[-1]) + self.horizon)
        data = _with_unread_rows_repeated(data, int(origins[-1]))
        for view, served in _views(data, origins):
            filled, glitches = self.filler.fill(view), []
            if self._faults and Step.ENDED_GLITCHES in self.steps:
                glitches = self._faults.ended_glitches(_transformed(filled, self.box_cox))
            for start, stop, known_from in (one for one in glitches if one[2] <= origins[-1]):
                if (earlier := served & (origins < known_from)).any():
                    yield filled, earlier
                view, served = (
                    view.without([[view.first + start, view.first + stop]]),
                    served & ~earlier,
                )
                filled = self.filler.fill(view)
            if served.any():
                yield filled, served

    def _finished(
        self, made: Estimate, data: Dataset, prepared: Dataset, origins: Ints
    ) -> Estimate:
        """The method's forecasts from `prepared`, in the unit and the bounds of `data`."""
        floors = self.floors(data, origins)
        below_zero: Floats | None = None
        if self.box_cox and (yields := (floors < 0) & has_been_negative(data, origins)).any():
            below_zero = np.zeros(made.point.shape)
            below_zero[yields] = negative_part(data, origins[yields], self.horizon)
        # An outage that has lasted for days is expected to last as long again.
        lasted = None
        if self._faults and Step.LASTING_OUTAGE in self.steps:
            lasted = self._faults.lasting_outage(prepared)[origins - 1]

        def finished(values: Floats) -> Floats:
            values = self._inverse(values)
            if below_zero is not None:
                values = values + below_zero[..., None]
            if lasted is not None and lasted.any():
                goes_on = np.arange(self.horizon)[:, None] < lasted[:, None, None]
                values = np.where(goes_on, data.target[origins - 1, None, None], values)
            return self.bounded(values, floors)

        learned = None if made.quantiles is None else finished(made.quantiles)
        return Estimate(finished(made.point[..., None])[..., 0], learned)

    def held_out(self) -> HeldOut | None:
        own = self.fitted.held_out() if isinstance(self.fitted, Method) else None
        if own is None:
            return None
        learned = None if own.quantiles is None else self.bounded(self._inverse(own.quantiles))
        return HeldOut(own.origins, self.bounded(self._inverse(own.point)), learned)

    def floors(self, data: Dataset, origins: Ints) -> Floats:
        """The lowest forecast from each origin. A guessed floor of zero yields to readings."""
        lowest, stated = (-np.inf if one is None else one for one in (self.bounds[0], data.minimum))
        if lowest != 0 or stated >= 0:
            return np.full(len(origins), lowest)
        return np.where(has_been_negative(data, origins), stated, 0.0)

    def bounded(self, values: Floats, floors: Floats | None = None) -> Floats:
        """`floors` go along the first axis."""
        if floors is None:
            return np.clip(values, *self.bounds)
        values = np.maximum(values, floors.reshape(-1, *[1] * (values.ndim - 1)))
        return values if self.bounds[1] is None else np.minimum(values, self.bounds[1])

    def bounds_over(self, floors: Floats) -> tuple[float | None, float | None]:
        return float(floors.min()) if np.isfinite(floors).all() else None, self.bounds[1]

    def without_faults(self, data: Dataset) -> Dataset:
        """With the readings that the method sets aside marked as not observed."""
        if self._faults is None or self._is_plainly_sound(data):
            return data
        return replace(data, filled=~data.observed | self._faults.set_aside(self._judged(data)))

    def set_aside(self, data: Dataset) -> Bools:
        """The readings for which a forecast takes stand-ins. A lasting outage is not among them."""
        if self._faults is None or self._is_plainly_sound(data):
            return np.zeros(len(data), bool)
        judged = self._judged(data)
        aside = self._faults.set_aside(judged) & data.observed
        return aside & (self._faults.lasting_outage(judged) == 0)

    def _is_plainly_sound(self, data: Dataset) -> bool:
        """As most meters are: without a gap before the last reading, and without a fault."""
        count = np.count_nonzero(data.observed)
        if self.box_cox or not (self._faults and count and data.observed[:count].all()):
            return False
        return self._faults.finds_nothing(data.target[:count])

    def reading_notices(self, data: Dataset, cutoff: int) -> list[Notice]:
        """Of readings before the row `cutoff` that are set aside, or taken for a new level."""
        if self._faults is None:
            return []
        data = data.rows(0, cutoff)
        return reading_notices(self._faults, data, self._judged(data), cutoff)

    @property
    def _faults(self) -> Faults | None:
        return self.fitted.fault_rules if isinstance(self.fitted, Method) else None

    def _judged(self, data: Dataset) -> Dataset:
        whole = data if data.observed.all() else self.filler.fill(data.keeping([]))
        return _transformed(whole, self.box_cox)

    @property
    def history(self) -> int | None:
        return self.fitted.history

    def explain(self) -> Json:
        explanation = {"method": self.method, **self.fitted.explain(), "steps": self.steps}
        if self.box_cox:
            explanation["box_cox"] = {"power": self.box_cox.power, "shift": self.box_cox.shift}
        if self.correlations:
            explanation["covariates"] = {
                name: {"correlation": r, "kept": name in self.covariates}
                for name, r in self.correlations.items()
            }
        return to_json(explanation)

    def state(self) -> State:
        values = {
            "method": self.method,
            "format": learner_named(self.method).state_format,
            "horizon": self.horizon,
            "covariates": self.covariates,
            "correlations": self.correlations,
            "means": self.filler.means,
            "box_cox": self.box_cox and asdict(self.box_cox),
            "bounds": list(self.bounds),
            "steps": list(self.steps),
        }
        part = "slots" if isinstance(self.fitted, Slots) else "method"
        return State(values, parts={part: self.fitted.state()})

    @classmethod
    def restore(cls, state: State) -> Self:
        values = state.values
        kind = learner_named(values["method"])
        check_format(values["format"], kind.state_format)
        fitted: Method | Slots
        if "slots" in state.parts:
            fitted = Slots.restore(kind, state.parts["slots"], values["format"])
        else:
            fitted = kind.restore(state.parts["method"], values["format"])
        # Every learner that gained steps in the second release raised its format then.
        is_first = values["format"] == 1 and kind.state_format > 1
        steps = values.get("steps", FIRST_RELEASE if is_first else SECOND_RELEASE)
        return cls(
            values["method"],
            values["horizon"],
            values["covariates"],
            values["correlations"],
            GapFiller(values["means"]),
            values["box_cox"] and BoxCox(**values["box_cox"]),
            fitted,
            tuple(values["bounds"]),
            steps_of(values["method"], tuple(steps)),
        )

    def _inverse(self, point: Floats) -> Floats:
        point = np.asarray(point, np.float64)
        if self.box_cox:
            point = self.box_cox.inverse(point)
        if not np.isfinite(point).all():
            raise FitError(
                f"{self.method} gave a forecast that is not a number. Look for absurd readings "
                "in the series' quality report, or choose a simpler model."
            )
        return point


def estimate_together(queries: Sequence[Query[Pipeline]]) -> list[Estimate]:
    """As `Pipeline.estimate` for each. The fits of one method are given to it in one call."""
    groups: dict[tuple[type, int], list[tuple[int, Dataset, Bools, Query]]] = defaultdict(list)
    for place, (pipeline, data, origins) in enumerate(queries):
        for filled, served in pipeline._passes(data, origins):
            own = Query(pipeline.fitted, _transformed(filled, pipeline.box_cox), origins[served])
            groups[type(pipeline.fitted), pipeline.horizon].append((place, filled, served, own))
    parts: list[list[tuple[Estimate, Bools]]] = [[] for _ in queries]
    for (kind, horizon), passes in groups.items():
        asked = [own for *_, own in passes]
        if issubclass(kind, Method):
            made = kind.estimate_together(asked, horizon)
        else:
            made = [
                Estimate(slots.predict(data, origins, horizon)) for slots, data, origins in asked
            ]
        for (place, filled, served, own), estimate in zip(passes, made, strict=True):
            finished = queries[place].fit._finished(estimate, filled, own.data, own.origins)
            parts[place].append((finished, served))
    return [_in_order(own) for own in parts]


def _with_unread_rows_repeated(data: Dataset, stop: int) -> Dataset:
    """No forecast reads the target from the row `stop` on, so anything quick may fill it there."""
    day = data.grid.frequency.steps_per_day
    if stop <= day or data.observed[stop:].all():
        return data
    filled = ~data.observed
    unread = np.resize(data.target[stop - max(day, 2) : stop], len(data) - stop)
    return replace(data, target=np.concatenate([data.target[:stop], unread]), filled=filled)


def _in_order(parts: list[tuple[Estimate, Bools]]) -> Estimate:
    if len(parts) == 1:
        return parts[0][0]
    order = np.concatenate([np.flatnonzero(served) for _, served in parts])
    return Estimate.joined([estimate for estimate, _ in parts])[np.argsort(order)]


def _transformed(data: Dataset, box_cox: BoxCox | None) -> Dataset:
    if box_cox is None:
        return data
    return replace(data, target=box_cox.forward(data.target), minimum=None, maximum=None)


def _views(data: Dataset, origins: Ints) -> list[tuple[Dataset, Bools]]:
    """The data as the forecasts of each phase read them, and the origins that each view serves."""
    if not data.runs or data.timetable is None:
        return [(data.as_issued(), np.ones(len(origins), bool))]
    phases = data.timetable.phase_of(data.first + origins)
    views: dict[int, tuple[Dataset, Bools]] = {}
    for phase in np.unique(phases).tolist():
        view = data.as_issued(phase)
        # Phases between which no run was issued read the same values, and share one pass.
        values = hash(b"".join(view.future[name].tobytes() for name in data.runs))
        views.setdefault(values, (view, np.zeros(len(origins), bool)))[1][phases == phase] = True
    return list(views.values())


def _with_runs_again(prepared: Dataset, issued: Dataset, given: Dataset) -> Dataset:
    """For a method that makes held-out forecasts of its own, which need the timetable too."""
    readings = {
        name: np.where(np.isnan(issued.future[name]), prepared.future[name], given.future[name])
        for name in given.runs
    }
    future = {**prepared.future, **readings}
    return replace(prepared, future=future, runs=given.runs, timetable=given.timetable)
