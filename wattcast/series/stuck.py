"""Stuck meters: runs of equal readings that are longer than is usual for their series.

Zeros have a limit of their own, since a night of PV or a calm for a turbine is a long run of them.
"""

from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from wattcast.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class EqualRuns:
    """The first row, the length and the value of each stretch of equal values."""

    starts: Ints
    lengths: Ints
    values: np.ndarray

    @classmethod
    def of(cls, values: np.ndarray, positions: Ints | None = None) -> Self:
        """With `positions`, a gap between two rows ends a run too."""
        opens = np.ones(len(values), bool)
        opens[1:] = values[1:] != values[:-1]
        if positions is not None:
            opens[1:] |= np.diff(positions) > 1
        starts = np.flatnonzero(opens)
        return cls(starts, np.diff(starts, append=len(values)), values[starts])

    def count(self, *, zeros: bool) -> int:
        return int(np.count_nonzero((self.values == 0) == zeros))

    def usual_length(
        self, share: float, *, zeros: bool, method: Literal["linear", "lower"] = "linear"
    ) -> float:
        """What this share of the runs of zeros, or of the other runs, stay within; 0 of none."""
        lengths = self.lengths[(self.values == 0) == zeros]
        return float(np.quantile(lengths, share, method=method)) if len(lengths) else 0.0

    def length_at_rows(self) -> Ints:
        return np.repeat(self.lengths, self.lengths)

    def age_at_rows(self) -> Ints:
        """How many equal readings stand just before each row."""
        return np.arange(self.lengths.sum()) - np.repeat(self.starts, self.lengths)


@dataclass(frozen=True)
class RunLimits:
    """The most equal readings in a row that are still believed."""

    others: float
    zeros: float

    def of(self, values: Floats) -> Floats:
        return np.where(values == 0, self.zeros, self.others)

    def stuck(self, runs: EqualRuns) -> Bools:
        """Which runs are too long."""
        return runs.lengths > self.of(runs.values)
