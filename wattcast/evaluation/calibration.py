"""Quantiles from out-of-sample errors, by lead and time of day."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.methods.base import HeldOut
from wattcast.methods.state import State
from wattcast.series.calendar import Calendar
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import DAY

Predict = Callable[[Ints], Floats]
_PARTS_OF_DAY = 48


@dataclass(frozen=True)
class Calibration:
    """An error is a scale for its lead, times one for its time of day, times a common shape."""

    by_lead: Floats
    by_time: Floats
    shape: Floats

    @classmethod
    def fit(cls, data: Dataset, held_out: HeldOut, quantiles: tuple[float, ...]) -> Self:
        """`data` are the training rows: errors at later origins are out of sample too."""
        horizon = held_out.point.shape[1]
        errors = data.actuals(held_out.origins, horizon) - held_out.point
        seen = ~np.isnan(errors)
        leads = np.broadcast_to(np.arange(horizon), errors.shape)[seen]
        times, errors = _part_of_day(data, held_out.origins, horizon)[seen], errors[seen]
        by_time = _mean_by(times, np.abs(errors), _PARTS_OF_DAY, 0)
        live = by_time[times] > 0
        if not live.any():
            return cls(np.zeros(horizon), by_time, np.zeros(len(quantiles)))
        scaled, leads = errors[live] / by_time[times[live]], leads[live]
        by_lead = _mean_by(leads, np.abs(scaled), horizon, 10)
        return cls(by_lead, by_time, np.quantile(scaled / by_lead[leads], quantiles))

    def bands(self, data: Dataset, origins: Ints, point: Floats, predict: Predict) -> Floats:
        """Shape (origins, horizon, quantiles). `predict` forecasts from other rows of `data`."""
        scale = self.by_lead * self.by_time[_part_of_day(data, origins, point.shape[1])]
        return point[..., None] + scale[..., None] * self.shape

    @property
    def history(self) -> int:
        """How many rows before an origin `bands` asks `predict` to reach back."""
        return 0

    def state(self) -> State:
        return State(arrays={"by_lead": self.by_lead, "by_time": self.by_time, "shape": self.shape})

    @classmethod
    def restore(cls, state: State) -> Self:
        return cls(**state.arrays)


def _part_of_day(data: Dataset, origins: Ints, horizon: int) -> Ints:
    positions = data.first + origins[:, None] + np.arange(horizon)
    seconds = Calendar.of(data.grid, positions.ravel()).second_of_day
    return (seconds * _PARTS_OF_DAY // DAY).reshape(positions.shape)


def _mean_by(groups: Ints, values: Floats, count: int, prior: float) -> Floats:
    sizes = np.bincount(groups, minlength=count)
    weight = np.where(sizes > 0, prior, 1)
    return (np.bincount(groups, values, count) + weight * values.mean()) / (sizes + weight)
