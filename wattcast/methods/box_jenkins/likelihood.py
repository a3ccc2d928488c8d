"""The two criteria of fit, each as a vector whose sum of squares is to be least."""

import numpy as np

from wattcast.arrays import Floats
from wattcast.methods.box_jenkins import recursion
from wattcast.methods.box_jenkins.equation import Equation, pulse
from wattcast.methods.box_jenkins.structure import OUTLIER_KINDS, Structure
from wattcast.series.dataset import Dataset

# Multiplications in one gradient of the exact likelihood: about a second's worth.
MAX_EXACT_WORK = 1e9


class Conditional:
    """Conditional least squares: the one-step errors from row `skip`, or after the warm-up."""

    exact = False

    def __init__(self, structure: Structure, data: Dataset, skip: int = 0) -> None:
        self.data, start = data, max(skip, structure.warm_up)
        rows = np.flatnonzero(data.observed[start:]) + start
        # An error after a gap spans several steps, and counts only if most readings follow one.
        one_step = rows[data.observed[np.maximum(rows - 1, 0)]]
        self.rows = one_step if 2 * len(one_step) > len(rows) else rows
        self.count = len(self.rows)

    def errors(self, equation: Equation) -> tuple[Floats, float]:
        """At `rows`, of equal variance, and the factor that makes their squares a likelihood."""
        return equation.shocks(self.data)[self.rows], 1.0

    def outlier_slopes(self, equation: Equation) -> list[Floats]:
        """The errors' derivative in each outlier's size; none where gaps would bend it."""
        if not self.data.observed.all():
            return []
        regressors = equation.outlier_filters(pulse(len(self.data)))
        slopes = []
        for one in equation.structure.outliers:
            age = self.rows + self.data.first - one.position
            slopes.append(np.where(age < 0, 0, -regressors[OUTLIER_KINDS.index(one.kind), age]))
        return slopes


class Exact:
    """The Gaussian likelihood of the differenced noise, by the innovations algorithm.

    Each gap is an additive outlier projected out, with the correction to the determinant that
    makes this exact (Gomez, Maravall and Pena 1999).
    """

    exact = True

    def __init__(self, structure: Structure, data: Dataset) -> None:
        self.data, self._differencing = data, structure.differencing
        self._lead = max((one.numerator[-1] for one in structure.inputs), default=0)
        self.rows = np.arange(self._lead + len(self._differencing) - 1, len(data))
        gaps = np.flatnonzero(~data.observed)
        pulses = [self._differenced(1.0 * (np.arange(len(data)) == row)) for row in gaps]
        self._gaps = np.zeros((len(self.rows), 0))
        if pulses and len(self.rows):
            basis, sizes, _ = np.linalg.svd(np.column_stack(pulses), full_matrices=False)
            self._gaps = (basis * sizes)[:, sizes > 1e-8]
        self.count = len(self.rows) - self._gaps.shape[1]

    @staticmethod
    def affordable(structure: Structure, data: Dataset) -> bool:
        reach = max(
            sum(max(order.ar, default=0) * order.period for order in structure.orders),
            sum(max(order.ma, default=0) * order.period for order in structure.orders),
        )
        width = reach + 3 * int(np.count_nonzero(~data.observed)) + 10
        return (len(data) + reach) * width**2 * (len(structure.terms) + 1) <= MAX_EXACT_WORK

    def errors(self, equation: Equation) -> tuple[Floats, float]:
        from statsmodels.tsa.innovations.arma_innovations import arma_innovations

        noise = self._differenced(equation.noise(self.data)) - equation.constant
        found, variances = arma_innovations(
            np.column_stack([noise, self._gaps]), -equation.stationary_ar[1:], equation.ma[1:]
        )
        equation.without_innovational(found[:, 0], self.data.first + self.rows[0])
        found /= np.sqrt(variances)[:, None]
        errors, log_determinant = found[:, 0], np.log(variances).sum()
        if found.shape[1] > 1:
            basis, triangle = np.linalg.qr(found[:, 1:])
            errors = errors - basis @ (basis.T @ errors)
            log_determinant += 2 * np.log(np.abs(np.diag(triangle))).sum()
        return errors, float(np.exp(log_determinant / (2 * self.count)))

    def _differenced(self, values: Floats) -> Floats:
        return recursion.filtered(self._differencing, np.ones(1), values)[self.rows]


Criterion = Conditional | Exact
