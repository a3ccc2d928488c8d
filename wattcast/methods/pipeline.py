"""A method inside the shared steps: covariate selection, gap filling, Box-Cox, slots and bounds."""

from dataclasses import asdict, dataclass, replace
from typing import Self

import numpy as np

from wattcast.arrays import Bools, Floats, Ints, Json, to_json
from wattcast.errors import FitError, InputError
from wattcast.methods.base import FitContext, HeldOut, Method, MethodParams, SlotParams
from wattcast.methods.registry import check_covariates, method_named
from wattcast.methods.selection import correlations_with_target
from wattcast.methods.slots import Slots
from wattcast.methods.state import State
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
        prepared, kind = _transformed(filler.fill(data), box_cox), method_named(method)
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
        if readings.min() >= 0 and (data.maximum is None or data.maximum >= 0):
            lowest = max(lowest or 0.0, 0.0)
        bounds = (lowest, data.maximum)
        return cls(method, context.horizon, kept, correlations, filler, box_cox, fitted, bounds)

    def predict(self, data: Dataset, origins: Ints) -> Floats:
        """Shape (origins, horizon). Origins are ascending rows, from 1 on, and may pass the end."""
        data = data.keeping(self.covariates).rows(0, int(origins[-1]) + self.horizon)
        point = np.empty((len(origins), self.horizon))
        for view, served in _views(data, origins):
            prepared = _transformed(self.filler.fill(view), self.box_cox)
            point[served] = self.fitted.predict(prepared, origins[served], self.horizon)
        return self._finished(point)

    def held_out(self) -> HeldOut | None:
        own = self.fitted.held_out() if isinstance(self.fitted, Method) else None
        return own and HeldOut(own.origins, self._finished(own.point))

    def bounded(self, values: Floats) -> Floats:
        return np.clip(values, *self.bounds)

    @property
    def history(self) -> int | None:
        return self.fitted.history

    def explain(self) -> Json:
        explanation = {"method": self.method, **self.fitted.explain()}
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
            "format": method_named(self.method).state_format,
            "horizon": self.horizon,
            "covariates": self.covariates,
            "correlations": self.correlations,
            "means": self.filler.means,
            "box_cox": self.box_cox and asdict(self.box_cox),
            "bounds": list(self.bounds),
        }
        part = "slots" if isinstance(self.fitted, Slots) else "method"
        return State(values, parts={part: self.fitted.state()})

    @classmethod
    def restore(cls, state: State) -> Self:
        values = state.values
        kind = method_named(values["method"])
        if values["format"] > kind.state_format:
            raise InputError(
                f"This {values['method']} model was trained by a later release of Wattcast. "
                "Upgrade, or train it again.",
                code="newer_format",
            )
        fitted: Method | Slots
        if "slots" in state.parts:
            fitted = Slots.restore(kind, state.parts["slots"], values["format"])
        else:
            fitted = kind.restore(state.parts["method"], values["format"])
        return cls(
            values["method"],
            values["horizon"],
            values["covariates"],
            values["correlations"],
            GapFiller(values["means"]),
            values["box_cox"] and BoxCox(**values["box_cox"]),
            fitted,
            tuple(values["bounds"]),
        )

    def _finished(self, point: Floats) -> Floats:
        point = np.asarray(point, np.float64)
        if self.box_cox:
            point = self.box_cox.inverse(point)
        if not np.isfinite(point).all():
            raise FitError(
                f"{self.method} gave a forecast that is not a number. Look for absurd readings "
                "in the series' quality report, or choose a simpler model."
            )
        return self.bounded(point)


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
