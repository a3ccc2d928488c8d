"""The iterative outlier search of Chang, Tiao and Chen (1988), extended by Chen and Liu (1993).

An outlier of size w at time T adds w x_(t-T) to the residuals, where the regressor x is its shape
passed through pi(B) = phi(B) D(B) / theta(B). Its size is the regression of the residuals on x.
"""

from dataclasses import dataclass, replace

import numpy as np

from wattcast.arrays import Floats
from wattcast.methods.box_jenkins import recursion
from wattcast.methods.box_jenkins.equation import Equation, pulse
from wattcast.methods.box_jenkins.estimation import MAX_TERMS, Estimate, Start, estimate
from wattcast.methods.box_jenkins.noise_search import NoiseSpec, search_noise
from wattcast.methods.box_jenkins.structure import OUTLIER_KINDS, Outlier, Structure, Term
from wattcast.methods.box_jenkins.structure_search import Budget, search_window
from wattcast.statistics.elimination import eliminate_backward

MAX_OUTLIERS = 50
_ROUNDS = 4
_MAD_TO_SIGMA = 1.4826


def default_critical_value(count: int) -> float:
    """3 up to 50 readings, rising to 4 at 450: a long series has more chances of a false alarm."""
    return float(np.interp(count, (50, 450), (3, 4)))


