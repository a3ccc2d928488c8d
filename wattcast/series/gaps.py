"""Gap filling that looks only backward, so that one pass serves every origin."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.errors import TooLittleHistory
from wattcast.notices import Notice
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import HOUR, Frequency

# How long the last reading's departure from the day before is believed.
_HALF_LIFE_SECONDS = 2 * HOUR


@dataclass(frozen=True)
class GapFiller:
    means: dict[str, float]
    """Each column's training mean, for the rows before its first reading."""

    @classmethod
    def fit(cls, data: Dataset) -> Self:
        means = {}
        for name, values in {data.target_name: data.target, **data.covariates}.items():
            if np.isnan(values).all():
                raise TooLittleHistory(
                    f"{name} has no readings from {data.label(0)} to {data.label(len(data))}, "
                    "the rows of this fit. Upload them, or train on another range."
                )
            means[name] = float(np.nanmean(values))
        return cls(means)

    def fill(self, data: Dataset) -> Dataset:
        def filled(name: str, values: Floats) -> Floats:
            return fill_from_the_past(values, data.grid.frequency, self.means[name])

        if data.observed.all() and not any(np.isnan(v).any() for v in data.covariates.values()):
            return data
        return replace(
            data,
            target=filled(data.target_name, data.target),
            past={name: filled(name, values) for name, values in data.past.items()},
            future={name: filled(name, values) for name, values in data.future.items()},
            filled=~data.observed,
        )


def fill_from_the_past(values: Floats, frequency: Frequency, default: float) -> Floats:
    """Each gap takes the same time of the latest day that has it, joined to the last reading.

    A gap older than a day takes the same time of the latest week instead. Where the steps have no
    daily cycle, or no earlier day, the last reading carries on; before any, `default` stands in.
    """
    missing = np.isnan(values)
    if not missing.any():
        return values
    day = frequency.steps_per_day
    if (unread := int(missing.argmax()) - 8 * day) > 2:
        # Before the week that the first gap looks back on, only the extremes matter.
        extremes = [values[:unread].min(), values[:unread].max()]
        tail = fill_from_the_past(np.concatenate([extremes, values[unread:]]), frequency, default)
        return np.concatenate([values[:unread], tail[2:]])
    last = _last_reading(values, 1)
    guess = np.where(last >= 0, values[last], default)
    if day > 1:
        age = np.arange(len(values)) - last
        source, weekly = _last_reading(values, day), _last_reading(values, 7 * day)
        source = np.where((age > day) & (weekly >= 0), weekly, source)
        seasonal = np.where(source >= 0, values[source], np.nan)
        departure = np.nan_to_num(values - seasonal)[last]
        seasonal = seasonal + departure * 0.5 ** (age * frequency.seconds / _HALF_LIFE_SECONDS)
        seasonal = np.clip(seasonal, np.fmin.accumulate(values), np.fmax.accumulate(values))
        guess = np.where(np.isnan(seasonal), guess, seasonal)
    return np.where(missing, guess, values)


def _last_reading(values: Floats, period: int) -> Ints:
    """For each row, the latest earlier row a multiple of `period` back with a reading, or -1."""
    count = len(values)
    if period >= count:
        return np.full(count, -1)
    rows = np.where(np.isnan(values), -1, np.arange(count))
    shifted = np.concatenate([np.full(period, -1), rows, np.full(-count % period, -1)])
    return np.maximum.accumulate(shifted.reshape(-1, period)).ravel()[:count]


def gap_notices(columns: Mapping[str, Floats], steps: str) -> list[Notice]:
    """For each column that has gaps. `steps` says which they are, such as "training"."""
    return [
        Notice(
            "gaps_filled",
            f"{name} lacks {missing:,} of {values.size:,} {steps} steps; "
            "earlier values filled them.",
        )
        for name, values in columns.items()
        if (missing := int(np.isnan(values).sum()))
    ]
