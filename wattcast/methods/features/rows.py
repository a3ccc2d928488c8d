"""A series as its spec sees it: scaled, with its calendar, its sun and its lags."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wattcast.arrays import Bools, Floats, Ints
from wattcast.methods.features.calendar import Days
from wattcast.methods.features.clock import envelope, utc_offset_seconds
from wattcast.methods.features.faults import without_excursions
from wattcast.methods.features.long_holidays import long_holiday_effect
from wattcast.methods.features.spec import MEMORY_SEASONS, FeatureSpec
from wattcast.methods.features.sun import Sun
from wattcast.methods.features.windows import at, lagged, running_mean
from wattcast.methods.named_steps import Step
from wattcast.series.calendar import Calendar
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import DAY, HOUR

_LEAST_HABIT_SHARE = 0.1


@dataclass(frozen=True)
class Rows:
    """A `delay` is a whole number of cycles, in steps: nothing newer than that is read."""

    spec: FeatureSpec
    data: Dataset

    @cached_property
    def readings(self) -> Floats:
        """On the spec's scale, and without what long holidays add to them."""
        return (self.data.target - self.spec.centre) / self.spec.spread - self.long_holiday

    @cached_property
    def target(self) -> Floats:
        spec = self.spec
        if Step.EXCURSIONS not in spec.steps:
            return self.readings
        return without_excursions(self.readings, spec.lowest, spec.highest, spec.clock.cycle)

    @property
    def follows_habits(self) -> bool:
        """Whether the time of the week explains a fair part of the series, as it does of a load."""
        spec, clock = self.spec, self.spec.clock
        if not clock.weekly or any(c.name in spec.weather.winds for c in spec.covariates[:1]):
            return False
        departures = self.target - running_mean(self.target, 7 * clock.day)
        hour = self.calendar.second_of_day // HOUR + 24 * self.days.off()
        means = np.bincount(hour, departures) / np.maximum(np.bincount(hour), 1)
        return bool(means[hour].var() > _LEAST_HABIT_SHARE * departures.var())

    def in_own_unit(self, values: Floats, rows: Ints) -> Floats:
        """From the scale of `target`, for values that belong to these rows."""
        return (values + self.long_holiday[rows] - self.zero) * self.spec.spread

    @property
    def zero(self) -> float:
        """A reading of nothing, on the scale of `target`."""
        return -self.spec.centre / self.spec.spread

    @cached_property
    def calendar(self) -> Calendar:
        return self.spec.clock.calendar(self.data)

    @cached_property
    def days(self) -> Days:
        """The days of a long holiday count as ordinary ones, since `target` is without it."""
        place, plain = self.spec.place, Step.WORKING_CALENDAR not in self.spec.steps
        days = Days.of(self.calendar, place.country, place.subdivision, plain)
        holiday = days.holiday.copy()
        holiday[days.index[self.long_holiday != 0]] = False
        return replace(days, holiday=holiday)

    @cached_property
    def long_holiday(self) -> Floats:
        """What long holidays add to each row."""
        day, spec = self.calendar.day, self.spec
        dates = np.arange(day.min(), day.max() + 1)
        return long_holiday_effect(spec.long_holidays, dates, spec.place)[day - dates[0]]

    @cached_property
    def sun(self) -> Sun | None:
        """At the middle of each step."""
        place, step = self.spec.place, self.data.grid.frequency.seconds
        if place.latitude is None or place.longitude is None or step > 3 * HOUR:
            return None
        return Sun.at(self.calendar.times + step // 2, place.latitude, place.longitude)

    def anchor(self, delay: int) -> Floats:
        """The mean of the latest seven readings at the same time of day: what a fit corrects."""
        mean = np.nan_to_num(self.usual(self.target, delay), nan=self.target[0])
        clock, steps = self.spec.clock, self.spec.steps
        if clock.weekly or clock.solar or clock.cycle == 1 or Step.ANCHOR_BY_DAY_TYPE not in steps:
            return mean
        # There are too few days to learn the week from, so a day goes by the days of its own kind.
        for kind in (self.days.off(), ~self.days.off()):
            share = self.usual(kind.astype(float), delay)
            total = self.usual(self.target * kind, delay)
            np.divide(total, share, where=kind & (share > 1e-9), out=mean)
        return mean

    def usual(self, values: Floats, delay: int, cycles: int = 7) -> Floats:
        return lagged(running_mean(values, cycles, self.spec.clock.cycle), delay)

    def envelope(self, delay: int) -> Floats:
        """In the unit of `target`, but counted from zero."""
        return lagged(envelope(self.data.target, self.spec.clock.cycle), delay) / self.spec.spread

    def dark(self, delay: int, threshold: float = 0) -> Bools:
        """The rows at whose time of day a PV plant has lately given no more than `threshold`."""
        if not self.spec.clock.solar or Step.NIGHT_ZERO not in self.spec.steps:
            return np.zeros(len(self.data), bool)
        return self.envelope(delay) <= threshold / self.spec.spread

    def same_time(self, values: Floats, steps: int, delay: int) -> Floats:
        """`steps` back by the wall clock, across a change of summer time too."""
        rows, offset = np.arange(len(values)), self._utc_offset
        if offset is None:
            return lagged(values, max(steps, delay))
        change = offset - offset[np.maximum(rows - steps, 0)]
        shift = np.round(change * self.spec.clock.cycle / DAY).astype(np.int64)
        return at(values, rows - np.maximum(steps - shift, delay))

    @property
    def summer_time(self) -> Floats:
        """It moves the offset by one hour, so the offset's parity tells the two times apart."""
        return utc_offset_seconds(self.calendar) / HOUR % 2

    @cached_property
    def _utc_offset(self) -> Ints | None:
        """None where it never changes."""
        offset = utc_offset_seconds(self.calendar)
        return offset if np.ptp(offset) else None

    def seasons_ago(self, values: Floats, delay: int, count: int = MEMORY_SEASONS) -> list[Floats]:
        season = self.spec.clock.season
        first = -(-delay // season)
        return [self.same_time(values, (first + k) * season, delay) for k in range(count)]
