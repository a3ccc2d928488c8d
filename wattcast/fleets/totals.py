"""The readings of a fleet's totals, summed a few members at a time."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from wattcast.arrays import Bools, Floats
from wattcast.series.dataset import Dataset
from wattcast.series.gaps import fill_from_the_past

_LEAST_SHARE_READ = 0.5


@dataclass(frozen=True)
class Sums:
    """A row for each total, and a column for each step. Those of two batches add up."""

    values: Floats
    """With each member's gaps filled, so that one late meter does not look like a fall in load."""
    read: Floats
    """The usual size of the members that have a reading."""
    sizes: Floats
    """The usual size of all its members."""

    @classmethod
    def empty(cls, totals: int, steps: int) -> Self:
        return cls(np.zeros((totals, steps)), np.zeros((totals, steps)), np.zeros((totals, 1)))

    def add(self, member: Dataset, within: Bools, known: int | None = None) -> None:
        """`within` marks the member's totals. Its size is judged by the rows before `known`."""
        sample = member.target[:known][member.observed[:known]]
        if within.any() and len(sample):
            size = np.abs(sample).mean() or np.finfo(float).tiny
            self.values[within] += fill_from_the_past(
                member.target, member.grid.frequency, sample.mean()
            )
            self.read[within] += size * member.observed
            self.sizes[within] += size

    def __add__(self, other: "Sums") -> "Sums":
        return Sums(self.values + other.values, self.read + other.read, self.sizes + other.sizes)

    def readings(self) -> Floats:
        """NaN where less than half of a total has been read."""
        return np.where(
            (self.read >= _LEAST_SHARE_READ * self.sizes) & (self.read > 0), self.values, np.nan
        )

    def whole_readings(self) -> Floats:
        """NaN unless every member has been read: what a total is scored on."""
        return np.where(np.isclose(self.read, self.sizes) & (self.read > 0), self.values, np.nan)
