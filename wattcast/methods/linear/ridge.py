"""Ridge regression whose coefficients vary over the day.

Each part of the day has its own coefficients, drawn toward those of the whole day and toward its
neighbours'. Cross-validation sets how strongly, so three weeks of data get nearly one model and
three years get many.
"""

from dataclasses import dataclass

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.methods.features.table import Matrix

FOLDS = 4
_POOLED_PENALTY = 10.0
_PENALTIES = (2.0, 10.0, 50.0, 300.0)
_NEIGHBOUR_WEIGHT = 0.3
_HUBER_ERRORS = 1.5


@dataclass(frozen=True)
class Samples:
    matrix: Matrix
    target: Floats
    weight: Floats
    part: Ints
    """The part of the day."""
    fold: Ints


def fit_ridge(samples: Samples, parts: int) -> Floats:
    """Coefficients in shape (FOLDS + 1, parts, features + 1), the intercept last.

    Entry `k` was fitted without fold `k`, and the last entry on everything. A second pass weighs
    large errors down as Huber (1964) does, so that odd days do not steer the fit.
    """
    cells = _Cells.of(samples, parts)
    weight = cells.padded(samples.weight)
    moments = cells.moments(weight)
    trials = [_solve(moments[:FOLDS], penalty) for penalty in _PENALTIES]
    errors = [np.abs(cells.errors(trial)) for trial in trials]
    best = int(np.argmin([(error * weight).sum() for error in errors]))

    usual = (errors[best] * weight).sum(axis=(0, 2)) / np.maximum(weight.sum(axis=(0, 2)), 1e-9)
    limit = _HUBER_ERRORS * usual[:, None] + 1e-9
    return _solve(cells.moments(weight * limit / np.maximum(errors[best], limit)), _PENALTIES[best])


def apply_ridge(coefficients: Floats, matrix: Matrix, part: Ints, fold: Ints | int = -1) -> Floats:
    """By the coefficients of each sample's part and fold; by default those fitted on everything."""
    result, fold = np.empty(len(matrix)), np.broadcast_to(fold, len(matrix))
    for start in range(0, len(matrix), 4096):
        rows = slice(start, start + 4096)
        own = coefficients[fold[rows], part[rows]]
        result[rows] = np.einsum("ij,ij->i", matrix[rows], own[:, :-1]) + own[:, -1]
    return result


@dataclass(frozen=True)
class _Cells:
    """The samples laid out by fold and part, padded to one length for batched products."""

    rows: Ints
    """Shape (FOLDS, parts, longest); -1 is padding."""
    columns: Matrix
    """The features, a one and the target of each of those rows."""

    @classmethod
    def of(cls, samples: Samples, parts: int) -> "_Cells":
        cell = samples.fold * parts + samples.part
        order, sizes = np.argsort(cell, kind="stable"), np.bincount(cell, minlength=FOLDS * parts)
        rows = np.full((FOLDS * parts, sizes.max()), -1)
        rows[np.arange(sizes.max()) < sizes[:, None]] = order
        rows = rows.reshape(FOLDS, parts, -1)
        columns = np.ones((*rows.shape, samples.matrix.shape[1] + 2), np.float32)
        columns[..., :-2], columns[..., -1] = samples.matrix[rows], samples.target[rows]
        return cls(rows, columns)

    def padded(self, weight: Floats) -> Floats:
        return np.where(self.rows >= 0, weight[self.rows], 0)

    def moments(self, weight: Floats) -> Floats:
        """Z'WZ of each part: without each fold in turn, then with all."""
        own = []
        for columns, root in zip(self.columns, np.sqrt(weight), strict=True):
            weighted = columns * root[..., None]
            own.append(weighted.transpose(0, 2, 1) @ weighted)
        total = np.sum(own, axis=0)
        return np.array([*(total - moments for moments in own), total])

    def errors(self, coefficients: Floats) -> Floats:
        fitted = self.columns[..., :-1] @ coefficients[..., None].astype(np.float32)
        return (self.columns[..., -1] - fitted[..., 0]).astype(np.float64)


def _solve(moments: Floats, penalty: float) -> Floats:
    parts, identity = moments.shape[1], np.eye(moments.shape[-1] - 1)
    pooled = moments.sum(axis=1, keepdims=True)
    shrink = _POOLED_PENALTY if parts > 1 else penalty
    common = np.linalg.solve(pooled[..., :-1, :-1] + shrink * identity, pooled[..., :-1, -1:])
    if parts == 1:
        return common[..., 0]
    moments = moments + _NEIGHBOUR_WEIGHT * (np.roll(moments, 1, 1) + np.roll(moments, -1, 1))
    gram, cross = moments[..., :-1, :-1], moments[..., :-1, -1:]
    return (common + np.linalg.solve(gram + penalty * identity, cross - gram @ common))[..., 0]