def most_outliers(found: Estimate) -> int:
    others = len(found.structure.terms) - len(found.structure.outliers)
    return min(MAX_OUTLIERS, (found.count - others) // 8, MAX_TERMS - others)


def with_outliers(found: Estimate, critical: float, spec: NoiseSpec, budget: Budget) -> Estimate:
    """`found` with its outliers. Orders that `spec` leaves open are chosen again beside them."""
    found = _iterate_detection(found, critical)
    if spec.plain is None and found.structure.outliers and not budget.spent:
        found = _iterate_detection(
            _without_weak_outliers(_with_new_orders(found, spec, budget), critical), critical
        )
    return estimate(found.structure, found.data, found.equation.coefficients)


def _iterate_detection(found: Estimate, critical: float) -> Estimate:
    """Search, refit jointly and drop what no longer stands out, for as long as that pays."""

    def cost(fit: Estimate) -> float:
        return len(fit.structure.outliers) * critical**2 - 2 * fit.log_likelihood

    for _ in range(_ROUNDS):
        # Outliers bias the first coefficients, which then mistake their kinds. So each round both
        # adds to those it has, and begins afresh with the cleaner coefficients.
        starts = dict.fromkeys([found.structure.outliers, ()])
        fits = [_detect_and_refit(found, kept, critical) for kept in starts]
        best = min(fits, key=cost)
        if cost(best) > cost(found) - 0.01:
            break
        found = best
    return found


def _with_new_orders(found: Estimate, spec: NoiseSpec, budget: Budget) -> Estimate:
    """The noise searched again without the outliers: a level shift passes for a unit root."""
    data, equation = found.data, found.equation
    shocks = equation.without_innovational(np.zeros(len(data)), data.first)
    bare = Structure(found.structure.orders, found.structure.constant, found.structure.inputs)
    inputs = sum(one.response(data.covariates[name]) for name, one in equation.filters.items())
    target = equation.noise(data) + inputs + recursion.filtered(equation.ma, equation.ar, shocks)
    start = {
        term: value for term, value in equation.coefficients.items() if term.kind in ("w", "d")
    }
    clean = search_noise(bare, search_window(replace(data, target=target)), spec, budget, start)
    first = data.first + clean.structure.warm_up
    outliers = tuple(one for one in found.structure.outliers if one.position >= first)
    start = equation.coefficients | clean.equation.coefficients
    return _quick_fit(replace(clean.structure, outliers=outliers), found, start)


def _detect_and_refit(found: Estimate, kept: tuple[Outlier, ...], critical: float) -> Estimate:
    structure, known = replace(found.structure, outliers=kept), found.equation.coefficients
    equation = Equation(structure, np.array([known[term] for term in structure.terms]))
    new = _detect(equation, found, critical)
    if {*kept, *new} == set(found.structure.outliers):
        return found
    sizes = {Term("outlier", one.kind, one.position): size for one, size in new.items()}
    joint = _quick_fit(replace(structure, outliers=(*kept, *new)), found, known | sizes)
    return _without_weak_outliers(joint, critical)


def _detect(equation: Equation, found: Estimate, critical: float) -> dict[Outlier, float]:
    """The outliers that `equation` lacks, with their sizes, each taken out before the next."""
    data, counted, sigma = found.data, ~np.isnan(found.residuals), _robust_sigma(found)
    residuals = equation.shocks(data) * counted
    regressors = equation.outlier_filters(pulse(len(data)))
    energies = np.cumsum(regressors**2, axis=1)[:, ::-1]
    free = counted.copy()
    free[[one.position - data.first for one in equation.structure.outliers]] = False
    new: dict[Outlier, float] = {}
    for _ in range(most_outliers(found) - len(equation.structure.outliers)):
        sizes = equation.outlier_filters(residuals[::-1].copy())[:, ::-1] / energies
        statistics = np.abs(sizes) * np.sqrt(energies) / sigma * free
        statistics[OUTLIER_KINDS.index("level_shift"), 0] = 0  # that would be the constant
        kind, row = np.unravel_index(np.argmax(statistics.round(6)), statistics.shape)
        if statistics[kind, row] < critical:
            break
        new[Outlier(data.first + int(row), OUTLIER_KINDS[kind])] = sizes[kind, row]
        residuals[row:] -= sizes[kind, row] * regressors[kind, : len(data) - row] * counted[row:]
        free[row] = False
    return new


def _robust_sigma(found: Estimate) -> float:
    """The median deviation, unless many errors of nil, as at night, make that collapse."""
    seen = found.residuals[~np.isnan(found.residuals)]
    deviations = np.abs(seen - np.median(seen))
    sigma = max(_MAD_TO_SIGMA * np.median(deviations), np.quantile(deviations, 0.85) / 2.5)
    return float(
        max(sigma, 1e-3 * np.sqrt(found.variance), 100 * found.problem.least_variance**0.5)
    )


def _without_weak_outliers(found: Estimate, critical: float) -> Estimate:
    """Without the outliers under the critical value. A refit follows each group that goes."""

    def reduced_structure(fit: Estimate) -> Structure | None:
        if not fit.structure.outliers:
            return None
        start = _Approximation(fit.structure, fit.equation.values, fit.covariance)
        end = eliminate_backward(start, lambda one: one.weakest(critical), _Approximation.without)
        return None if end is start else end.structure

    def refit(fit: Estimate, structure: Structure) -> Estimate:
        return _quick_fit(structure, fit, fit.equation.coefficients)

    return eliminate_backward(found, reduced_structure, refit)


@dataclass(frozen=True)
class _Approximation:
    """Between refits, the covariance tells how the coefficients move when one is set to zero."""

    structure: Structure
    values: Floats
    covariance: Floats

    def weakest(self, critical: float) -> int | None:
        """The index of the outlier with the lowest t ratio, if that is under `critical`."""
        if not (count := len(self.structure.outliers)):
            return None
        variances = np.abs(np.diag(self.covariance))[-count:].clip(1e-300)
        squared_ratios = self.values[-count:] ** 2 / variances
        if squared_ratios.min() >= critical**2:
            return None
        return len(self.values) - count + int(np.argmin(squared_ratios))

    def without(self, index: int) -> "_Approximation":
        values, covariance = self.values, self.covariance
        rest = np.delete(np.arange(len(values)), index)
        slopes = covariance[rest, index] / covariance[index, index]
        return _Approximation(
            self.structure.without(self.structure.terms[index]),
            values[rest] - slopes * values[index],
            covariance[np.ix_(rest, rest)] - np.outer(slopes, covariance[index, rest]),
        )


def _quick_fit(structure: Structure, like: Estimate, start: Start) -> Estimate:
    """A fit close enough to judge t ratios by."""
    return estimate(structure, like.data, start, tolerance=0.02 / like.count)
