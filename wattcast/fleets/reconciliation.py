"""Making members and totals agree, by MinT with shrinkage (Wickramasuriya et al. 2019).

With C the constraints (a total less the sum of its members) and W the covariance of the errors,
the reconciled forecasts are y - W C' (C W C')^-1 C y. W itself would have a hundred million entries
for 10,000 members. Only its diagonal and W C' are needed, which have a few for each member.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wattcast.arrays import Bools, Floats
from wattcast.methods.state import State

_LEAST_SHRINKAGE = 0.05  # so that C W C' can be inverted where totals repeat each other


@dataclass(frozen=True)
class Covariances:
    """Of the held-out errors. The rows are the members, and then the totals."""

    variances: Floats
    with_gaps: Floats
    """With each total's gap: its error less the sum of its members' errors."""
    shrinkage: float
    """How far the covariances are drawn toward none."""

    @classmethod
    def fit(cls, errors: Floats, membership: Bools) -> Self:
        """`errors` has a row for each member and total; `membership` is (totals, members)."""
        steps = max(int(errors.any(axis=0).sum()), 1)
        gaps = _gaps(errors, membership)
        variances = (errors**2).sum(axis=1) / steps
        return cls(variances, errors @ gaps.T / steps, _shrinkage(errors, variances, steps))

    def state(self) -> State:
        return State(
            {"shrinkage": self.shrinkage},
            {"variances": self.variances, "with_gaps": self.with_gaps},
        )

    @classmethod
    def restore(cls, state: State) -> Self:
        return cls(state.arrays["variances"], state.arrays["with_gaps"], state.values["shrinkage"])

    def select(self, rows: np.ndarray, totals: np.ndarray, variances: Floats) -> Self:
        """For other members and totals. A row of -1 is new: it has one of `variances` alone."""
        known = rows >= 0
        with_gaps = self.with_gaps[rows][:, totals] * known[:, None] * (totals >= 0)
        return type(self)(
            np.where(known, self.variances[rows], variances), with_gaps, self.shrinkage
        )


def adjustments(means: Floats, membership: Bools, covariances: Covariances) -> Floats:
    """What to add to each member's and total's mean, by step, so that the totals add up."""
    constraints = np.vstack([-1.0 * membership.T, np.eye(len(membership))])
    share = covariances.shrinkage
    pulls = (
        share * covariances.variances[:, None] * constraints + (1 - share) * covariances.with_gaps
    )
    system = constraints.T @ pulls
    if np.linalg.eigvalsh((system + system.T) / 2).min() <= 0:
        # The members have changed too much since the errors were measured: use variances alone.
        pulls = covariances.variances[:, None] * constraints
        system = constraints.T @ pulls
    return -pulls @ np.linalg.lstsq(system, _gaps(means, membership))[0]


def _gaps(values: Floats, membership: Bools) -> Floats:
    count = membership.shape[1]
    return values[count:] - membership @ values[:count]


def _shrinkage(errors: Floats, variances: Floats, steps: int) -> float:
    """Schäfer and Strimmer's (2005): the correlations' variance over their squares.

    Both sums over all pairs of rows come from the steps' Gram matrix, which is small.
    """
    scores = errors / np.sqrt(np.where(variances > 0, variances, 1))[:, None]
    squares = scores**2
    all_pairs, diagonal = ((scores.T @ scores) ** 2).sum(), (squares.sum(axis=1) ** 2).sum()
    correlations = (all_pairs - diagonal) / steps**2
    products = (squares.sum(axis=0) ** 2).sum() - (squares**2).sum()
    variance = (products / steps - correlations) / max(steps - 1, 1)
    return float(np.clip(variance / correlations, _LEAST_SHRINKAGE, 1)) if correlations > 0 else 1.0
