"""A series as its spec sees it: scaled, with its calendar, its sun and its lags."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wattcast.arrays import Bools, Floats
from wattcast.methods.features.calendar import Days
from wattcast.methods.features.clock import envelope, utc_offset_seconds
from wattcast.methods.features.spec import MEMORY_SEASONS, FeatureSpec
from wattcast.methods.features.sun import Sun
from wattcast.methods.features.windows import at, lagged, running_mean
from wattcast.series.calendar import Calendar
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import DAY, HOUR


@dataclass(frozen=True)
class Rows:
    """A `delay` is a whole number of cycles, in steps: nothing newer than that is read."""

    spec: FeatureSpec
    data: Dataset

    @cached_property
    def target(self) -> Floats:
        return (self.data.target - self.spec.centre) / self.spec.spread

    @property
    def zero(self) -> float:
        """A reading of nothing, on the scale of `target`."""
        return -self.spec.centre / self.spec.spread

    @cached_property
    def calendar(self) -> Calendar:
        return self.spec.clock.calendar(self.data)

    @cached_property
    def days(self) -> Days:
        return Days.of(self.calendar, self.spec.place.country, self.spec.place.subdivision)

    @cached_property
    def sun(self) -> Sun | None:
        """At the middle of each step."""
        place, step = self.spec.place, self.data.grid.frequency.seconds
        if place.latitude is None or place.longitude is None or step > 3 * HOUR:
            return None
        return Sun.at(self.calendar.times + step // 2, place.latitude, place.longitude)

    def anchor(self, delay: int) -> Floats:
        """The mean of the latest seven readings at the same time of day: what a fit corrects."""
        return np.nan_to_num(self.usual(self.target, delay), nan=self.target[0])

    def usual(self, values: Floats, delay: int, cycles: int = 7) -> Floats:
        return lagged(running_mean(values, cycles, self.spec.clock.cycle), delay)

    def envelope(self, delay: int) -> Floats:
        """In the unit of `target`, but counted from zero."""
        return lagged(envelope(self.data.target, self.spec.clock.cycle), delay) / self.spec.spread

    def dark(self, delay: int) -> Bools:
        """The rows at which a PV plant has lately given nothing at all."""
        if not self.spec.clock.solar:
            return np.zeros(len(self.data), bool)
        return self.envelope(delay) == 0

    def same_time(self, values: Floats, steps: int, delay: int) -> Floats:
        """`steps` back by the wall clock, across a change of summer time too."""
        rows, offset = np.arange(len(values)), utc_offset_seconds(self.calendar)
        change = offset - offset[np.maximum(rows - steps, 0)]
        shift = np.round(change * self.spec.clock.cycle / DAY).astype(np.int64)
        return at(values, rows - np.maximum(steps - shift, delay))

    def seasons_ago(self, values: Floats, delay: int, count: int = MEMORY_SEASONS) -> list[Floats]:
        season = self.spec.clock.season
        first = -(-delay // season)
        return [self.same_time(values, (first + k) * season, delay) for k in range(count)]
