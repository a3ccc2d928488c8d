"""What `arima` and `transfer_function` do alike, once each has identified its structure."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any, Self

import numpy as np

from wattcast.arrays import Floats, Ints, Json, to_json
from wattcast.errors import LimitError
from wattcast.methods.base import FitContext, Method
from wattcast.methods.box_jenkins import explanation
from wattcast.methods.box_jenkins.equation import Equation
from wattcast.methods.box_jenkins.estimation import MAX_ITERATIONS, Estimate, estimate
from wattcast.methods.box_jenkins.likelihood import Exact
from wattcast.methods.box_jenkins.outliers import (
    default_critical_value,
    most_outliers,
    with_outliers,
)
from wattcast.methods.box_jenkins.params import BoxJenkinsParams
from wattcast.methods.box_jenkins.prewhitening import as_target
from wattcast.methods.box_jenkins.structure import Structure
from wattcast.methods.box_jenkins.structure_search import Budget, latest_readings
from wattcast.methods.state import State
from wattcast.notices import Notice
from wattcast.series.dataset import Dataset
from wattcast.statistics.correlation import varies

MAX_ROWS = 120_000
MAX_COVARIATES = 20
# Orders chosen on this many readings are kept when a refit brings more.
_SETTLED_READINGS = 500
# Rows of history beyond the model's memory, so that a gap at the origin can be bridged.
_GAP_ALLOWANCE = 100


@dataclass(frozen=True)
class Identified:
    """Conditional fits on all the rows, of the target and of the inputs' own models."""

    found: Estimate
    input_models: dict[str, Estimate]
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class BoxJenkins(Method):
    supports_past_covariates = True
    supports_future_covariates = True

    equation: Equation
    input_equations: Mapping[str, Equation]
    """The models that carry past covariates over the horizon."""
    rows: int
    report: Callable[[], Json]
    """The explanation, put off until asked for: most fits are only ever scored."""
    identified: Identified | None = None

    @classmethod
    @abstractmethod
    def identify(
        cls, data: Dataset, params: Any, budget: Budget, constant: list[str]
    ) -> Identified:
        """`constant` names the covariates taken out because they, or the target, never change."""

    @classmethod
    @abstractmethod
    def describe(cls, identified: Identified, data: Dataset, params: Any) -> Json:
        """The method's own part of the explanation."""

    @classmethod
    def fit(cls, data: Dataset, params: BoxJenkinsParams, context: FitContext) -> Self:
        if len(data.covariates) > MAX_COVARIATES:
            raise LimitError(
                f"There are {len(data.covariates)} covariates, and this method takes at most "
                f"{MAX_COVARIATES}. Name fewer, or set min_correlation."
            )
        recent = latest_readings(data, MAX_ROWS)
        constant_target = not varies(recent.target)
        constant = [
            name for name, one in recent.covariates.items() if constant_target or not varies(one)
        ]
        recent = recent.keeping([name for name in recent.covariates if name not in constant])
        budget = Budget(params.time_budget * context.budget_share)
        identified = cls.identify(recent, params, budget, constant)
        warnings = identified.warnings
        if constant_target:
            warnings.append(Notice("constant_target", f"{data.target_name} is constant."))
        else:
            for name in constant:
                detail = f"{name} is constant, and so is left out."
                warnings.append(Notice("constant_covariate", detail))
        if budget.spent:
            detail = "The search was cut short. Raise time_budget to finish it."
            warnings.append(Notice("search_cut_short", detail))
        context.progress(0.7)
        return cls._finished(identified, data, params, context)

    def refit(self, data: Dataset, params: BoxJenkinsParams, context: FitContext) -> Self:
        earlier = self.identified
        if (
            earlier is None
            or earlier.found.count < _SETTLED_READINGS
            or not varies(earlier.found.data.target)
            or set(earlier.found.data.covariates) != set(data.covariates)
        ):
            return self.fit(data, params, context)
        recent = latest_readings(data, MAX_ROWS)
        models = {c: refitted(m, as_target(recent, c)) for c, m in earlier.input_models.items()}
        identified = Identified(refitted(earlier.found, recent), models, earlier.warnings)
        return self._finished(identified, data, params, context)

    def predict(self, data: Dataset, origins: Ints, horizon: int) -> Floats:
        return _forecast(self.equation, self.input_equations, data, origins, horizon)

    @property
    def history(self) -> int | None:
        inputs = max((one.memory for one in self.input_equations.values()), default=0)
        memory = max(self.equation.memory, inputs) + _GAP_ALLOWANCE
        return memory if memory < self.rows else None

    def explain(self) -> Json:
        return dict(self.report())

    def state(self) -> State:
        inputs = State(parts={name: one.state() for name, one in self.input_equations.items()})
        return State(
            {"rows": self.rows, "explanation": self.report()},
            parts={"equation": self.equation.state(), "inputs": inputs},
        )

    @classmethod
    def restore(cls, state: State, state_format: int) -> Self:
        return cls(
            Equation.restore(state.parts["equation"]),
            {name: Equation.restore(part) for name, part in state.parts["inputs"].parts.items()},
            state.values["rows"],
            lambda: state.values["explanation"],
        )

    @classmethod
    def _finished(
        cls, identified: Identified, whole: Dataset, params: BoxJenkinsParams, context: FitContext
    ) -> Self:
        data = identified.found.data
        budget = Budget(params.time_budget * context.budget_share / 2)
        found, warnings = _final_estimate(identified.found, params, budget)
        if len(whole) > MAX_ROWS:
            warnings.append(
                Notice("latest_steps_only", f"Only the latest {MAX_ROWS:,} steps were fitted.")
            )
        carried = {c: identified.input_models[c] for c in found.equation.filters if c in data.past}
        equations = {column: own.equation for column, own in carried.items()}
        horizon = context.horizon

        @cache
        def report() -> Json:
            point = None
            if set(found.equation.filters) <= set(carried):
                ahead, end = data.rows(0, len(data) + horizon), np.array([len(data)])
                point = _forecast(found.equation, equations, ahead, end, horizon)[0]
            scale = {"scale": "target" if params.box_cox is None else "box_cox"}
            return to_json(
                cls.describe(replace(identified, found=found), data, params)
                | explanation.fit_summary(found, data)
                | {"intervals": scale | explanation.intervals(found, carried, horizon, point)}
                | {"warnings": identified.warnings + warnings}
            )

        context.progress(1.0)
        return cls(found.equation, equations, len(data), report, identified)


