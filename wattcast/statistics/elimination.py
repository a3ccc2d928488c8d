"""Backward elimination: drop the weakest term and fit again, until every term left is needed."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from wattcast.arrays import Floats

Fit = TypeVar("Fit")
Part = TypeVar("Part")


def eliminate_backward(
    fit: Fit, weakest: Callable[[Fit], Part | None], without: Callable[[Fit, Part], Fit]
) -> Fit:
    """`weakest` names what to drop next, or gives None to stop. `without` fits the rest."""
    while (part := weakest(fit)) is not None:
        fit = without(fit, part)
    return fit


def eliminate_regressors(
    products: Floats, columns: list[int], is_final: Callable[[list[int], Floats, float], bool]
) -> list[int]:
    """The `columns` that remain of a least-squares regression.

    `products` holds the cross-products of all regressors and, last, the target. The weakest column
    is the one whose removal adds least to the squared error. `is_final` decides when to stop, from
    the columns, their slopes and that least addition.
    """

    def weakest(kept: list[int]) -> int | None:
        if not kept:
            return None
        inverse = np.linalg.inv(products[np.ix_(kept, kept)])
        slopes = inverse @ products[kept, -1]
        added_error = slopes**2 / np.diag(inverse)
        return None if is_final(kept, slopes, added_error.min()) else kept[added_error.argmin()]

    return eliminate_backward(columns, weakest, lambda kept, drop: [c for c in kept if c != drop])
