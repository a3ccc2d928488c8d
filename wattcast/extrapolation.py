"""Weather beyond all that a version was trained on.

A response that is fitted to the few hottest days runs away past them, while real loads level off
as their machines reach full power. So a forecast follows only a part of the excess.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wattcast.arrays import Bools, Floats, Ints
from wattcast.methods.features.clock import rests_at_night
from wattcast.notices import Notice
from wattcast.series.dataset import Dataset
from wattcast.series.plausibility import WILD_RANGES, Plausible
from wattcast.series.runs import Runs

# Shares of the range's width. An excess counts in full at first, and half as much at this size.
_EASY_EXCESS = 0.05
_NOTICED_EXCESS = 0.05
_TREND = 0.9  # a column that is so correlated with time is meant to leave its range


@dataclass(frozen=True)
class TrainingRange:
    """Of one future covariate."""

    name: str
    lowest: float
    highest: float
    is_damped: bool

    @classmethod
    def of_each(cls, data: Dataset, *, damped: bool) -> list[Self]:
        """For the smooth columns. Output follows sunshine in proportion, so that is not damped."""
        ranges = []
        for name, column in data.future.items():
            rows = np.flatnonzero(~np.isnan(column))
            if not len(rows) or (plausible := Plausible.of(column[rows])) is None:
                continue
            values = column[rows := rows[~plausible.bad(column[rows])]]
            if np.ptp(values) and abs(np.corrcoef(rows, values)[0, 1]) < _TREND:
                is_damped = damped and not rests_at_night(column, data.calendar.slot)
                ranges.append(cls(name, float(values.min()), float(values.max()), is_damped))
        return ranges

    def outside(self, values: Floats, share: float = 0) -> Bools:
        margin = share * (self.highest - self.lowest)
        return (values < self.lowest - margin) | (values > self.highest + margin)

    def damped(self, values: Floats) -> Floats:
        """Those that no weather reaches become gaps."""
        if not self.outside(values).any():
            return values
        inside = values.clip(self.lowest, self.highest)
        excess, easy = values - inside, _EASY_EXCESS * (self.highest - self.lowest)
        followed = inside + np.sign(excess) * easy * np.log1p(np.abs(excess) / easy)
        return np.where(self.outside(values, WILD_RANGES), np.nan, followed)


def damped(ranges: list[TrainingRange], data: Dataset) -> Dataset:
    """`data` itself, where no reading and no run lies outside."""
    for one in (one for one in ranges if one.is_damped and one.name in data.future):
        if (values := one.damped(data.future[one.name])) is not data.future[one.name]:
            data = replace(data, future={**data.future, one.name: values})
        if (runs := data.runs.get(one.name)) and one.outside(runs.values).any():
            runs = Runs.of(runs.positions, runs.issued_at, one.damped(runs.values))
            data = replace(data, runs={**data.runs, one.name: runs})
    return data


def is_damped_within(
    ranges: list[TrainingRange], data: Dataset, cutoffs: Ints, reach: int
) -> Bools:
    """Whether the forecast from each of these rows meets such weather. `data` have no runs."""
    found, rows = np.zeros(len(cutoffs), bool), cutoffs[:, None] + np.arange(reach)
    for one in (one for one in ranges if one.is_damped):
        found |= one.outside(data.future[one.name].take(rows, mode="clip")).any(axis=1)
    return found


def range_notices(ranges: list[TrainingRange], data: Dataset, steps: range) -> list[Notice]:
    """For the forecast of the rows `steps`. `data` have no runs."""
    notices = []
    for one in ranges:
        values = data.future[one.name][steps.start : steps.stop]
        if not one.outside(values, _NOTICED_EXCESS).any():
            continue
        row = int(np.nanargmax(np.abs(values - (one.lowest + one.highest) / 2)))
        effect = "The forecast extrapolates, and may err more than its bands say."
        if one.is_damped and one.outside(values, WILD_RANGES).any():
            effect = "Values so far out are set aside. If the unit has changed, train again."
        elif one.is_damped:
            effect = "The forecast follows only a part of the excess, and its bands are wider."
        detail = (
            f"{one.name} reaches {values[row]:.4g} at {data.label(steps.start + row)}, and the "
            f"version was trained on values from {one.lowest:.4g} to {one.highest:.4g}. {effect}"
        )
        notices.append(Notice("outside_training_range", detail))
    return notices
