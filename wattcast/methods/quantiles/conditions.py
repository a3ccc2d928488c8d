"""What the learners know of a step: the weather around it and the calendar, but no readings."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.methods.features import calendar as dates
from wattcast.methods.features.clock import Clock
from wattcast.methods.features.rows import Rows
from wattcast.methods.features.table import CALENDAR, HOLIDAYS, SUN, Feature, Table
from wattcast.methods.features.weather import ACCLIMATISATION_DAYS
from wattcast.methods.features.windows import running_max, running_mean
from wattcast.series.frequency import DAY

# The strongest covariates are described in full, and the next ones with their neighbouring hours.
_IN_FULL, _WITH_NEIGHBOURS = 3, 12
_MOST_DIRECTIONS = 12
_HOURS_AHEAD = 12
_HOURS_BACK = (7, 10, 23)
_YEAR = 365 * DAY
_YEARS_FOR_A_TREND = 4


class Lookahead(NamedTuple):
    """Samples: each is a row, and how many rows past it its forecast may read."""

    rows: Ints
    ahead: Ints

    def shifted(self, values: Floats, steps: int) -> Floats:
        return values[np.clip(self.rows + np.minimum(steps, self.ahead), 0, len(values) - 1)]

    def around(self, values: Floats, steps: int, later: int = 0) -> Floats:
        """The mean from `steps` before to `steps` after the row that is `later` steps on."""
        return self.shifted(running_mean(values, 2 * steps + 1), steps + later)


def longest_lookahead(clock: Clock, horizon: int) -> int:
    return min(_HOURS_AHEAD * clock.hour, horizon - 1)


@dataclass(frozen=True)
class Conditions:
    """Which features a series gets."""

    habits: bool
    """For a plant, the calendar and the weather of past weeks would only single out days."""
    trend_until: int | None
    """The time up to which a trend is followed. It takes years to tell one from the seasons."""

    @classmethod
    def fit(cls, rows: Rows) -> Self:
        first, last = rows.calendar.times[[0, -1]].tolist()
        habits = rows.follows_habits
        return cls(habits, last if habits and last - first >= _YEARS_FOR_A_TREND * _YEAR else None)

    def table(self, rows: Rows, lookahead: Lookahead) -> Table:
        calendar = list(_calendar(rows, self.habits, 1 if self.trend_until is None else 2))
        if self.trend_until is not None:
            years = np.minimum(rows.calendar.times - self.trend_until, 0) / _YEAR
            calendar.append(Feature(CALENDAR, years))
        sampled = (Feature(driver, values[lookahead.rows]) for driver, values in calendar)
        return Table.of([*sampled, *_weather(rows, lookahead, self.habits)])


def _calendar(rows: Rows, habits: bool, annual_waves: int) -> Iterator[Feature]:
    """With few years, a second annual wave would learn the weather of particular months."""
    clock, turns = rows.spec.clock, dates.turns_of_day(rows.calendar)
    yield Feature(CALENDAR, turns)
    if clock.daily:
        yield from (Feature(CALENDAR, wave) for wave in dates.waves(turns, 4 if habits else 2))
    if habits:
        days = rows.days
        yield from dates.weekday_features(days)
        yield from (Feature(CALENDAR, days.off(later)) for later in (-1, 1))
        yield from (Feature(HOLIDAYS, one[days.index]) for one in (days.holiday, days.year_end))
        yield Feature(HOLIDAYS, rows.long_holiday)
    if clock.annual and (habits or clock.solar or not clock.daily):
        for wave in dates.waves(dates.turns_of_year(rows.calendar), annual_waves):
            yield Feature(CALENDAR, wave)
        yield Feature(CALENDAR, rows.summer_time)
    if rows.sun:
        yield Feature(SUN, rows.sun.height)


def _weather(rows: Rows, lookahead: Lookahead, habits: bool) -> Iterator[Feature]:
    spec, hour = rows.spec, rows.spec.clock.hour
    future = [covariate for covariate in spec.covariates if covariate.future]
    for rank, covariate in enumerate(future):
        values = covariate.scaled(rows.data)
        if not covariate.knots:
            columns = [values[lookahead.rows]]
        elif rank >= _WITH_NEIGHBOURS:
            columns = [lookahead.around(values, hour)]
        else:
            columns = [values[lookahead.rows], lookahead.around(values, 2 * hour)]
            columns += [lookahead.around(values, hour, later * hour) for later in (-3, 3)]
            columns += _in_full(values, lookahead, spec.clock, habits) if rank < _IN_FULL else []
        yield from (Feature(covariate.name, column) for column in columns)
    for name in [c.name for c in future if c.name in spec.weather.winds][:_MOST_DIRECTIONS]:
        speed = rows.data.future[name][lookahead.rows]
        for component in spec.weather.winds[name]:
            yield Feature(name, rows.data.future[component][lookahead.rows] / (speed + 1e-6))


def _in_full(values: Floats, lookahead: Lookahead, clock: Clock, habits: bool) -> list[Floats]:
    """A weather forecast gets the hour of a front wrong, and buildings follow it slowly."""
    hour = clock.hour
    columns = [lookahead.shifted(values, hours * hour) for hours in (-2, -1, 1, 2)]
    columns += [lookahead.around(values, hours * hour) for hours in (6, _HOURS_AHEAD)]
    variance = lookahead.around(values**2, 3 * hour) - lookahead.around(values, 3 * hour) ** 2
    columns.append(np.sqrt(np.maximum(variance, 0) + 1e-4))
    if habits:
        slow = [running_mean(values, days * clock.day) for days in (1, 3, ACCLIMATISATION_DAYS)]
        slow += [running_mean(values, 3 * clock.hours)]
        slow += [sign * running_max(sign * values, clock.day) for sign in (1, -1)]
        columns += [column[lookahead.rows] for column in slow]
        columns += [lookahead.around(values, hour, -hours * hour) for hours in _HOURS_BACK]
    return columns
