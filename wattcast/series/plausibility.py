"""Whether some values of a future covariate can be of the same quantity as the column's past.

Weather may be far from usual, but it gets there step by step, and the sun keeps its hours. So
values are taken for wrong only where they are out of all proportion, or where a known mistake
explains them. The limits were set by hand; `benchmarks/weather_notices.py` measures them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from wattcast.arrays import Bools, Floats, Ints
from wattcast.series.stuck import EqualRuns

FEWEST_DAYS = 7
_FEWEST_DISTINCT_VALUES = 12
_RARE_ZEROS = 0.03
WILD_RANGES, _BURST_RANGES = 3, 20
# How far the median may lie outside the usual range, in widths of that range.
_SUSPECT_RANGES, _FAR_RANGES = 0.15, 1.5
_ODD_DAY_SPREADS = 2
_TINY, _DARK = 0.02, 0.01  # of the lowest and of the usual daily peak
_MOST_LIGHT_AT_NIGHT = 0.04  # of all the light
_SAME_SHAPE, _REGULAR = 0.85, 0.5  # correlations with the usual daily shape

_MISTAKES: dict[str, Callable[[Floats], Floats]] = {
    "in Fahrenheit, where the column is in Celsius": lambda x: (x - 32) / 1.8,
    "in Celsius, where the column is in Fahrenheit": lambda x: x * 1.8 + 32,
    "in kelvin, where the column is in Celsius": lambda x: x - 273.15,
    "in Celsius, where the column is in kelvin": lambda x: x + 273.15,
    "in km/h, where the column is in m/s": lambda x: x / 3.6,
    "in J/m² an hour, where the column is in W/m²": lambda x: x / 3600,
    "10 times too large, as in tenths": lambda x: x / 10,
    "10 times too small": lambda x: x * 10,
    "100 times too large": lambda x: x / 100,
    "100 times too small": lambda x: x * 100,
    "1,000 times too large": lambda x: x / 1000,
    "1,000 times too small, as in kW/m² for W/m²": lambda x: x * 1000,
}


@dataclass(frozen=True)
class Plausible:
    """What a smooth column can hold. Feeds send zeros or codes such as -999 where they fail."""

    lowest: float
    highest: float
    longest_step_to_zero: float | None
    """None where zeros are usual."""

    @classmethod
    def of(cls, values: Floats) -> Self | None:
        """None for a column that is no measurement, or that comes in bursts as rain does."""
        bottom, low, high, top = np.quantile(values, [0.005, 0.25, 0.75, 0.995])
        if len(np.unique(values)) < _FEWEST_DISTINCT_VALUES or high - low < (top - bottom) / 10:
            return None
        step, margin = None, WILD_RANGES * (top - bottom)
        if (values == 0).mean() < _RARE_ZEROS:
            step = 1.5 * float(np.quantile(np.abs(np.diff(values[values != 0])), 0.999))
        return cls(float(bottom - margin), float(top + margin), step)

    def bad(self, values: Floats) -> Bools:
        bad = (values < self.lowest) | (values > self.highest)
        if self.longest_step_to_zero is not None and not values.all():
            runs = EqualRuns.of(values)
            sudden = np.abs(np.append(0, runs.values[:-1])) > self.longest_step_to_zero
            bad |= np.repeat(sudden & (runs.values == 0), runs.lengths)
        return bad


@dataclass(frozen=True)
class Doubt:
    cause: str
    """In words that follow "Its values"."""
    wrong: Bools
    """Which values are set aside. None are, if they may still be real."""


@dataclass(frozen=True)
class Usual:
    """A column's last weeks, with a row for each day. Days that are unlike the others are NaN."""

    days: Floats
    first: int
    """The grid position of the first day's first step."""
    is_odd: Bools
    """For each day, whether it was left out."""

    @classmethod
    def of(cls, days: Floats, first: int) -> Self | None:
        """None where too little is known, and for a flag or a plan with a few levels."""
        counts = (~np.isnan(days)).sum(axis=1)
        has_values = counts >= max(counts.max(initial=0) / 2, 1)
        if has_values.sum() < FEWEST_DAYS:
            return None
        is_odd = np.zeros(len(days), bool)
        is_odd[has_values] = _odd_days(days[has_values])
        usual = cls(np.where((has_values & ~is_odd)[:, None], days, np.nan), first, is_odd)
        return usual if len(np.unique(usual._values)) >= _FEWEST_DISTINCT_VALUES else None

    def doubt(
        self, positions: Ints, values: Floats, before: tuple[int, float] | None
    ) -> Doubt | None:
        """Of values without NaN. `before` is the last sound position and value before them."""
        slots = (positions - self.first) % self.days.shape[1]
        hours = 24 * (positions[-1] + 1 - positions[0]) / self.days.shape[1]
        timing = self._out_of_step(slots, values) if hours >= 18 else None
        if timing and timing.wrong.any():
            return timing
        is_long = hours >= 12 and len(values) >= 4
        if is_long and not self._has_bursts and (cause := self._out_of_proportion(slots, values)):
            return Doubt(cause, np.ones(len(values), bool))
        return self._out_of_range(positions, slots, values, before) or timing

    def _out_of_range(
        self, positions: Ints, slots: Ints, values: Floats, before: tuple[int, float] | None
    ) -> Doubt | None:
        whole = np.ones(len(values), bool)
        low, high = self._range
        if self._has_bursts:
            is_absurd = (values < -high) | (np.median(values) > _BURST_RANGES * high)
            return Doubt(self._against(values), is_absurd) if is_absurd.any() else None
        if self._plausible is None or (
            low <= values.min() and values.max() <= high and values.all()
        ):
            return None
        if before and before[0] == positions[0] - 1:
            bad = self._plausible.bad(np.append(before[1], values))[1:]
        else:
            bad = self._plausible.bad(values)
        middle = float(np.median(values))
        outside = max(middle - high, low - middle) / (high - low)
        if not bad.any() and outside < _SUSPECT_RANGES:
            return None
        is_joined = before and (positions[0] - before[0]) * 8 <= self.days.shape[1]
        mistake = self._mistake(slots, values, before[1] if before and is_joined else None)
        if mistake and (bad.any() or self._jumps(positions[0], values, before, mistake)):
            return Doubt(f"{self._against(values)}, and seem to be {mistake}", whole)
        if bad.mean() > 0.5:
            return Doubt(self._against(values), whole)
        if bad.any():
            return Doubt(f"jump to {values[bad][0]:g} in {bad.sum():,} step(s)", bad)
        return Doubt(self._against(values), ~whole) if outside > _FAR_RANGES else None

    def _out_of_proportion(self, slots: Ints, values: Floats) -> str | None:
        """All alike, tiny or huge, at times of day when no earlier day was."""
        low, high, peak = values.min(), values.max(), np.abs(values).max()
        if low < high and _TINY * self._highest < peak < self._highest / _TINY:
            return None
        same_times = self._whole_days[:, slots]
        least, most = np.fmin.reduce(same_times, axis=1), np.fmax.reduce(same_times, axis=1)
        lowest_peak = np.fmin.reduce(np.fmax(-least, most))
        if not lowest_peak > _TINY * self._highest:  # such as its night
            return None
        if low == high and (self._is_daylight or low == 0):
            return f"are all {low:g}" if np.fmin.reduce(most - least) > 0 else None
        if _TINY * lowest_peak < peak < self._highest / _TINY:
            return None
        mistake = self._mistake(slots, values)
        return self._against(values) + (f", and seem to be {mistake}" if mistake else "")

    def _out_of_step(self, slots: Ints, values: Floats) -> Doubt | None:
        """Summed up, or at the wrong hours."""
        day, changes = self.days.shape[1], np.diff(values)
        if day < 4 or len(values) < 6 or not changes.any():
            return None
        whole = np.ones(len(values), bool)
        falls = (changes < 0).sum() - len(values) // day  # a sum may start again each day
        if falls <= 0 and self._is_a_sum(slots, values):
            return Doubt("only rise, and seem to be accumulated", whole)
        if self._is_daylight:
            light = np.abs(values)
            at_night = light[self._dark[slots] & (light > _DARK * self._highest)].sum()
            if at_night <= _MOST_LIGHT_AT_NIGHT * light.sum():
                return None
            if hours := self._hours_off(slots, values):
                return Doubt(f"seem to be {hours}, as in another time zone", whole)
            return Doubt("are well above zero at night, when the column rests", ~whole)
        # A front can turn one day's warmth round, so this alone sets nothing aside.
        if _correlation(values, self._profile[slots]) >= 0:
            return None
        if np.quantile(self._likeness, 0.15) > _REGULAR and (
            hours := self._hours_off(slots, values)
        ):
            return Doubt(f"seem to be {hours}, as in another time zone", ~whole)
        return None

    def _is_a_sum(self, slots: Ints, values: Floats) -> bool:
        if not self._rests or len(np.unique(values)) < 5:
            return False
        if self._is_daylight:
            return bool((values[self._dark[slots]] > values.max() / 2).sum() >= len(values) / 12)
        return bool(not np.ptp(values[-4:]) and values[-1] > self._highest)

    def _hours_off(self, slots: Ints, values: Floats) -> str | None:
        day = self.days.shape[1]
        shifts = np.arange(-(day // 2), day // 2, max(day // 24, 1))
        fits = [_correlation(values, self._profile[(slots - shift) % day]) for shift in shifts]
        hours = round(24 * int(shifts[np.argmax(fits)]) / day)
        if max(fits) < _SAME_SHAPE or not hours:
            return None
        return f"about {abs(hours)} hour(s) {'late' if hours > 0 else 'early'}"

    def _mistake(self, slots: Ints, values: Floats, last: float | None = None) -> str | None:
        """One whose undoing brings the values into the usual range, and far nearer the usual.

        The day may be unusual. So of several, it is the one that joins the `last` value best and
        keeps the daily swing.
        """
        low, high = self._range
        if self._is_daylight and (lit := self._profile[slots] > _DARK * high).any():
            slots, values = slots[lit], values[lit]

        def distance(some: Floats) -> float:
            is_inside = np.abs(some - (low + high) / 2).max() <= high - low
            return float(np.median(np.abs(some - self._profile[slots]))) if is_inside else np.inf

        found = {
            name: distance(undone(values))
            for name, undone in _MISTAKES.items()
            if not (self._is_daylight and undone(np.zeros(1)).any())  # no unit moves its zero
        }
        as_sent = np.median(np.abs(values - self._profile[slots]))
        found = {name: own for name, own in found.items() if 2 * own < as_sent}
        if last is not None and not self._is_daylight:
            swing, undone = np.ptp(self._profile[slots]), {k: _MISTAKES[k](values) for k in found}
            found = {k: abs(v[0] - last) + max(swing - np.ptp(v), 0) for k, v in undone.items()}
        return min(found, key=found.__getitem__, default=None)

    def _jumps(
        self, position: int, values: Floats, before: tuple[int, float] | None, mistake: str
    ) -> bool:
        """Whether they start further from the value before than the column has moved so soon."""
        if before is None:
            return False
        past = self.days.ravel()
        apart = min(int(position) - before[0], len(past) // 2)
        longest = np.fmax.reduce(np.abs(past[apart:] - past[:-apart]))
        jump, undone = abs(values[0] - before[1]), abs(_MISTAKES[mistake](values)[0] - before[1])
        return bool(jump > longest and jump > 3 * undone)

    def _against(self, values: Floats) -> str:
        low, high = self._range
        return (
            f"lie between {values.min():.4g} and {values.max():.4g}, against {low:.4g} to "
            f"{high:.4g} in the weeks before"
        )

    @cached_property
    def _values(self) -> Floats:
        return self.days[~np.isnan(self.days)]

    @cached_property
    def _whole_days(self) -> Floats:
        return self.days[~np.isnan(self.days).all(axis=1)]

    @cached_property
    def _range(self) -> tuple[float, float]:
        return float(self._values.min()), float(self._values.max())

    @cached_property
    def _highest(self) -> float:
        return max(map(abs, self._range))

    @cached_property
    def _plausible(self) -> Plausible | None:
        return Plausible.of(self._values)

    @cached_property
    def _profile(self) -> Floats:
        """The mean of each time of day. One that has no values takes after its neighbours."""
        counts, day = (~np.isnan(self.days)).sum(axis=0), self.days.shape[1]
        known = np.flatnonzero(counts)
        means = np.nansum(self.days, axis=0)[known] / counts[known]
        return means if len(known) == day else np.interp(np.arange(day), known, means, period=day)

    @cached_property
    def _dark(self) -> Bools:
        return np.abs(self._profile) <= _DARK * np.abs(self._profile).max()

    @cached_property
    def _is_daylight(self) -> bool:
        """Whether it rests each night, and has much the same shape each day."""
        rests = self._rests and self._dark.mean() >= 0.15
        return bool(rests and np.median(self._likeness) > _SAME_SHAPE)

    @cached_property
    def _rests(self) -> bool:
        """Whether it is often next to zero, and never below."""
        is_often = (self._values <= _TINY * self._highest).mean() > _RARE_ZEROS
        return bool(is_often and self._range[0] > -_DARK * self._highest)

    @cached_property
    def _has_bursts(self) -> bool:
        """As rain and cloud have: a day of nothing is real, and so is a record by far."""
        return self._rests and not self._is_daylight

    @cached_property
    def _likeness(self) -> Floats:
        """Each day's correlation with the usual daily shape."""
        days = np.where(np.isnan(self._whole_days), self._profile, self._whole_days)
        days, shape = days - days.mean(axis=1, keepdims=True), self._profile - self._profile.mean()
        return days @ shape / (np.linalg.norm(days, axis=1) * np.linalg.norm(shape) + 1e-300)


def _odd_days(days: Floats) -> Bools:
    """By medians, so that some days of a wrong feed do not become what is usual."""
    ends = np.array([np.fmin.reduce(days, axis=1), np.fmax.reduce(days, axis=1)])
    middle = _medians(ends)
    apart = np.abs(ends - middle[:, None])
    spread = 2 * _medians(apart).max() + (middle[1] - middle[0]) / 2
    if (days == 0).mean() > 0.7:  # bursts, of which any may be the largest
        return np.zeros(len(days), bool)
    is_odd = (apart > _ODD_DAY_SPREADS * spread).any(axis=0)
    peaks = np.abs(ends).max(axis=0)
    peak = _medians(peaks[None])[0]
    if days.shape[1] >= 4 and (is_tiny := peaks < _TINY / 4 * peak).mean() < 0.45:
        is_odd |= is_tiny
    light = np.nan_to_num(np.abs(days))
    dark = (light <= _DARK * peak).mean(axis=0) >= 0.7
    return is_odd | (light[:, dark].sum(axis=1) > 2 * _MOST_LIGHT_AT_NIGHT * light.sum(axis=1))


def _medians(rows: Floats) -> Floats:
    return np.sort(rows, axis=1)[:, rows.shape[1] // 2]


def _correlation(first: Floats, second: Floats) -> float:
    first, second = first - first.mean(), second - second.mean()
    return float(first @ second / (np.sqrt((first @ first) * (second @ second)) or 1))
