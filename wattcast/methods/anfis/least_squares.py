"""Least squares for the consequents: the global linear fit, ridge, and recursive updating."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import solve_triangular

from wattcast.arrays import Floats, Ints

# The prior deviation of a standardised coefficient, and how many readings' worth of belief that
# the inputs explain nothing. They matter only with a handful of pairs.
_PRIOR_DEVIATION = 0.5
_PRIOR_READINGS = 2
_BLOCK = 64


@dataclass(frozen=True)
class Ridge:
    """The normal equations of some regressors, decomposed once to be solved at any penalty."""

    eigenvalues: Floats
    eigenvectors: Floats

    @classmethod
    def of(cls, gram: Floats) -> Self:
        eigenvalues, eigenvectors = np.linalg.eigh(gram)
        # Rounding leaves the smallest without meaning, and some below zero.
        return cls(np.maximum(eigenvalues, 1e-14 * max(eigenvalues[-1], 1)), eigenvectors)

    def solve(self, moments: Floats, penalty: float | Floats) -> Floats:
        """Many rows of `moments` at one penalty, or one at a column of penalties."""
        return (moments @ self.eigenvectors / (self.eigenvalues + penalty)) @ self.eigenvectors.T


def linear_fit(x: Floats, y: Floats) -> tuple[Floats, float]:
    """Coefficients of `[x, 1]` for standardised pairs, and the ridge penalty they were given."""
    x_mean, y_mean = x.mean(axis=0), y.mean()
    slopes, penalty = _slopes(x - x_mean, y - y_mean)
    return np.append(slopes, y_mean - x_mean @ slopes), penalty


def level_free_fit(x: Floats, y: Floats, columns: Ints) -> tuple[Floats, float]:
    """As `linear_fit`, but the target's lags weigh one in all, and each covariate's nothing.

    `columns` numbers the column of each input and, last, of the target.
    """
    same = columns[:, None] == columns[:-1]
    means = same / same.sum(axis=1, keepdims=True)
    slopes, penalty = _slopes(x - x @ means[:-1].T, y - x @ means[-1])
    return np.append(slopes + means[-1], 0), penalty


def _slopes(x: Floats, y: Floats) -> tuple[Floats, float]:
    ridge, moments = Ridge.of(x.T @ x), y @ x
    squares = ((y - x @ ridge.solve(moments, 0)) ** 2).sum()
    noise = (squares + _PRIOR_READINGS) / (max(len(y) - x.shape[1] - 1, 0) + _PRIOR_READINGS)
    penalty = float(noise / _PRIOR_DEVIATION**2)
    return ridge.solve(moments, penalty), penalty


def recursive_changes(
    root: Floats, observe: Callable[[slice], tuple[Floats, Floats]], counts: Ints
) -> Floats:
    """How recursive least squares has moved the coefficients after each of `counts` new pairs.

    `root @ root.T` is their covariance at the start, over the noise variance. `observe` gives a run
    of pairs as regressors, and errors of the starting coefficients. Pairs go in by blocks: the
    Cholesky factor of a block's innovations is triangular, so a cumulative sum gives exactly the
    estimates that one pair at a time would (Kailath 1968).
    """
    covariance, change = np.eye(len(root)), np.zeros(len(root))
    changes = np.zeros((len(counts), len(root)))
    for start in range(0, counts[-1], _BLOCK):
        regressors, errors = observe(slice(start, min(start + _BLOCK, counts[-1])))
        whitened = regressors @ root
        cross = whitened @ covariance
        factor = np.linalg.cholesky(np.eye(len(errors)) + cross @ whitened.T)
        gains = solve_triangular(factor, cross, lower=True)
        innovations = solve_triangular(factor, errors - whitened @ change, lower=True)
        path = change + np.cumsum(gains * innovations[:, None], axis=0)
        inside = slice(*np.searchsorted(counts, [start, start + _BLOCK], side="right"))
        changes[inside] = path[counts[inside] - start - 1]
        covariance, change = covariance - gains.T @ gains, path[-1]
    return changes @ root.T
