"""A fleet's forecasts as one array, and making its totals add up."""

from collections.abc import Sequence

import numpy as np

from wattcast.arrays import Bools, Floats
from wattcast.fleets.reconciliation import Covariances, adjustments

POINT, MEAN, NAIVE = range(3)
FIRST_QUANTILE = 3
"""The rows of a member's table, whose last axis holds the steps."""
Bounds = Sequence[float | None]
"""The lowest and the highest value of a member."""


def member_table(point: Floats, mean: Floats, naive: Floats, bands: Floats) -> Floats:
    """`bands` has a row for each step."""
    return np.vstack([point, mean, naive, bands.T])


def table_rows(quantiles: Sequence[float]) -> dict[str, int]:
    """The rows that a user sees, by their names."""
    levels = {f"q{level}": FIRST_QUANTILE + place for place, level in enumerate(quantiles)}
    return {"point": POINT, "mean": MEAN} | levels


def reconciled(
    tables: Floats,
    bounds: Sequence[Bounds],
    membership: Bools,
    covariances: Covariances,
) -> Floats:
    """The members' tables and then the totals', each moved as its mean is.

    A total keeps the width of its own bands, which come from the errors of the summed series, and
    so allow for members that err together.
    """
    count, limits = membership.shape[1], np.array(bounds, float)
    limits = np.where(np.isnan(limits), [-np.inf, np.inf], limits)
    moves = adjustments(tables[:, MEAN], membership, covariances)
    # A step that is sure to be zero, such as PV at night, takes no share.
    moves *= np.delete(tables, NAIVE, axis=1).any(axis=1)
    members = _moved(tables[:count], moves[:count], limits[:count])
    sums = membership @ members[:, MEAN]
    totals = _moved(tables[count:], sums - tables[count:, MEAN], limits[count:])
    totals[:, MEAN] = sums
    return np.concatenate([members, totals])


def _moved(tables: Floats, moves: Floats, bounds: Floats) -> Floats:
    moved = np.clip(tables + moves[:, None], bounds[:, :1, None], bounds[:, 1:, None])
    moved[:, NAIVE] = tables[:, NAIVE]
    return moved
