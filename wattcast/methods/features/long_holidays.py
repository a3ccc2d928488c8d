"""Long holidays such as Idul Fitri, each with its own shape over the days around it."""

import warnings
from collections import defaultdict
from dataclasses import dataclass
from typing import Self

import numpy as np

from wattcast.arrays import Bools, Floats, Ints
from wattcast.methods.features.holidays import WorkingCalendar
from wattcast.series.calendar import Calendar
from wattcast.series.place import Place

_DAYS_BEFORE, _DAYS_AFTER = 12, 16
_OFFSETS = np.arange(-_DAYS_BEFORE, _DAYS_AFTER + 1)
# A day is set against the same weekday these many days away, which is outside the holiday.
_REFERENCE_DAYS = np.array([-35, -28, -21, 21, 28, 35])
_STANDARD_ERRORS = 2
# The terms that all holidays share are enough for a long weekend.
_FEWEST_DAYS = 6
_LEAST_DAYS_APART = 200


@dataclass(frozen=True)
class LongHoliday:
    name: str
    shape: list[float]
    """What it adds to a working day's mean, from `_DAYS_BEFORE` its first day on."""
    weekdays: list[float]
    """What each weekday adds in ordinary weeks. A shop that shuts on Sundays shuts only once."""

    @classmethod
    def found_in(
        cls, target: Floats, observed: Bools, calendar: Calendar, place: Place
    ) -> list[Self]:
        """The strongest first. Names that share their days, as a feast and its leave, give one."""
        first, day = calendar.day[0], calendar.day - calendar.day[0]
        counts = np.bincount(day, observed)
        whole = counts >= 0.9 * max(np.median(counts), 1)
        means = np.bincount(day, target * observed) / np.where(whole, counts, np.nan)
        if np.isnan(departures := _departures(means)).all():
            return []
        weekday = (first + np.arange(len(means)) + 3) % 7
        sums = np.bincount(calendar.weekday, target, 7)
        weekdays = sums / np.maximum(np.bincount(calendar.weekday, minlength=7), 1)
        weekdays -= np.median(weekdays)
        noise = 1.5 * float(np.nanmedian(np.abs(departures)))  # a deviation, if they are normal
        departures += weekdays[weekday] * (np.abs(departures) > _STANDARD_ERRORS * noise)
        starts, found = _starts(calendar.day, place), []
        while starts:
            shapes = {n: _shape(departures, days - first, noise) for n, days in starts.items()}
            name = max(shapes, key=lambda n: len(starts[n]) * float(shapes[n] @ shapes[n]))
            if not shapes[name].any():
                break
            found.append(cls(name, shapes[name].tolist(), weekdays.tolist()))
            taken = starts.pop(name)[:, None] - first + _OFFSETS[shapes[name] != 0]
            departures[np.isin(np.arange(len(departures)), taken)] = np.nan
        return found


def long_holiday_effect(holidays: list[LongHoliday], days: Ints, place: Place) -> Floats:
    """For consecutive local dates; 0 where no long holiday reaches."""
    effect = np.zeros(len(days))
    starts = _starts(days, place) if holidays else {}
    for holiday in holidays:
        for start in starts.get(holiday.name, ()):
            own = np.interp(days - start, _OFFSETS, holiday.shape, left=0, right=0)
            usual = np.array(holiday.weekdays)[(days + 3) % 7]
            own -= np.clip(usual, np.minimum(own, 0), np.maximum(own, 0))
            effect = np.where(effect == 0, own, effect)
    return effect


def _starts(days: Ints, place: Place) -> dict[str, Ints]:
    """The first date, in each year, of each holiday that comes in a group of days off."""
    span = np.array([days[0] - 2 * _DAYS_AFTER, days[-1] + 2 * _DAYS_BEFORE])
    holidays = WorkingCalendar.around(span, place.country, place.subdivision).holidays
    starts: dict[str, list[int]] = defaultdict(list)
    grouped = set()
    for day in sorted(holidays):
        # The turn of the year has terms of its own.
        if not "01-03" < str(np.datetime64(day, "D"))[5:] < "12-23":
            continue
        for name in holidays[day]:
            if not starts[name] or day - starts[name][-1] > _LEAST_DAYS_APART:
                starts[name].append(day)
            if day - 1 in holidays or day + 1 in holidays:
                grouped.add(name)
    return {name: np.array(own) for name, own in starts.items() if name in grouped}


def _departures(means: Floats) -> Floats:
    padded = np.pad(means, _REFERENCE_DAYS[-1], constant_values=np.nan)
    references = padded[np.arange(len(means))[:, None] + _REFERENCE_DAYS + _REFERENCE_DAYS[-1]]
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # days with none
        return means - np.nanmedian(references, axis=1)


def _shape(departures: Floats, starts: Ints, noise: float) -> Floats:
    """The mean departure over the unbroken days around the start on which it is beyond chance."""
    days = starts[:, None] + _OFFSETS
    inside = (days >= 0) & (days < len(departures))
    seen = np.where(inside, departures[np.where(inside, days, 0)], np.nan)
    count = np.maximum((~np.isnan(seen)).sum(axis=0), 1)
    mean = np.nansum(seen, axis=0) / count
    clear = mean * np.sign(mean[_DAYS_BEFORE]) > _STANDARD_ERRORS * noise / np.sqrt(count)
    stretch = np.cumsum(~clear)
    own = clear & (stretch == stretch[_DAYS_BEFORE])
    return mean * own * (own.sum() >= _FEWEST_DAYS)
