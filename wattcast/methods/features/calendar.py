"""Weekdays, holidays with the days around them, and the time of day and year."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from wattcast.arrays import Bools, Floats, Ints
from wattcast.methods.features.holidays import WorkingCalendar, is_holiday
from wattcast.methods.features.table import CALENDAR, HOLIDAYS, Feature
from wattcast.series.calendar import Calendar
from wattcast.series.frequency import DAY

YEAR_DAYS = 365.2425  # the mean Gregorian year
_MARGIN_DAYS = 7
_WEDNESDAY = 2


@dataclass(frozen=True)
class Days:
    """What kind of day each row falls on, and its neighbours."""

    index: Ints
    """Each row's place in the arrays below, which reach a week past the rows on either side."""
    weekday: Ints
    """Monday is 0. A weekend day that is worked counts as a Wednesday."""
    holiday: Bools
    year_end: Floats
    """1 from 24 December to 1 January, when many workplaces shut, fading over the days around."""
    weekend: Bools
    make_up: Bools
    """Weekend days that are worked."""

    @classmethod
    def of(
        cls, calendar: Calendar, country: str | None, subdivision: str | None, plain: bool = False
    ) -> Self:
        """`plain` is the first release's calendar: public holidays, Saturdays and Sundays."""
        first = calendar.day.min() - _MARGIN_DAYS
        days = np.arange(first, calendar.day.max() + _MARGIN_DAYS + 1)
        dates = (days + 15).astype("datetime64[D]")
        from_new_year = (dates - dates.astype("datetime64[Y]")).astype(np.int64) - 15
        year_end = np.interp(from_new_year, [-12, -8, 0, 3, 13], [0, 1, 1, 0.5, 0])
        index, weekday = calendar.day - first, (days + 3) % 7
        if plain:
            holiday = is_holiday(days, country, subdivision)
            return cls(index, weekday, holiday, year_end, weekday > 4, np.zeros(len(days), bool))
        own = WorkingCalendar.around(days, country, subdivision)
        holiday, weekend, make_up = (
            np.isin(days, list(kind)) for kind in (own.holidays, own.weekends, own.make_up_days)
        )
        weekday = np.where(make_up, _WEDNESDAY, weekday)
        return cls(index, weekday, holiday, year_end, weekend & ~make_up, make_up)

    def off(self, later: int = 0) -> Bools:
        """Whether the day `later` days after each row's is a weekend or a holiday."""
        return (self.holiday | self.weekend)[self.index + later]


def weekday_features(days: Days) -> Iterator[Feature]:
    weekday = days.weekday[days.index]
    for day in range(7):
        yield Feature(CALENDAR, 1.5 * (weekday == day))
    # Shared by Saturday, Sunday and holidays, of which a short history has few each.
    yield Feature(CALENDAR, 2.0 * days.off())


def holiday_effects(days: Days) -> Iterator[Floats]:
    """Days that depart from their weekday."""
    working = ~days.weekend
    lost = (days.holiday & working).astype(float)
    yield lost[days.index]
    yield (days.holiday & ~working)[days.index].astype(float)
    yield (days.year_end * (working & ~days.holiday))[days.index]
    yield days.year_end[days.index]


def holiday_neighbours(days: Days) -> Iterator[Feature]:
    lost = days.holiday & ~days.weekend
    before, after, off = lost[days.index + 1], lost[days.index - 1], days.off()
    bridge = ~off & days.off(-1) & days.off(1)
    for values in (before & ~off, before & off, after & ~off, after & off, bridge):
        yield Feature(HOLIDAYS, values)


def waves(turns: Floats, count: int) -> Iterator[Floats]:
    for harmonic in range(1, count + 1):
        yield np.sin(2 * np.pi * harmonic * turns)
        yield np.cos(2 * np.pi * harmonic * turns)


def turns_of_day(calendar: Calendar) -> Floats:
    return calendar.second_of_day / DAY


def turns_of_year(calendar: Calendar) -> Floats:
    return calendar.day / YEAR_DAYS % 1
