"""Forecasts of whole local days, issued at a fixed time of day."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from wattcast.arrays import Bools, Ints
from wattcast.errors import InputError
from wattcast.series.frequency import DAY, HOUR
from wattcast.series.times import from_wall_clock, wall_clock
from wattcast.series.timetable import Issues, Timetable

MAX_DAYS = 366
_TIME_OF_DAY = re.compile(r"([01][0-9]|2[0-3]):([0-5][0-9])")
# The years whose clock changes set the longest day, and those in which a skipped hour matters.
_KNOWN_YEARS, _COMING_YEARS = ("2000", "2038"), ("2026", "2038")


@dataclass(frozen=True)
class Delivery:
    """At `issue_time` on the local clock, forecast `days` whole days from `days_ahead` later.

    With `days_ahead` 0, the first of them is the rest of today.
    """

    issue_time: str
    days_ahead: int = 1
    days: int = 1

    def __post_init__(self) -> None:
        if not _TIME_OF_DAY.fullmatch(str(self.issue_time)):
            raise _invalid(f"issue_time {self.issue_time!r} is not a time of day such as 10:00.")
        if not (0 <= self.days_ahead <= MAX_DAYS and 1 <= self.days <= MAX_DAYS):
            raise _invalid(f"days_ahead is 0 to {MAX_DAYS}, and days is 1 to {MAX_DAYS}.")

    @property
    def second_of_day(self) -> int:
        hours, minutes = self.issue_time.split(":")
        return int(hours) * HOUR + int(minutes) * 60


@dataclass(frozen=True)
class Daily(Timetable):
    """One forecast a day. Each is known by the local date of its issue, in days since 1970."""

    delivery: Delivery

    def check(self) -> None:
        frequency, delivery = self.grid.frequency, self.delivery
        if DAY % frequency.seconds:
            raise _invalid(
                f"it forecasts whole days, which steps of {frequency} do not fill. "
                "Give a horizon in its place."
            )
        wall = _dates(_COMING_YEARS) * DAY + delivery.second_of_day
        skipped = wall[wall_clock(from_wall_clock(wall, self.grid.zone), self.grid.zone) != wall]
        if len(skipped) and delivery.second_of_day:  # midnight stands for the start of its day
            raise _invalid(
                f"the clock in {self.grid.timezone} skips {delivery.issue_time} when summer time "
                f"starts, as on {np.datetime64(int(skipped[0] // DAY), 'D')}. "
                "Choose another issue_time."
            )

    @property
    def horizon(self) -> int:
        return _longest(self)[0]

    @property
    def reach(self) -> int:
        return _longest(self)[1]

    def issued_on(self, dates: Ints) -> Issues:
        delivery = self.delivery
        times = from_wall_clock(dates * DAY + delivery.second_of_day, self.grid.zone)
        first = dates + delivery.days_ahead
        origins = self._starts(first) if delivery.days_ahead else self.grid.positions(times)
        return Issues(times, self.cutoffs_at(times), origins, self._starts(first + delivery.days))

    def at_origins(self, origins: Ints) -> Issues:
        return self.issued_on(self._dates_of(origins) - self.delivery.days_ahead)

    def at_cutoffs(self, cutoffs: Ints) -> Issues:
        return self.issued_on(self._issue_dates(cutoffs))

    def origin_at(self, time: int) -> int:
        planned = self.issued_on(wall_clock(np.array([time]), self.grid.zone) // DAY)
        return max(int(planned.origins[0]), self.grid.position(time))

    def origins(self, first: int, stop: int) -> Ints:
        """Those in the positions `[first, stop)`."""
        start, end = self._dates_of(np.array([first, stop])) - self.delivery.days_ahead
        origins = self.issued_on(np.arange(start, end + 1)).origins
        return np.unique(origins[(first <= origins) & (origins < stop)])

    def cutoffs(self, first: int, stop: int) -> Ints:
        cutoffs = self.issued_on(self._dates_around(first, stop)).cutoffs
        return np.unique(cutoffs[(first <= cutoffs) & (cutoffs < stop)])

    def cutoffs_apart(self, first: int, stop: int, stride: int) -> Ints:
        return self.cutoffs(first, stop)

    def phase_of(self, cutoffs: Ints) -> Ints:
        return self._issue_dates(cutoffs) % self._period

    def issue_times(self, positions: Ints, phase: int | None) -> tuple[Ints, Bools]:
        ahead, days = self.delivery.days_ahead, self.delivery.days
        first, last = self._dates_of(positions[[0, -1]]) - ahead
        dates = np.arange(first - self._period - 1, last + 1)
        issues = self.issued_on(dates)
        latest = np.searchsorted(issues.origins, positions, "right") - 1
        period, phase = (days, 0) if phase is None else (self._period, phase)
        own = latest - (dates[latest] - phase) % period
        stops = issues.ends if period == days else issues.cutoffs + self.reach
        is_read = positions < stops[own]
        times = issues.times[np.where(is_read, own, latest)]
        return times, is_read & (positions >= issues.ends[own])

    @property
    def _period(self) -> int:
        """Days between the forecasts of one phase: one more where spare steps follow the last."""
        return self.delivery.days + _longest(self)[2]

    def _starts(self, dates: Ints) -> Ints:
        """The first step of each local day."""
        return self.grid.positions(from_wall_clock(dates * DAY, self.grid.zone) - 1) + 1

    def _dates_of(self, positions: Ints) -> Ints:
        return wall_clock(self.grid.times(positions), self.grid.zone) // DAY

    def _dates_around(self, first: int, stop: int) -> Ints:
        """Dates whose cutoffs reach past both ends of these positions."""
        start, end = self._dates_of(np.array([first, stop])) + self.delay_seconds // DAY
        return np.arange(start - 2, end + 4)

    def _issue_dates(self, cutoffs: Ints) -> Ints:
        dates = self._dates_around(int(cutoffs.min()), int(cutoffs.max()))
        return dates[np.searchsorted(self.issued_on(dates).cutoffs, cutoffs, "right") - 1]


@lru_cache(maxsize=256)
def _longest(timetable: Daily) -> tuple[int, int, bool]:
    """The horizon, the reach, and whether some forecasts are shorter than the reach."""
    issues = timetable.issued_on(_dates(_KNOWN_YEARS))
    reaches = issues.ends - issues.cutoffs
    return int((issues.ends - issues.origins).max()), int(reaches.max()), bool(np.ptp(reaches))


def _dates(years: tuple[str, str]) -> Ints:
    return np.arange(*years, dtype="datetime64[D]").astype(np.int64)


def _invalid(cause: str) -> InputError:
    return InputError(f"delivery: {cause}", code="invalid_delivery")
