"""Ridge regression whose coefficients vary over the day.

Each part of the day has its own coefficients, drawn toward those of the whole day.
Cross-validation sets how strongly, so three weeks of data get nearly one model and three years
get many.
"""

from dataclasses import dataclass, replace

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.methods.features.table import Matrix
from wattcast.methods.regression import solve_ridge

FOLDS = 4
# Counted in delays' worth of samples: the rows within one delay, as a rule a day, err together.
_COMMON_PENALTIES = np.array([0.04, 0.25, 1.5, 10.0])
_PART_PENALTIES = np.array([0.6, 5.0, 50.0])
# Held-out blocks lie between their training blocks, and so ask for less than a forecast needs.
_FORECAST_MARGIN = 2.0
_TIE = 0.02
_HUBER_ERRORS = 1.5  # mean absolute errors: 1.2 normal deviations, near the customary 1.345
_REFERENCE_LOSS = 0.7


@dataclass(frozen=True)
class Samples:
    matrix: Matrix
    target: Floats
    weight: Floats
    part: Ints
    """The part of the day."""
    fold: Ints


def fit_ridge(samples: Samples, parts: int, delay: int) -> Floats:
    """Coefficients in shape (FOLDS + 1, parts, features + 1), the intercept last.

    Entry `k` was fitted without fold `k`, and the last entry on everything. A second pass weighs
    large errors down as Huber (1964) does, so that odd days do not steer the fit.
    """
    used = np.append(np.abs(samples.matrix).max(axis=0) > 0, True)
    cells = _Cells.of(samples, parts, used[:-1])
    moments = cells.moments(cells.weight)[:FOLDS]

    penalties = delay * _COMMON_PENALTIES
    common, errors = cells.best(penalties, [_common(moments, penalty) for penalty in penalties])
    common, own = common * (_FORECAST_MARGIN if parts > 1 else 1), 0.0
    if parts > 1:
        start, penalties = _common(moments, common), delay / parts * _PART_PENALTIES
        own, errors = cells.best(penalties, [_own(moments, start, p) for p in penalties])

    totals = (errors * cells.weight).sum(axis=(0, 2), keepdims=True)
    limit = _HUBER_ERRORS * totals / (cells.weight.sum(axis=(0, 2), keepdims=True) + 1e-9) + 1e-9
    moments = cells.moments(cells.weight * limit / np.maximum(errors, limit))
    start = _common(moments, common)
    coefficients = np.zeros((FOLDS + 1, parts, len(used)))
    coefficients[..., used] = _own(moments, start, own) if parts > 1 else start
    return coefficients


def fit_ridge_from_reference(samples: Samples, parts: int, delay: int) -> Floats:
    """As `fit_ridge`, but shrinking toward a feature that is a far better forecast than none.

    A few steps ahead that is the latest reading or error, which a penalty would otherwise dilute.
    """
    losses = samples.weight @ np.abs(samples.target[:, None] - samples.matrix)
    good = losses < _REFERENCE_LOSS * (samples.weight @ np.abs(samples.target))
    reference = good & (np.arange(len(losses)) == losses.argmin())
    residuals = replace(samples, target=samples.target - samples.matrix @ reference)
    return fit_ridge(residuals, parts, delay) + np.append(reference, 0)


def apply_ridge(coefficients: Floats, matrix: Matrix, part: Ints, entry: Ints | int = -1) -> Floats:
    """By the coefficients of each sample's entry and part; by default the last entry."""
    result, entry = np.empty(len(matrix)), np.broadcast_to(entry, len(matrix))
    for start in range(0, len(matrix), 4096):
        rows = slice(start, start + 4096)
        own = coefficients[entry[rows], part[rows]]
        result[rows] = np.einsum("ij,ij->i", matrix[rows], own[:, :-1]) + own[:, -1]
    return result


@dataclass(frozen=True)
class _Cells:
    """The samples in shape (FOLDS, parts, longest), padded with weight 0 for batched products."""

    weight: Floats
    columns: Matrix
    """The features, a one, and the target."""

    @classmethod
    def of(cls, samples: Samples, parts: int, used: np.ndarray) -> "_Cells":
        cell = samples.fold * parts + samples.part
        sizes = np.bincount(cell, minlength=FOLDS * parts)
        rows = np.full((FOLDS * parts, sizes.max()), -1)
        rows[np.arange(sizes.max()) < sizes[:, None]] = np.argsort(cell, kind="stable")
        rows = rows.reshape(FOLDS, parts, -1)
        columns = np.ones((*rows.shape, used.sum() + 2), np.float32)
        columns[..., :-2] = samples.matrix.compress(used, axis=1)[rows]
        columns[..., -1] = samples.target[rows]
        return cls(np.where(rows >= 0, samples.weight[rows], 0), columns)

    def moments(self, weight: Floats) -> Floats:
        """Z'WZ of each part: without each fold in turn, then with all."""
        width = self.columns.shape[-1]
        moments = np.zeros((FOLDS + 1, weight.shape[1], width, width))
        for fold, root in enumerate(np.sqrt(weight)):
            weighted = self.columns[fold] * root[..., None]
            np.matmul(weighted.transpose(0, 2, 1), weighted, out=moments[fold])
        return np.subtract(moments.sum(axis=0), moments, out=moments)

    def best(self, penalties: Floats, trials: list[Floats]) -> tuple[float, Floats]:
        """A penalty among those that nearly tie, and the best trial's absolute held-out errors."""
        fitted = [self.columns[..., :-1] @ trial[..., None].astype(np.float32) for trial in trials]
        errors = np.abs(self.columns[..., -1] - np.array(fitted, np.float64)[..., 0])
        losses = (errors * self.weight).sum(axis=(1, 2, 3)) + 1e-12
        votes = np.exp((1 - losses / losses.min()) / _TIE)
        return float(np.exp(np.average(np.log(penalties), weights=votes))), errors[losses.argmin()]


def _common(moments: Floats, penalty: float) -> Floats:
    whole_day = moments.sum(axis=1, keepdims=True)
    return _own(whole_day, 0, penalty)


def _own(moments: Floats, start: Floats | float, penalty: float) -> Floats:
    return solve_ridge(moments[..., :-1, :-1], moments[..., :-1, -1], penalty, start)
