"""What the trees know of a member, in terms that mean the same for any member.

There is no member's name or number among them, so a member that joins needs no new trees.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.methods.features.calendar import turns_of_day
from wattcast.methods.features.windows import running_mean
from wattcast.methods.pooled.corrections import History
from wattcast.methods.pooled.terms import USUAL_CYCLES, Scale, less_usual
from wattcast.methods.regression import Pairs

HISTORY_CYCLES = 3 * USUAL_CYCLES + 1
LEADING_GUESSES = 3
"""The first so many of the guesses are the most trusted."""
_EARLIER_CYCLES = 2 * USUAL_CYCLES
_DAILY_FADING = 0.8  # of the weights of earlier days of the same kind
_LEAST_LEVEL = 0.05  # of the member's mean size
_LEAST_SPREAD = 0.05  # of its level
_MOST_COVARIATES, _COVARIATES_WITH_A_SLOPE = 4, 2
# Added to the squares under a slope, so that even weather, or night, gives no wild one.
_WEATHER_FLOOR, _RATIO_FLOOR = 0.02, 0.003


@dataclass(frozen=True)
class Features:
    """Of pairs that broadcast to (origins, leads). Each array has a last axis for the members.

    Guesses and changes are in units of the member's mean size, as `history.target` is.
    """

    history: History
    pairs: Pairs
    horizon: int
    ridge: Floats
    """The forecast of the member's own regressions."""

    @cached_property
    def usual(self) -> Floats:
        """The mean of the last week at the same time of day."""
        return self._at_same_time(self.history.target, USUAL_CYCLES)

    @cached_property
    def level(self) -> Floats:
        recent = running_mean(np.abs(self.history.target), _EARLIER_CYCLES * self._cycle)
        return np.maximum(recent[self._last], _LEAST_LEVEL)

    @cached_property
    def spread(self) -> Floats:
        """How far this time of day has lately been from the usual: the unit of the trees."""
        lately = self._at_same_time(np.abs(self._departure), _EARLIER_CYCLES)
        return lately + _LEAST_SPREAD * self.level

    @property
    def yesterday(self) -> Floats:
        return self._earlier_days[0]

    @cached_property
    def like_day(self) -> Floats:
        """The latest working day for a working day, and the latest day off for a day off."""
        return self.history.target[self._rows(self._cycle * self._is_alike.argmax(axis=0))]

    def guesses(self) -> Iterator[Floats]:
        """Simple forecasts, each of which is the best for some kind of member."""
        target, days, cycle = self.history.target, self._earlier_days, self._cycle
        yield from (self.ridge, self.like_day)
        yield self._mean_of_days(self._is_alike)
        yield from (self._unlike_days, days[0], days[1], days.mean(axis=0))
        ranked = np.sort(days[:USUAL_CYCLES], axis=0)
        yield from (ranked[0], ranked[USUAL_CYCLES // 2], ranked[-1])
        yield target[self._rows(1)]
        yield target[np.minimum(self._same_time + 1, self._last)]
        week = USUAL_CYCLES * cycle
        week_ago = self.pairs.targets - (self.pairs.leads // week + 1) * week
        weeks = [self._or_usual(week_ago - back * week) for back in range(3)]
        yield from (weeks[0], weeks[1], np.mean(weeks, axis=0))
        for scale in self.history.basis.future[:_COVARIATES_WITH_A_SLOPE]:
            yield self._by_slope(self.history.scaled(scale))
        for scale in self.history.basis.future[:1]:
            yield self._by_ratio(self.history.scaled(scale) + scale.centre / scale.spread)

    def changes(self) -> Iterator[Floats]:
        """How the latest readings differ from earlier ones, and how the response will."""
        history, cycle, last = self.history, self._cycle, self._last
        hours, response, targets = max(cycle // 6, 2), history.response, self.pairs.targets
        yield from (running_mean(self._departure, steps)[last] for steps in (1, hours, self._day))
        yield from (
            running_mean(self._since_last_week, steps)[last] for steps in (hours, self._day)
        )
        yield from (running_mean(history.departure, steps)[last] for steps in (1, self._day))
        yield response[targets] - self._at_same_time(response, USUAL_CYCLES)
        yield response[targets] - response[self._same_time]
        # Around New Year a working day is partly a day off, by as much as the last week's were not.
        year_end = self._by_row(history.days.year_end)
        more = year_end[targets] - year_end[self._earlier_rows[:USUAL_CYCLES]].mean(axis=0)
        yield (more * ~self._off[targets])[..., None] * (self._unlike_days - self.like_day)

    def conditions(self) -> Iterator[Floats]:
        """The member's state, the calendar and the weather. None has a unit."""
        history, last, days = self.history, self._last, 3 * self._day
        sizes = (
            self.usual,
            self.spread,
            self._earlier_days.max(axis=0),
            history.target[last] - self.usual,
            running_mean(history.target, self._day)[last] - self.usual,
            running_mean(np.abs(self._change_over(self._cycle)), days)[last],
            running_mean(np.abs(self._since_last_week), days)[last],
            running_mean(np.abs(history.departure), USUAL_CYCLES * self._cycle)[last],
        )
        yield from (size / self.level for size in sizes)
        yield self.level
        yield from (values[..., None] for values in self._calendar())
        for rank, scale in enumerate(history.basis.future[:_MOST_COVARIATES]):
            yield from self._weather(scale, in_detail=rank == 0)
        for scale in history.basis.past[:_MOST_COVARIATES]:
            yield less_usual(history.scaled(scale), self._cycle)[last]

    def _calendar(self) -> Iterator[np.ndarray]:
        calendar, days, targets = self.history.data.calendar, self.history.days, self.pairs.targets
        holiday, year_end = self._by_row(days.holiday), self._by_row(days.year_end)
        yield np.log1p(self.pairs.leads)
        clock = turns_of_day(calendar), self._by_row(days.weekday), calendar.day_of_year
        yield from (one[targets] for one in (*clock, holiday, year_end, self._off, days.off(1)))
        week_ago = np.maximum(targets - USUAL_CYCLES * self._cycle, 0)
        yield from (self._off[self._same_time], holiday[week_ago])
        yield from (year_end[targets] - year_end[rows] for rows in (self._same_time, week_ago))

    def _by_row(self, by_day: np.ndarray) -> np.ndarray:
        return by_day[self.history.days.index]

    def _mean_of_days(self, chosen: np.ndarray) -> Floats:
        """Of those among the earlier days, with fading weights; of all, if none is chosen."""
        weights = chosen * _DAILY_FADING ** np.arange(_EARLIER_CYCLES)[:, None, None] + 1e-6
        return np.einsum("dol,dolm->olm", weights / weights.sum(axis=0), self._earlier_days)

    @cached_property
    def _unlike_days(self) -> Floats:
        """What a working day would be as a day off, and the reverse."""
        return self._mean_of_days(~self._is_alike)

    def _weather(self, scale: Scale, *, in_detail: bool) -> Iterator[Floats]:
        values, targets = self.history.scaled(scale), self.pairs.targets
        now = values[targets]
        yield from (now, now - values[self._same_time])
        yield now - self._at_same_time(values, USUAL_CYCLES)
        if in_detail:
            day = running_mean(values, self._day)[targets]
            yield from (running_mean(values, max(self._cycle // 4, 2))[targets], day)
            yield day - running_mean(values, USUAL_CYCLES * self._day)[self._last]
            yield now - values[targets - 1]
            yield self.pairs.ahead(values, 1, self.horizon) - now

    def _by_slope(self, cause: Floats) -> Floats:
        """By a line through the last two weeks at this time of day."""
        target = self.history.target
        x, y, xx, xy = (
            self._at_same_time(values, _EARLIER_CYCLES)
            for values in (cause, target, cause**2, cause * target)
        )
        return y + (xy - x * y) / (xx - x**2 + _WEATHER_FLOOR) * (cause[self.pairs.targets] - x)

    def _by_ratio(self, cause: Floats) -> Floats:
        """By a line through zero and the last week, which suits PV and the sunshine."""
        xx, xy = (
            self._at_same_time(cause * one, USUAL_CYCLES) for one in (cause, self.history.target)
        )
        return xy / (xx + _RATIO_FLOOR) * cause[self.pairs.targets]

    @property
    def _cycle(self) -> int:
        return self.history.basis.cycle

    @property
    def _day(self) -> int:
        """A few steps, where a day has only one."""
        return max(self._cycle, 3)

    @property
    def _last(self) -> Ints:
        return self.pairs.origins - 1

    @cached_property
    def _same_time(self) -> Ints:
        return self.history.same_time(self.pairs)

    def _rows(self, back: Ints | int) -> Ints:
        """So far before the same time of the last day; on that day, where there is no such row."""
        return np.where(self._same_time >= back, self._same_time - back, self._same_time)

    def _at_same_time(self, values: Floats, cycles: int) -> Floats:
        return running_mean(values, cycles, self._cycle)[self._same_time]

    def _or_usual(self, rows: Ints) -> Floats:
        return np.where(rows[..., None] >= 0, self.history.target[np.maximum(rows, 0)], self.usual)

    def _change_over(self, steps: int) -> Floats:
        target = self.history.target
        change = np.zeros_like(target)
        change[steps:] = target[steps:] - target[:-steps]
        return change

    @cached_property
    def _since_last_week(self) -> Floats:
        return self._change_over(USUAL_CYCLES * self._cycle)

    @cached_property
    def _departure(self) -> Floats:
        return less_usual(self.history.target, self._cycle)

    @cached_property
    def _earlier_rows(self) -> Ints:
        return self._rows(self._cycle * np.arange(_EARLIER_CYCLES)[:, None, None])

    @cached_property
    def _earlier_days(self) -> Floats:
        return self.history.target[self._earlier_rows]

    @cached_property
    def _off(self) -> np.ndarray:
        return self.history.days.off() & self.history.is_weekly

    @cached_property
    def _is_alike(self) -> np.ndarray:
        return self._off[self._earlier_rows] == self._off[self.pairs.targets]
