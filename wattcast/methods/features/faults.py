"""Outages, stuck meters and wild readings, told from what is usual for the series."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Annotated, Self

import numpy as np
from pydantic import AliasChoices, Field

from wattcast.arrays import Bools, Floats, Ints
from wattcast.methods.features.clock import rests_at_night
from wattcast.methods.features.windows import lagged, running_max
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import DAY, HOUR
from wattcast.series.gaps import fill_from_the_past
from wattcast.series.stuck import EqualRuns, RunLimits

_FEWEST_USUAL_RUNS = 8
_WILD_RANGES = 5
_WILD_SHARE = 0.7  # of the readings in a stretch, for it to be a glitch
_MOST_READINGS = 0.7
_MOST_STEPS = 4320
_LASTING_OUTAGE_SECONDS = 3 * DAY
_SNOW_SHARE = 0.01
_DEAD_SHARE = 0.05  # of the lowest usual readings of a load that never comes near zero
_ABSURD_FENCES = 15  # for a load, about 40 times its peak
# A reading may pass the range of the training rows, and of the last week, by this share of it.
_EXCURSION_MARGIN = 0.2


@dataclass(frozen=True)
class Faults:
    """The aliases are the keys in the states of releases 0.1.0 and 0.2.0."""

    longest_run: int
    """Equal readings in a row that are no fault yet; also wild ones that are still a fault."""
    longest_zero_run: int
    """The same for zeros: a night of PV, a calm for a turbine, none for a town's load."""
    outage_steps: Annotated[int, Field(validation_alias=AliasChoices("outage_steps", "patience"))]
    """Steps for which an outage is set aside; 0 for a series that often stands still."""
    lowest: float
    highest: float
    """A reading outside these is wild."""
    zero_threshold: Annotated[
        float, Field(validation_alias=AliasChoices("zero_threshold", "next_to_nothing"))
    ] = 0.0
    """Up to this, a reading counts as zero: a plant under snow, or a dead meter, gives a little."""
    absurd: float | None = None
    """A reading of a greater size is no new level, however long it lasts: its unit is wrong."""

    @classmethod
    def fit(cls, data: Dataset) -> Self:
        step, steps_in = data.grid.frequency.seconds, partial(_steps_in, data)
        solar = rests_at_night(data.target, data.calendar.slot)
        threshold = _SNOW_SHARE * float(np.quantile(np.abs(data.target), 0.99)) * solar
        usual = _without_other_units(EqualRuns.of(_rounded(data.target, threshold)).values)
        bottom, low, middle, top = np.quantile(usual, [0.02, 0.1, 0.5, 0.98], method="nearest")
        if not solar and low > middle / 4 > 0 and not _is_passed(usual, _DEAD_SHARE * low, low / 4):
            threshold = _DEAD_SHARE * float(low)
        runs = EqualRuns.of(_rounded(data.target, threshold))
        longest = max(steps_in(3 * HOUR), 2 * runs.usual_length(0.99, zeros=False))
        outage_steps = steps_in(_LASTING_OUTAGE_SECONDS)
        if runs.count(zeros=True) >= max(_FEWEST_USUAL_RUNS, len(data) * step / (30 * DAY)):
            longest_zero = max(steps_in(3 * HOUR), 1.5 * runs.usual_length(0.95, zeros=True))
            if not solar:
                outage_steps = 0  # a turbine that stands still is likely to stay so a while
        else:
            longest_zero = 0 if low > middle / 4 > 0 else steps_in(DAY)
        margin = _WILD_RANGES * max(top - bottom, abs(middle) / 5)
        fences = float(bottom - margin), float(top + margin)
        absurd = _ABSURD_FENCES * max(map(abs, fences)) or None
        return cls(int(longest), int(longest_zero), outage_steps, *fences, threshold, absurd)

    @property
    def history(self) -> int:
        return max(self.longest_run, self.longest_zero_run) + self.outage_steps + 1

    @property
    def usual_range(self) -> tuple[float, float]:
        """That of nearly all training readings, from which the fences were set."""
        middle, width = (self.lowest + self.highest) / 2, self.highest - self.lowest
        half = width / (1 + 2 * _WILD_RANGES) / 2
        return middle - half, middle + half

    def imputed_for_fit(self, data: Dataset) -> Dataset:
        """For a fit: each faulty stretch, from its start, counts as a gap."""
        wild = self._wild(data.target)
        runs = EqualRuns.of(_rounded(data.target, self.zero_threshold))
        faulty = np.repeat(self._limits.stuck(runs), runs.lengths)
        faulty |= wild & (EqualRuns.of(wild).length_at_rows() <= self.longest_run)
        faulty |= self._absurd(data.target)
        for start, stop, known_from in self.ended_glitches(data):
            faulty[start:stop] |= known_from <= len(data)
        return data if faulty[data.observed].mean() > 0.5 else self._imputed(data, faulty)

    def imputed(self, data: Dataset) -> Dataset:
        """For forecasts. An outage stays a gap however long it is, so its end shows at once."""
        return self._imputed(data, self.set_aside(data))

    def set_aside(self, data: Dataset) -> Bools:
        """Each reading is judged by those before it alone."""
        aside = (self._stuck_for(data) > 0) & (self.outage_steps > 0)
        if (wild := self._wild(data.target)).any():
            aside |= wild & (EqualRuns.of(wild).age_at_rows() < self.longest_run)
            aside |= self._absurd(data.target)
        return aside

    def finds_nothing(self, values: Floats) -> bool:
        """A quick test that is right when it says yes."""
        is_tame = self.lowest <= values.min() and values.max() <= self.highest
        return bool(is_tame) and not self._may_be_stuck(_rounded(values, self.zero_threshold))

    def ended_glitches(self, data: Dataset) -> list[tuple[int, int, int]]:
        """Stretches of wild readings that lasted so long that they were taken for a new level.

        Each has its first row, the row after its last, and the first origin that knows it to have
        ended: a day later. A stretch that holds sound readings too is a real change of habit.
        """
        if self.lowest <= data.target.min() and data.target.max() <= self.highest:
            return []
        wild = self._wild(data.target) & data.observed
        if len(rows := np.flatnonzero(wild)) <= self.longest_run:
            return []
        day, found = _steps_in(data, DAY), []
        for stretch in np.split(rows, np.flatnonzero(np.diff(rows) > day) + 1):
            start, stop = int(stretch[0]), int(stretch[-1]) + 1
            lit = np.count_nonzero(_rounded(data.target, self.zero_threshold)[start:stop])
            if len(stretch) > max(self.longest_run, _WILD_SHARE * lit):
                found.append((start, stop, stop + day))
        return found

    def lasting_outage(self, data: Dataset) -> Ints:
        """For how many steps an outage or a stuck value has lasted, once that is three days."""
        steps = self._stuck_for(data)
        return steps * (steps >= _steps_in(data, _LASTING_OUTAGE_SECONDS))

    def _stuck_for(self, data: Dataset) -> Ints:
        """How many equal readings end at each row, where they are too many; otherwise 0."""
        values = _rounded(data.target, self.zero_threshold)
        if not self._may_be_stuck(values):
            return np.zeros(len(values), np.int64)
        count = EqualRuns.of(values).age_at_rows() + 1
        return count * (count > self._limits.of(values))

    def _may_be_stuck(self, values: Floats) -> bool:
        most = self.longest_run if values.all() else min(self.longest_run, self.longest_zero_run)
        (repeats,) = (values[1:] == values[:-1]).nonzero()
        if most < 2:
            return True
        return len(repeats) >= most and (repeats[most - 1 :] - repeats[: 1 - most]).min() < most

    @property
    def _limits(self) -> RunLimits:
        return RunLimits(self.longest_run, self.longest_zero_run)

    def _wild(self, values: Floats) -> Bools:
        return (values < self.lowest) | (values > self.highest)

    def _absurd(self, values: Floats) -> Bools:
        return np.abs(values) > (self.absurd or np.inf)

    def _imputed(self, data: Dataset, faulty: Bools) -> Dataset:
        if not faulty.any():
            return data
        gappy, middle = np.where(faulty, np.nan, data.target), (self.lowest + self.highest) / 2
        target = fill_from_the_past(gappy, data.grid.frequency, middle)
        return replace(data, target=target, filled=faulty | ~data.observed)


