"""Batches of windows, gathered on demand from one standardised copy of the series."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from wattcast.arrays import Bools, Floats, Ints
from wattcast.methods.neural.inputs.clock import calendar_inputs
from wattcast.methods.neural.inputs.layout import WindowLayout
from wattcast.series.dataset import Dataset

Singles = NDArray[np.float32]


@dataclass(frozen=True)
class Scaling:
    """Of each column on the training rows, the target first. A constant column has deviation 0."""

    means: Floats
    deviations: Floats

    @classmethod
    def fit(cls, data: Dataset, layout: WindowLayout) -> Self:
        columns = _columns(data, layout)[data.observed]
        varies = np.ptp(columns, axis=0) > 0
        return cls(columns.mean(axis=0), np.where(varies, columns.std(axis=0), 0.0))

    def standardised(self, columns: Floats) -> Singles:
        # Training taught the network nothing about a constant column, so it stays at zero.
        divisors = np.where(self.deviations > 0, self.deviations, np.inf)
        return ((columns - self.means) / divisors).astype(np.float32)

    def target(self, standardised: Floats) -> Floats:
        return self.means[0] + self.deviations[0] * standardised


@dataclass(frozen=True)
class Batch:
    history: Singles
    """Shape (tokens, origins, inputs)."""
    ahead: Singles
    """The same for the horizon: only what is known at the origin."""
    level: Singles
    """What is taken out of inputs and outputs alike: the target's mean over the lookback, or 0."""


class Windows:
    def __init__(
        self, data: Dataset, layout: WindowLayout, scaling: Scaling, level_removal: bool = True
    ) -> None:
        self.layout, self._level_removal = layout, level_removal
        self._values = scaling.standardised(_columns(data, layout))
        self._calendar = calendar_inputs(data, layout.cycles).astype(np.float32)
        self._observed = data.observed
        # Offsets from the origin, as (tokens, 1, patch). A short token repeats its outermost step.
        back = np.arange(-layout.history_tokens * layout.patch, 0)
        ahead = np.arange(layout.horizon_tokens * layout.patch)
        self._back = np.maximum(back, -layout.lookback).reshape(-1, 1, layout.patch)
        self._ahead = np.minimum(ahead, layout.horizon - 1).reshape(-1, 1, layout.patch)

    def batch(self, origins: Ints) -> Batch:
        def rows(offsets: Ints) -> Ints:
            return np.clip(origins[:, None] + offsets, 0, len(self._values) - 1)

        def less_level(offsets: Ints) -> Singles:
            values = self._values.take(rows(offsets), axis=0)
            values[..., 0] -= level[:, None]
            return values

        layout, back, ahead = self.layout, self._back, self._ahead
        level = self._values[rows(np.arange(-layout.lookback, 0)), 0].mean(axis=1)
        if not self._level_removal:
            level = np.zeros_like(level)
        lead = np.broadcast_to(ahead[..., :1] / layout.horizon, (len(ahead), len(origins), 1))
        history = _tokens(less_level(back), self._calendar[rows(back[..., :1])])
        known = _tokens(
            self._values.take(rows(ahead), axis=0)[..., 1 : 1 + len(layout.future)],
            *(less_level(ahead % season - season) for season in layout.seasons),
            less_level(np.full_like(ahead[..., :1], -1)),
            self._calendar[rows(ahead[..., :1])],
            lead[..., None],
        )
        return Batch(history, known, level)

    def targets(self, origins: Ints, level: Singles, stop: int) -> tuple[Singles, Bools]:
        """What followed each origin, and which of it are real readings before row `stop`."""
        rows = origins[:, None] + np.arange(self.layout.horizon)
        inside = np.minimum(rows, stop - 1)
        return self._values[inside, 0] - level[:, None], (rows < stop) & self._observed[inside]

    def origins(self, start: int, stop: int) -> Ints:
        """Rows in `[start, stop)` with a full lookback, and a reading to learn before `stop`."""
        rows = np.arange(max(start, self.layout.lookback), stop)
        seen = np.concatenate([[0], np.cumsum(self._observed)])
        return rows[seen[np.minimum(rows + self.layout.horizon, stop)] > seen[rows]]


def _columns(data: Dataset, layout: WindowLayout) -> Floats:
    covariates = (data.covariates[name] for name in (*layout.future, *layout.past))
    return np.column_stack([data.target, *covariates])


def _tokens(*parts: np.ndarray) -> Singles:
    """Parts of shape (tokens, origins, steps, columns) side by side, one column after another."""
    flat = [part.swapaxes(2, 3).reshape(*part.shape[:2], -1) for part in parts]
    return np.concatenate(flat, axis=2, dtype=np.float32)
