"""Making members and totals agree, by MinT with shrinkage (Wickramasuriya et al. 2019).

With C the constraints (a total less the sum of its members) and W the covariance of the errors,
the reconciled forecasts are y - W C' (C W C')^-1 C y. W itself would have a hundred million entries
for 10,000 members. Only its diagonal and W C' are needed, which have a few for each member.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wattcast.arrays import Bools, Floats
from wattcast.methods.state import Stored

_LEAST_SHRINKAGE = 0.05  # so that C W C' can be inverted where totals repeat each other
# A gap far beyond the usual comes from one bad meter, and MinT would spread it over the sound ones.
_PLAUSIBLE_GAP = 2.0
_RELEASED_GAP = 10.0  # for trainings of 0.2.0, whose forecasts on sound readings stay as they were


@dataclass(frozen=True)
class Covariances(Stored):
    """Of the held-out errors. The rows are the members, and then the totals."""

    variances: Floats
    with_gaps: Floats
    """With each total's gap: its error less the sum of its members' errors."""
    shrinkage: float
    """How far the covariances are drawn toward none."""
    plausible_gap: float = _RELEASED_GAP
    """In standard deviations. At twice this, a total's gap moves no member at all."""

    @classmethod
    def fit(cls, errors: Floats, membership: Bools) -> Self:
        """`errors` has a row for each member and total; `membership` is (totals, members)."""
        steps = max(int(errors.any(axis=0).sum()), 1)
        gaps = _gaps(errors, membership)
        variances = (errors**2).sum(axis=1) / steps
        shrinkage = _shrinkage(errors, variances, steps)
        return cls(variances, errors @ gaps.T / steps, shrinkage, _PLAUSIBLE_GAP)

    def select(self, rows: np.ndarray, totals: np.ndarray, variances: Floats) -> Self:
        """For other members and totals. A row of -1 is new: it has one of `variances` alone."""
        known = rows >= 0
        with_gaps = self.with_gaps[rows][:, totals] * known[:, None] * (totals >= 0)
        variances = np.where(known, self.variances[rows], variances)
        return replace(self, variances=variances, with_gaps=with_gaps)


def adjustments(means: Floats, membership: Bools, covariances: Covariances) -> Floats:
    """What to add to each member's and total's mean, by step, so that the totals add up.

    What is left of an implausible gap falls to the total alone.
    """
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
    gaps, moves = _gaps(means, membership), np.zeros(means.shape)
    plausible = covariances.plausible_gap * np.sqrt(np.diag(system))[:, None] + 1e-300
    trust = np.clip(2 - np.abs(gaps) / plausible, 0, 1)
    # Totals overlap, so one that has no say must be out of the system, and not count as agreeing.
    for has_say in np.unique(trust > 0, axis=1).T:
        steps = ((trust > 0) == has_say[:, None]).all(axis=0)
        if has_say.any():
            own, sides = system[np.ix_(has_say, has_say)], (trust * gaps)[np.ix_(has_say, steps)]
            moves[:, steps] = -pulls[:, has_say] @ np.linalg.lstsq(own, sides)[0]
    return moves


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