def without_excursions(values: Floats, lowest: float, highest: float, cycle: int) -> Floats:
    """What is far beyond the training's range and the last week's counts only in part.

    A fit has met nothing like it, and would carry it into the whole of the next day. What lasts
    for half a day, or comes again within a week, counts in full.
    """
    margin = _EXCURSION_MARGIN * (highest - lowest) + 1e-9
    if cycle == 1 or (lowest - margin <= values.min() and values.max() <= highest + margin):
        return values
    low, high = (lagged(running_max(v, 7 * cycle), cycle // 2) for v in (-values, values))
    low, high = np.fmin(lowest, -low) - margin, np.fmax(highest, high) + margin
    held = values.clip(low, high)
    # The further out, the more it gives way to the day before (a redescending estimate).
    doubt = np.minimum(np.abs(values - held) / (high - low), 1)
    return held + doubt * np.nan_to_num(lagged(held, cycle) - held)


def _without_other_units(values: Floats) -> Floats:
    """A few weeks in kW among MW would set the fences. No reading lies between the two."""
    sizes = np.abs(values)
    most = float(np.quantile(sizes, _MOST_READINGS))
    if not most or sizes.max() < 100 * most or _is_passed(sizes, 5 * most, 50 * most):
        return values
    return values[sizes <= 5 * most]


def _is_passed(values: Floats, low: float, high: float) -> bool:
    """Whether more than a stray few lie in this range."""
    return bool(np.mean((low < values) & (values < high)) > 0.002)


def _steps_in(data: Dataset, seconds: int) -> int:
    return min(max(seconds // data.grid.frequency.seconds, 4), _MOST_STEPS)


def _rounded(values: Floats, threshold: float) -> Floats:
    return np.where(np.abs(values) <= threshold, 0, values) if threshold else values
