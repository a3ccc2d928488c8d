"""Whether one model's errors differ from another's by more than chance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wattcast.arrays import Floats

_ROUNDING = 1e-12
"""A spread this small beside the values is the arithmetic's, not the models'."""


@dataclass(frozen=True)
class Significance:
    """The statistic is negative where the first model's errors are the lower."""

    statistic: float
    degrees_of_freedom: float
    p_one_tailed: float
    """Against the alternative that the first model's errors are lower."""
    p_two_tailed: float


def t_test(first: Sequence[float], second: Sequence[float], *, pooled: bool) -> Significance | None:
    """Student's test if `pooled`, else Welch's. None without two runs each and some spread."""
    from statsmodels.stats.weightstats import ttest_ind

    if min(len(first), len(second)) < 2 or (_constant(first) and _constant(second)):
        return None
    statistic, _, freedom = ttest_ind(first, second, usevar="pooled" if pooled else "unequal")
    return _from_student(statistic, freedom)


def diebold_mariano(first: Floats, second: Floats, overlap: int = 1) -> Significance | None:
    """Diebold and Mariano (1995), corrected as by Harvey, Leybourne and Newbold (1997).

    Takes each model's loss at the same origins, in time order. `overlap` is the number of origins
    whose horizons cover one step. None with too few origins, or a difference that never varies.
    """
    from statsmodels.tsa.stattools import diebold_mariano_test

    count = len(first)
    if count <= 2 * overlap or np.ptp(first - second) <= _ROUNDING * np.abs(first).max():
        return None
    result = diebold_mariano_test(
        np.zeros(count), first, second, criterion="mae", harvey_adj=True, horizon=overlap
    )
    return _from_student(result.statistic, count - 1)


def _constant(values: Sequence[float]) -> bool:
    return math.isclose(min(values), max(values), rel_tol=_ROUNDING)


def _from_student(statistic: float, freedom: float) -> Significance:
    from scipy.special import stdtr

    lower, both = stdtr(freedom, statistic), 2 * stdtr(freedom, -abs(statistic))
    return Significance(float(statistic), float(freedom), float(lower), float(both))