def refitted(found: Estimate, data: Dataset, structure: Structure | None = None) -> Estimate:
    """The same structure, or one like it, fitted on `data` from where `found` left off."""
    return estimate(structure or found.structure, data, found.equation.coefficients)


def _final_estimate(
    found: Estimate, params: BoxJenkinsParams, budget: Budget
) -> tuple[Estimate, list[str]]:
    """The fit with its outliers and its estimator, and what the user should know of it."""
    data = found.data
    warnings: dict[str, str] = {}
    if params.outliers:
        critical_value = params.critical_value or default_critical_value(found.count)
        found = with_outliers(found, critical_value, params.noise_spec, budget)
        if len(found.structure.outliers) >= most_outliers(found) > 0:
            warnings["outlier_limit"] = (
                "The outlier search stopped at its limit. Raise critical_value."
            )
    if params.estimation == "ml" and Exact.affordable(found.structure, data):
        start = found.equation.coefficients
        found = estimate(found.structure, data, start, Exact(found.structure, data))
    elif params.estimation == "ml":
        warnings["exact_likelihood_skipped"] = (
            "The exact likelihood would take too long with so many steps, gaps or such long "
            "seasons, so the fit is by conditional least squares."
        )
    if not found.converged:
        warnings["not_converged"] = (
            f"The fit did not converge in {MAX_ITERATIONS} iterations, and the best coefficients "
            "found are used. Lower the orders: AR and MA terms may be cancelling."
        )
    if found.equation.at_unit_circle:
        warnings["unit_root"] = (
            "A root lies at the unit circle, so standard errors are rough. Try one more "
            "difference for an AR root, and one less for an MA root."
        )
    return found, [Notice(code, detail) for code, detail in warnings.items()]


def _forecast(
    equation: Equation, inputs: Mapping[str, Equation], data: Dataset, origins: Ints, horizon: int
) -> Floats:
    origins = np.ascontiguousarray(origins, np.int64)
    ahead = {
        column: inputs[column].forecast(as_target(data, column), origins, horizon, {})
        if column in inputs
        else data.future[column][origins[:, None] + np.arange(horizon)]
        for column in equation.filters
    }
    return equation.forecast(data, origins, horizon, ahead)
