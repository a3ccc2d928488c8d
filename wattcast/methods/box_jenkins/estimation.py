"""The one estimator: Marquardt's algorithm on every coefficient of a structure at once."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wattcast.arrays import Floats
from wattcast.errors import LimitError, TooLittleHistory
from wattcast.methods.box_jenkins import recursion
from wattcast.methods.box_jenkins.equation import Equation
from wattcast.methods.box_jenkins.likelihood import Conditional, Criterion
from wattcast.methods.box_jenkins.structure import Structure, Term
from wattcast.series.dataset import Dataset

MAX_TERMS = 200
MAX_ITERATIONS = 100
_STEP = 1e-6
# Pulls just enough on linear terms to settle those that the data leave open, such as twin inputs.
_RIDGE = 1e-6
_LINEAR = ("constant", "w", "outlier")
_MOST_HESSIAN_TERMS = 10

Start = Mapping[Term, float] | None
"""Coefficients to start from; terms that it lacks start at zero."""


@dataclass(frozen=True)
class Estimate:
    equation: Equation
    variance: float
    log_likelihood: float
    converged: bool
    evaluations: int
    problem: "_Problem"

    @property
    def structure(self) -> Structure:
        return self.equation.structure

    @property
    def data(self) -> Dataset:
        return self.problem.criterion.data

    @property
    def count(self) -> int:
        """The readings that the fit rests on."""
        return self.problem.criterion.count

    @property
    def aic(self) -> float:
        return -2 * self.log_likelihood + 2 * (len(self.structure.terms) + 1)

    @property
    def sbc(self) -> float:
        return -2 * self.log_likelihood + math.log(self.count) * (len(self.structure.terms) + 1)

    @cached_property
    def residuals(self) -> Floats:
        """For each row of the data; NaN where there is none."""
        criterion = self.problem.criterion
        residuals = np.full(len(criterion.data), np.nan)
        residuals[criterion.rows] = criterion.errors(self.equation)[0]
        return np.where(criterion.data.observed, residuals, np.nan)

    @cached_property
    def covariance(self) -> Floats:
        """Of the coefficients; vast for one on which the data have no bearing."""
        information = self.problem.information(self.equation.values)
        self.problem.forget()
        sizes = np.maximum(np.sqrt(np.diag(information)), 1e-12)
        scaled = information / np.outer(sizes, sizes) + 1e-12 * np.eye(len(sizes))
        units = self.problem.scales / sizes
        return np.linalg.inv(scaled) * np.outer(units, units)

    @property
    def std_errors(self) -> Floats:
        return np.sqrt(np.abs(np.diag(self.covariance)))

    @cached_property
    def p_values(self) -> Floats:
        from scipy.special import stdtr

        freedom = self.count - len(self.structure.terms)
        return 2 * stdtr(freedom, -np.abs(self.equation.values) / self.std_errors)


def estimate(
    structure: Structure,
    data: Dataset,
    start: Start = None,
    criterion: Criterion | None = None,
    tolerance: float = 1e-9,
    iterations: int = MAX_ITERATIONS,
) -> Estimate:
    """By conditional least squares, unless another `criterion` is given. Row 0 is a reading."""
    from scipy.optimize import leastsq

    criterion, size = criterion or Conditional(structure, data), len(structure.terms)
    if size > MAX_TERMS:
        raise LimitError(
            f"The model has {size} coefficients, and the limit is {MAX_TERMS}. "
            "Lower its orders, or name only the lags that matter."
        )
    if criterion.count < size + 2:
        raise TooLittleHistory(
            f"These orders need {structure.warm_up} steps to start and {size + 2} readings after "
            f"them, and {data.target_name} has {len(data)} steps with {max(criterion.count, 0)} "
            "such readings. Add history or lower the orders."
        )
    problem = _Problem(structure, criterion, start or {})
    moves, converged = np.zeros(size), True
    if size:
        moves, _, _, _, status = leastsq(
            problem.residuals, moves, Dfun=problem.jacobian, col_deriv=True, full_output=True,
            ftol=tolerance, xtol=tolerance, maxfev=iterations, factor=0.8,
        )  # fmt: skip
        converged = status != 5
    problem.forget()
    equation = problem.equation(moves)
    errors, correction = criterion.errors(equation)
    variance = max(float(errors @ errors) / criterion.count, problem.least_variance)
    log_likelihood = -criterion.count / 2 * (math.log(2 * math.pi * variance * correction**2) + 1)
    return Estimate(equation, variance, log_likelihood, converged, problem.evaluations, problem)


class _Problem:
    """Least squares free of the data's units: unknowns are moves from the start, in `scales`."""

    _latest: tuple[bytes, Floats]
    _latest_slopes: tuple[bytes, Floats]

    def __init__(
        self, structure: Structure, criterion: Criterion, start: Mapping[Term, float]
    ) -> None:
        self.structure, self.criterion, self.evaluations = structure, criterion, 0
        data, terms = criterion.data, structure.terms
        self.least_variance = (1e-10 * (np.abs(data.target).max() or 1.0)) ** 2
        self._linear = np.array([term.kind in _LINEAR for term in terms], bool)
        spread = data.target.std() or 1.0
        self.scales = np.where(self._linear, spread, 1.0)
        for place, term in enumerate(terms):
            if term.kind == "w":
                self.scales[place] /= data.covariates[str(term.owner)].std() or 1.0
        # With no start, AR and MA factors begin apart: at zero they would cancel.
        fresh = {} if start else {"ar": 0.1, "ma": 0.1}
        self._start = np.array([start.get(term, fresh.get(term.kind, 0.0)) for term in terms])
        if structure.constant and Term("constant") not in start:
            noise = Equation(structure, self._start).noise(data)
            differenced = recursion.filtered(structure.differencing, np.ones(1), noise)
            self._start[len(structure.layout)] = differenced[criterion.rows].mean()
        self._unit = 0.0  # the size of the first errors
        self.forget()

    def equation(self, moves: Floats) -> Equation:
        return Equation(self.structure, self._start + moves * self.scales, self.criterion.exact)

    def residuals(self, moves: Floats) -> Floats:
        if self._latest[0] != moves.tobytes():
            self.evaluations += 1
            equation = self.equation(moves)
            errors, correction = self.criterion.errors(equation)
            if not self._unit:
                self._unit = math.sqrt(errors @ errors + self.least_variance)
            # An unstable step is judged at the nearest stable point, plus the distance to it.
            penalties = (_RIDGE * moves[self._linear], [equation.excess])
            found = np.concatenate([errors * (correction / self._unit), *penalties])
            self._latest = moves.tobytes(), found
        return self._latest[1]

    def jacobian(self, moves: Floats) -> Floats:
        """One row for each coefficient, by differences toward zero, the stable side."""
        if self._latest_slopes[0] != moves.tobytes():
            here = self.residuals(moves)
            steps = np.where(self._start + moves * self.scales > 0, -_STEP, _STEP)
            slopes, known = np.zeros((len(moves), len(here))), []
            if isinstance(self.criterion, Conditional) and self.structure.outliers:
                known = self.criterion.outlier_slopes(self.equation(moves))
            for place, step in enumerate(np.diag(steps)[: len(moves) - len(known)]):
                slopes[place] = (self.residuals(moves + step) - here) / steps[place]
            for place, slope in enumerate(known, -len(known)):
                slopes[place, : len(slope)] = slope * self.scales[place] / self._unit
                slopes[place, place - 1] = _RIDGE  # its own penalty, counted from the end
            self._latest_slopes = moves.tobytes(), slopes
        return self._latest_slopes[1]

    def forget(self) -> None:
        """Free the latest results, kept because the optimiser asks for them twice."""
        self._latest = self._latest_slopes = (b"?", np.empty(0))

    def information(self, values: Floats) -> Floats:
        """The curvature of minus the log-likelihood, in units of `scales`."""
        moves, count = (values - self._start) / self.scales, self.criterion.count

        def squares(at: Floats) -> float:
            return max(float(np.sum(self.residuals(at) ** 2)), 1e-30)

        slopes = self.jacobian(moves)
        gauss_newton = slopes @ slopes.T * count / squares(moves)
        if not self.criterion.exact or not 0 < len(moves) <= _MOST_HESSIAN_TERMS:
            return gauss_newton
        from statsmodels.tools.numdiff import approx_hess3

        steps = 0.01 / np.sqrt(np.diag(gauss_newton) + 1)
        hessian = approx_hess3(moves, lambda at: count / 2 * math.log(squares(at)), steps)
        around = moves + np.vstack([np.diag(2 * steps), np.diag(-2 * steps)])
        at_unit_circle = any(self.equation(point).excess for point in around)
        return gauss_newton if at_unit_circle or np.linalg.eigvalsh(hessian)[0] <= 0 else hessian
