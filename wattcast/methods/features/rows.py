"""Features of each row that hold for every origin at most `delay` steps before its end."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wattcast.arrays import Floats
from wattcast.methods.features import calendar as dates
from wattcast.methods.features.layout import MEMORY_CYCLES, MEMORY_SEASONS, Layout
from wattcast.methods.features.sun import Sun
from wattcast.methods.features.table import Feature, Table
from wattcast.methods.features.windows import at, lagged, mean_of_known, running_max, running_mean
from wattcast.series.calendar import Calendar
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import DAY, HOUR

READINGS = "recent readings"


@dataclass(frozen=True)
class Rows:
    """A series as its layout sees it."""

    layout: Layout
    data: Dataset

    @cached_property
    def target(self) -> Floats:
        return (self.data.target - self.layout.centre) / self.layout.spread

    @cached_property
    def calendar(self) -> Calendar:
        return self.layout.clock.calendar(self.data)

    @cached_property
    def days(self) -> dates.Days:
        place = self.layout.place
        return dates.Days.of(self.calendar, place.country, place.subdivision)

    @cached_property
    def sun(self) -> Sun | None:
        """At the middle of each step."""
        place, step = self.layout.place, self.data.grid.frequency.seconds
        if place.latitude is None or place.longitude is None or step > 3 * HOUR:
            return None
        return Sun.at(self.calendar.times + step // 2, place.latitude, place.longitude)

    @property
    def has_weekdays(self) -> bool:
        daily = self.data.grid.frequency.seconds <= DAY
        return daily and self.layout.clock.season > 0 and not self.layout.clock.solar

    def anchor(self, delay: int) -> Floats:
        """The mean of the latest seven readings at the same time of day: what a fit corrects."""
        return np.nan_to_num(self.usual(self.target, delay), nan=self.target[0])

    def usual(self, values: Floats, delay: int, cycles: int = 7) -> Floats:
        return lagged(running_mean(values, cycles, self.layout.clock.cycle), delay)

    def table(self, delay: int) -> Table:
        return Table.of([*self._readings(delay), *self._calendar(delay), *self._weather(delay)])

    def same_time(self, values: Floats, steps: int, delay: int) -> Floats:
        return at(values, self.layout.clock.same_time(self.calendar, steps, delay))

    def seasons_ago(self, values: Floats, delay: int) -> list[Floats]:
        season = self.layout.clock.season
        first = -(-delay // season)
        return [self.same_time(values, (first + k) * season, delay) for k in range(MEMORY_SEASONS)]

    def _readings(self, delay: int) -> Iterator[Feature]:
        """As departures from the anchor, so that a forecast moves with a shift of level."""
        target, anchor, cycle = self.target, self.anchor(delay), self.layout.clock.cycle
        latest = [self.same_time(target, delay + k * cycle, delay) - anchor for k in range(3)]
        columns = [*latest, self.usual(target, delay, MEMORY_CYCLES) - anchor]
        columns.append(anchor.clip(*self.layout.levels) / max(np.ptp(self.layout.levels) / 4, 1))
        if self.layout.clock.season:
            earlier = self.seasons_ago(target, delay)
            columns += [earlier[0] - anchor, mean_of_known(earlier) - anchor]
        if cycle > 1:
            departure = target - running_mean(target, 7, cycle)
            for steps in (max(cycle // 8, 2), cycle):
                columns.append(lagged(running_mean(departure, steps), delay))
            columns.append(lagged(running_max(target, 14, cycle), delay) - anchor)
        if self.has_weekdays:
            off = self.days.off()
            columns += [latest[0] * off, latest[0] * (off != lagged(off.astype(float), delay))]
        return (Feature(READINGS, values) for values in columns)

    def _calendar(self, delay: int) -> Iterator[Feature]:
        clock = self.layout.clock
        if self.has_weekdays:
            yield from dates.weekday_features(self.days)
            yield from dates.holiday_neighbours(self.days)
            for effect in dates.holiday_effects(self.days):
                yield from self._with_its_past("holidays", 2 * effect, delay)
                yield Feature("holidays", self.seasons_ago(effect, delay)[0])
        if clock.cycle == 1 and clock.season and self.data.grid.frequency.seconds < DAY:
            for wave in dates.waves(dates.turns_of_day(self.calendar), 4):
                yield Feature("calendar", wave)
        if clock.annual:
            for wave in dates.waves(dates.turns_of_year(self.calendar), 3):
                yield Feature("calendar", wave / 2)
                if self.has_weekdays:
                    yield Feature("calendar", wave / 2 * self.days.off())
        if self.sun:
            yield from self._with_its_past("sun", 3 * self.sun.clear_sky_kw_m2, delay)

    def _weather(self, delay: int) -> Iterator[Feature]:
        for covariate in self.layout.covariates:
            name, values = covariate.name, covariate.scaled(self.data)
            if covariate.future:
                for response in covariate.responses(self.data, self.layout.inertia):
                    yield from self._with_its_past(name, response, delay)
                if self.has_weekdays:
                    for knot in covariate.knots[1::2]:
                        yield Feature(name, np.abs(values - knot) * self.days.off() / 2)
                yield Feature(name, lagged(values, 1) - values)
            else:
                for steps in (1, *self.layout.inertia):
                    yield Feature(name, lagged(running_mean(values, steps), delay))

    def _with_its_past(self, driver: str, values: Floats, delay: int) -> Iterator[Feature]:
        """A cause, set against what it was when the anchor and the latest reading were taken."""
        usual = self.usual(values, delay)
        yield Feature(driver, values - usual)
        yield Feature(driver, (lagged(values, delay) - usual) / 2)
        yield Feature(driver, usual / 4)
