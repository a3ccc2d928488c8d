"""Named features, and the matrix that a learner takes."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

Matrix = NDArray[np.float32]
READINGS, ERRORS = "recent readings", "recent errors"
CALENDAR, HOLIDAYS, SUN = "calendar", "holidays", "sun"


class Feature(NamedTuple):
    """Values are scaled to vary by about one, so that one ridge penalty suits them all."""

    driver: str
    """What an explanation credits: a covariate's name, or one of the names above."""
    values: np.ndarray


@dataclass(frozen=True)
class Table:
    drivers: list[str]
    matrix: Matrix
    """A row for each sample and a column for each feature; 0 where history does not reach."""

    @classmethod
    def of(cls, features: Iterable[Feature]) -> Self:
        drivers, columns = [], []
        for driver, values in features:
            drivers.append(driver)
            columns.append(values.astype(np.float32))
        matrix = np.array(columns)
        matrix[~np.isfinite(matrix)] = 0
        return cls(drivers, np.ascontiguousarray(matrix.T))

    def beside(self, other: "Table") -> "Table":
        return Table(self.drivers + other.drivers, np.hstack([self.matrix, other.matrix]))


def shares_by_driver(drivers: list[str], amounts: Iterable[float]) -> dict[str, float]:
    """Each driver's part of the total, largest first, without those that have none."""
    totals = dict.fromkeys(drivers, 0.0)
    for driver, amount in zip(drivers, amounts, strict=True):
        totals[driver] += float(amount)
    whole = sum(totals.values())
    ranked = sorted(totals.items(), key=lambda item: -item[1])
    return {driver: amount / whole for driver, amount in ranked if amount > 0}
