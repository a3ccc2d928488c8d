"""The iterative outlier search of Chang, Tiao and Chen (1988), extended by Chen and Liu (1993).

An outlier of size w at time T adds w x_(t-T) to the residuals, where the footprint x is its shape
passed through pi(B) = phi(B) D(B) / theta(B). Its size is the regression of the residuals on x.
"""

from dataclasses import replace

import numpy as np

from wattcast.arrays import Floats
from wattcast.methods.box_jenkins import recursion
from wattcast.methods.box_jenkins.equation import DECAYS, Equation, pulse
from wattcast.methods.box_jenkins.estimation import MAX_TERMS, Estimate, estimate
from wattcast.methods.box_jenkins.structure import Outlier, OutlierKind, Term
from wattcast.series.dataset import Dataset

MAX_OUTLIERS = 50
_ROUNDS = 4
_MAD_TO_SIGMA = 1.4826
# Where kinds cannot be told apart, as at the last reading, the earliest here is named.
_KINDS: tuple[OutlierKind, ...] = ("additive", "level_shift", "temporary_change", "innovational")


def default_critical_value(count: int) -> float:
    """3 up to 50 readings, rising to 4 at 450: a long series has more chances of a false alarm."""
    return float(np.interp(count, (50, 450), (3, 4)))


def most_outliers(found: Estimate) -> int:
    others = len(found.structure.terms) - len(found.structure.outliers)
    return min(MAX_OUTLIERS, (found.count - others) // 8, MAX_TERMS - others)


def with_outliers(found: Estimate, data: Dataset, critical_value: float) -> Estimate:
    """Search, refit jointly and drop what no longer stands out, until nothing new is found."""
    for _ in range(_ROUNDS):
        before = found.structure.outliers
        new = _detect(found, data, critical_value)
        if not new:
            break
        structure = replace(found.structure, outliers=(*before, *new))
        sizes = {Term("outlier", one.kind, one.position): size for one, size in new.items()}
        found = estimate(structure, data, found.equation.coefficients | sizes, tolerance=1e-6)
        found = _pruned(found, data, critical_value)
        if found.structure.outliers == before:
            break
    return found


def _detect(found: Estimate, data: Dataset, critical_value: float) -> dict[Outlier, float]:
    """The outliers and their sizes, largest first, each taken out before the next is sought."""
    counted = ~np.isnan(found.residuals)
    residuals = np.nan_to_num(found.residuals)
    # The median deviation resists outliers, but collapses where many errors are nil, as at night.
    seen = residuals[counted]
    sigma = _MAD_TO_SIGMA * np.median(np.abs(seen - np.median(seen)))
    sigma = max(sigma, np.quantile(np.abs(seen), 0.9) / 2.5) or np.sqrt(found.variance)
    sigma = max(sigma, 100 * np.sqrt(found.problem.least_variance))
    footprints = _passed(found.equation, pulse(len(data)))
    energies = np.cumsum(footprints**2, axis=1)[:, ::-1]
    free = counted.copy()
    free[[one.position - data.first for one in found.structure.outliers]] = False
    free[0] = False  # a shift from the very first row is the constant
    new: dict[Outlier, float] = {}
    for _ in range(most_outliers(found) - len(found.structure.outliers)):
        sizes = _passed(found.equation, residuals[::-1].copy())[:, ::-1] / energies
        statistics = np.abs(sizes) * np.sqrt(energies) / sigma * free
        kind, row = np.unravel_index(np.argmax(statistics.round(6)), statistics.shape)
        if statistics[kind, row] < critical_value:
            break
        new[Outlier(data.first + int(row), _KINDS[kind])] = sizes[kind, row]
        residuals[row:] -= sizes[kind, row] * footprints[kind, : len(data) - row] * counted[row:]
        free[row] = False
    return new


def _passed(equation: Equation, values: Floats) -> Floats:
    """`values` through the filter whose impulse response is each kind's footprint."""
    whitened = recursion.filtered(equation.ar, equation.ma, values)
    return np.array([
        recursion.filtered(np.ones(1), np.array([1, -DECAYS[kind]]), whitened)
        if kind in DECAYS else values
        for kind in _KINDS
    ])  # fmt: skip


def _pruned(found: Estimate, data: Dataset, critical_value: float) -> Estimate:
    """Without the outliers under the critical value, the weaker half of them at a time."""
    while count := len(found.structure.outliers):
        ratios = np.nan_to_num(np.abs(found.equation.values / found.std_errors))[-count:]
        weak = int(np.count_nonzero(ratios < critical_value))
        if not weak:
            break
        kept = np.sort(np.argsort(ratios)[-(-weak // 2) :])
        outliers = tuple(found.structure.outliers[place] for place in kept)
        structure = replace(found.structure, outliers=outliers)
        found = estimate(structure, data, found.equation.coefficients, tolerance=1e-6)
    return found
