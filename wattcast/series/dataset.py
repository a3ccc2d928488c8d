"""A target and its covariates on consecutive steps of one grid: what a method sees."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from wattcast.arrays import Bools, Floats, Ints
from wattcast.errors import InputError
from wattcast.series.calendar import Calendar
from wattcast.series.grid import Grid
from wattcast.series.place import Place
from wattcast.series.runs import Runs, first_known
from wattcast.series.times import from_index
from wattcast.series.timetable import Timetable


@dataclass(frozen=True)
class Dataset:
    """Row `i` is the step at grid position `first + i`. NaN marks a missing value.

    The target and `past` covariates are known before an origin; `future` covariates also over the
    horizon. After gap filling no NaN is left, and `filled` marks the target's made-up values.
    """

    grid: Grid
    first: int
    target: Floats
    past: Mapping[str, Floats] = field(default_factory=dict)
    future: Mapping[str, Floats] = field(default_factory=dict)
    target_name: str = "target"
    place: Place = field(default_factory=Place)
    minimum: float | None = None
    maximum: float | None = None
    filled: Bools | None = None
    runs: Mapping[str, Runs] = field(default_factory=dict)
    """For future covariates. `future` then holds the readings, and `as_issued` joins the two."""
    timetable: Timetable | None = None
    """Of the model that is reading these data; it sets this itself."""

    @classmethod
    def from_frame(
        cls,
        frame: pd.DataFrame,
        grid: Grid,
        target: str,
        *,
        past: Sequence[str] = (),
        future: Sequence[str] = (),
        place: Place | None = None,
    ) -> Self:
        """From a frame whose index holds times on the grid, with a zone. Absent rows are gaps."""
        if unknown := [name for name in (target, *past, *future) if name not in frame]:
            raise InputError(
                f"There is no column {unknown[0]!r}; there are {list(frame)}.",
                code="unknown_column",
            )
        if frame.empty or getattr(frame.index, "tz", None) is None or frame.index.has_duplicates:
            raise InputError("The frame needs rows, indexed by distinct times with a time zone.")
        times = from_index(frame.index)
        positions = grid.positions(times)
        for time in times[grid.times(positions) != times][:1]:
            grid.exact_position(int(time), "index")
        first = int(positions.min())

        def column(name: str) -> Floats:
            values = np.full(positions.max() - first + 1, np.nan)
            values[positions - first] = frame[name].to_numpy(float)
            return values

        return cls(
            grid,
            first,
            column(target),
            {name: column(name) for name in past},
            {name: column(name) for name in future},
            target,
            place or Place(),
        )

    def __len__(self) -> int:
        return len(self.target)

    @cached_property
    def observed(self) -> Bools:
        """Where the target is a real reading."""
        return ~np.isnan(self.target) if self.filled is None else ~self.filled

    @cached_property
    def calendar(self) -> Calendar:
        return Calendar.of(self.grid, self.first + np.arange(len(self)))

    @property
    def covariates(self) -> dict[str, Floats]:
        return {**self.past, **self.future}

    def row_at(self, time: int) -> int:
        """The first row that starts at or after `time`; it may lie outside the data."""
        return self.grid.position_from(time) - self.first

    def label(self, row: int) -> str:
        return self.grid.label(self.first + int(row))

    def rows(self, start: int, stop: int) -> Self:
        """Rows `[start, stop)`. Those that lie outside the data are missing."""
        if start == 0 and stop == len(self):
            return self

        def cut(values: np.ndarray, absent: object = np.nan) -> np.ndarray:
            if start >= 0 and stop <= len(values):
                return values[start:stop]
            padded = np.full(stop - start, absent, values.dtype)
            kept = values[max(start, 0) : max(stop, 0)]
            padded[max(-start, 0) :][: len(kept)] = kept
            return padded

        return replace(
            self,
            first=self.first + start,
            target=cut(self.target),
            past={name: cut(values) for name, values in self.past.items()},
            future={name: cut(values) for name, values in self.future.items()},
            filled=None if self.filled is None else cut(self.filled, True),
        )

    def trimmed(self) -> Self:
        """From the target's first reading to its last."""
        seen = np.flatnonzero(self.observed)
        return self.rows(int(seen[0]), int(seen[-1]) + 1) if len(seen) else self.rows(0, 0)

    def keeping(self, names: Sequence[str]) -> Self:
        """With the named covariates alone."""
        if all(name in names for name in (*self.past, *self.future, *self.runs)):
            return self
        return replace(
            self,
            past={name: values for name, values in self.past.items() if name in names},
            future={name: values for name, values in self.future.items() if name in names},
            runs={name: runs for name, runs in self.runs.items() if name in names},
        )

    def without(self, periods: Sequence[Sequence[int]]) -> Self:
        """With gaps for the target in each period of grid positions `[first, stop)`."""
        if not periods:
            return self
        inside = np.zeros(len(self), bool)
        for first, stop in periods:
            inside[max(first - self.first, 0) : max(stop - self.first, 0)] = True
        filled = None if self.filled is None else self.filled | inside
        return replace(self, target=np.where(inside, np.nan, self.target), filled=filled)

    def as_issued(self, phase: int | None = None) -> Self:
        """As a method sees it: each run's column as the timetable's forecasts would have read it.

        Where no run is old enough, the reading stands in.
        """
        if not self.runs and self.timetable is None:
            return self
        future = dict(self.future)
        for name, (issued, may_stand_in) in self.issued_values(phase).items():
            future[name] = np.where(may_stand_in, future[name], issued)
        return replace(self, future=future, runs={}, timetable=None)

    def issued_values(self, phase: int | None = None) -> dict[str, tuple[Floats, Bools]]:
        """For each column with runs: their values, and the rows at which a reading may stand in."""
        if not (self.runs and len(self)):
            return {}
        assert self.timetable is not None
        rows, found = np.arange(len(self)), {}
        times, spare = self.timetable.issue_times(self.first + rows, phase)
        last_delivered = np.maximum.accumulate(np.where(spare, 0, rows))
        for name, runs in self.runs.items():
            issued = runs.newest(self.first + rows, times)
            # A forecast that has its runs must not see a measurement just past its end.
            found[name] = issued, np.isnan(issued) & np.isnan(issued[last_delivered])
        return found

    def with_newest_runs(self) -> Self:
        """With all that is stored: each future covariate's reading, or else its newest run."""
        positions, future = self.first + np.arange(len(self)), dict(self.future)
        for name, runs in self.runs.items():
            future[name] = first_known(future[name], runs.newest(positions))
        return replace(self, future=future, runs={})

    def actuals(self, origins: Ints, horizon: int) -> Floats:
        """The readings over each origin's horizon; NaN where there is none."""
        rows = origins[:, None] + np.arange(horizon)
        inside = np.minimum(rows, len(self) - 1)
        return np.where((rows < len(self)) & self.observed[inside], self.target[inside], np.nan)
