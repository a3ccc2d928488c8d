"""The neural-network test of linearity (Terasvirta, Lin and Granger 1993)."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement

import numpy as np

from wattcast.arrays import Floats
from wattcast.statistics.statistic import Statistic

MAX_INPUTS = 8  # 156 powers and products
_MOST_ROWS = 20_000
_MOST_CELLS = 1_000_000


@dataclass(frozen=True)
class Linearity(Statistic):
    """An F statistic. A small p-value speaks for a nonlinear model."""

    df: tuple[int, int]


def terasvirta(inputs: Floats, target: Floats) -> Linearity | None:
    """Whether second and third powers and products of `inputs` (rows, inputs) add to a line.

    It reads the latest complete rows and the first `MAX_INPUTS` inputs. None where the rows are
    too few, or a line fits exactly.
    """
    from scipy.special import fdtrc

    table = np.column_stack([inputs[:, :MAX_INPUTS], target])
    factors = [
        list(term)
        for degree in range(4)
        for term in combinations_with_replacement(range(table.shape[1] - 1), degree)
    ]
    table = table[~np.isnan(table).any(axis=1)][-min(_MOST_ROWS, _MOST_CELLS // len(factors)) :]
    if len(table) <= len(factors) + 1:
        return None
    table = (table - table.mean(axis=0)) / np.where(np.ptp(table, axis=0) > 0, table.std(axis=0), 1)
    design = np.column_stack([table[:, term].prod(axis=1) for term in factors])
    linear, linear_rank = _squared_error(design[:, : table.shape[1]], table[:, -1])
    cubic, rank = _squared_error(design, table[:, -1])
    added, left = rank - linear_rank, len(table) - rank
    if added == 0 or linear < 1e-16 * len(table):
        return None
    statistic = max(linear - cubic, 0) / added / (max(cubic, 1e-16) / left)
    return Linearity(statistic, float(fdtrc(added, left, statistic)), (added, left))


def terasvirta_on_lags(values: Floats, lags: Sequence[int]) -> Linearity | None:
    """The test of a series against its own past."""
    rows = np.arange(max(lags), len(values))
    return terasvirta(values[rows[:, None] - np.array(lags)], values[rows])


def _squared_error(design: Floats, target: Floats) -> tuple[float, int]:
    weights, _, rank, _ = np.linalg.lstsq(design, target)
    return float(np.sum((target - design @ weights) ** 2)), int(rank)
