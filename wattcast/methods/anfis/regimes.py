"""Fuzzy regimes of the target's level, and the Markov chain between them (Permai et al.)."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.methods.anfis.clustering import fuzzy_c_means, memberships
from wattcast.series.dataset import Dataset

AssignBy = Literal["target", "previous"]
_MOST_READINGS = 20_000


@dataclass(frozen=True)
class Regimes:
    centres: Floats
    """Ascending."""
    transitions: Floats
    """Row `i` holds the chance of each regime one step after regime `i`."""
    assign_by: AssignBy
    """Which reading puts a pair in a regime: the one to be learned, or the one before it."""

    @classmethod
    def fit(cls, data: Dataset, count: int, assign_by: AssignBy = "target") -> Self:
        readings = np.sort(data.target[data.observed])
        readings = readings[:: -(-len(readings) // _MOST_READINGS)]
        centres = fuzzy_c_means(readings[:, None], count)[:, 0]
        return cls(centres, np.eye(count), assign_by).counted(data)

    def counted(self, data: Dataset) -> Self:
        """With the transitions between the successive readings of `data`."""
        count, regime = len(self), self._nearest(data.target)
        successive = data.observed[:-1] & data.observed[1:]
        moves = (count * regime[:-1] + regime[1:])[successive]
        counts = np.bincount(moves, minlength=count**2).reshape(count, count)
        # A regime that was never seen to end is taken to last.
        counts = counts + np.diag(counts.sum(axis=1) == 0)
        return replace(self, transitions=counts / counts.sum(axis=1, keepdims=True))

    def __len__(self) -> int:
        return len(self.centres)

    def of(self, data: Dataset, rows: Ints) -> Ints:
        """The regime whose system learns from each row."""
        back = int(self.assign_by == "previous")
        return self._nearest(data.target[np.maximum(rows - back, 0)])

    def memberships(self, values: Floats) -> Floats:
        return memberships(values[:, None], self.centres[:, None])

    def _nearest(self, values: Floats) -> Ints:
        """The regime in which each value has its greatest membership."""
        return np.searchsorted((self.centres[:-1] + self.centres[1:]) / 2, values)
