"""From DataFrames and timestamps to the library's datasets and times."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from typing import Self

import numpy as np
import pandas as pd

from wattcast.arrays import Ints
from wattcast.errors import InputError
from wattcast.reading.times.steps import usual_step
from wattcast.series.dataset import Dataset
from wattcast.series.grid import Grid
from wattcast.series.place import Place
from wattcast.series.runs import Runs, first_known
from wattcast.series.times import from_index, parse_time, zone_named

Time = str | date | np.datetime64
"""ISO 8601, a Timestamp or a date. Without a zone, it is on the series' clock."""
ISSUED_AT = "issued_at"
STANDS_IN = "stands_in"
"""Marks the rows of runs that are to be used as readings, where the frame has none."""


def time_of(given: Time | None, grid: Grid, field: str) -> int | None:
    if given is None:
        return None
    if isinstance(given, str):
        return parse_time(given, grid.zone, field)
    whole_second = pd.Timestamp(given).replace(microsecond=0, nanosecond=0)
    return parse_time(whole_second.isoformat(), grid.zone, field)


def grid_of(frame: pd.DataFrame, frequency: str | None = None, timezone: str | None = None) -> Grid:
    """The step is the usual one of the index, and the zone is the index's own, unless given."""
    index = _index_of(frame)
    timezone = timezone or _zone_of(index)
    times = np.unique(_times(index, timezone))
    if frequency is None and len(times) < 2:
        raise InputError("The frame needs two rows or more to tell its step.")
    step = frequency or str(usual_step(times * 1000, zone_named(timezone)))
    return Grid.of(step, timezone).settled_by(int(times[0]))


@dataclass(frozen=True)
class Columns:
    """Which columns of a frame a model reads, and what is known of their series."""

    grid: Grid
    target: str
    past: tuple[str, ...]
    future: tuple[str, ...]
    place: Place
    unit: str | None
    minimum: float | None
    maximum: float | None

    def checked(self) -> Self:
        names = [self.target, *self.past, *self.future]
        if len(set(names)) < len(names):
            raise InputError(
                "A column is named twice among the target and covariates.", code="duplicate_column"
            )
        return replace(self, place=self.place.checked())

    def dataset(self, frame: pd.DataFrame, runs: pd.DataFrame | None) -> Dataset:
        in_runs = [name for name in self.future if runs is not None and name in runs]
        frame = frame.assign(**{name: np.nan for name in in_runs if name not in frame})
        _require_numbers(frame, [self.target, *self.past, *self.future])
        times = _times(_index_of(frame), self.grid.timezone)
        data = Dataset.from_frame(
            frame.set_axis(pd.to_datetime(times, unit="s", utc=True)),
            self.grid,
            self.target,
            past=self.past,
            future=self.future,
            place=self.place,
        )
        issued = {} if runs is None else _runs(runs, in_runs, self.grid)
        if runs is not None and STANDS_IN in runs:
            marked = runs.assign(**{n: runs[n].where(runs[STANDS_IN].eq(True)) for n in in_runs})
            positions, future = data.first + np.arange(len(data)), dict(data.future)
            for name, own in _runs(marked, in_runs, self.grid).items():
                future[name] = first_known(future[name], own.newest(positions))
            data = replace(data, future=future)
        return replace(data, minimum=self.minimum, maximum=self.maximum, runs=issued)


def _runs(frame: pd.DataFrame, names: list[str], grid: Grid) -> dict[str, Runs]:
    if ISSUED_AT not in frame or frame[ISSUED_AT].isna().any() or not names:
        raise InputError(
            f"runs needs a time in the column {ISSUED_AT} of every row, and a column that is among "
            "future_covariates."
        )
    _require_numbers(frame, names)
    own, times = grid_of(frame, timezone=grid.timezone), _times(_index_of(frame), grid.timezone)
    issues = frame[ISSUED_AT]
    if pd.api.types.is_datetime64_any_dtype(issues):
        issued_at = _times(pd.DatetimeIndex(issues), grid.timezone)
    else:
        issued_at = issues.map({i: time_of(i, grid, ISSUED_AT) for i in issues.unique()}).to_numpy()
    positions = own.positions(times)
    return {
        name: Runs.of(positions, issued_at, frame[name].to_numpy(float)).regridded(own, grid)
        for name in names
    }


def _index_of(frame: pd.DataFrame) -> pd.DatetimeIndex:
    index = frame.index.to_timestamp() if isinstance(frame.index, pd.PeriodIndex) else frame.index
    if not isinstance(index, pd.DatetimeIndex) or index.hasnans or not len(index):
        raise InputError(
            "The frame needs rows that are indexed by times. `wattcast.read(path)` gives such a "
            "frame, and so does `frame.set_index(pd.to_datetime(frame['time']))`.",
            code="invalid_frame",
        )
    return index


def _zone_of(index: pd.DatetimeIndex) -> str:
    """pandas calls a fixed offset `UTC+10:00`. Times with no zone are taken as they stand."""
    return str(index.tz or "UTC").removeprefix("UTC") or "UTC"


def _times(index: pd.DatetimeIndex, timezone: str) -> Ints:
    try:
        return from_index(index if index.tz else index.tz_localize(zone_named(timezone), "infer"))
    except InputError:
        raise
    except ValueError as error:
        raise InputError(
            f"The frame's times do not fit the clock of {timezone}. Give them a zone. ({error})",
            code="ambiguous_time",
        ) from None


def _require_numbers(frame: pd.DataFrame, names: Sequence[str]) -> None:
    for name in (name for name in names if name in frame):
        column = frame[name]
        if not pd.api.types.is_numeric_dtype(column) or np.isinf(column.astype(float)).any():
            raise InputError(
                f"The column {name!r} holds something other than finite numbers and gaps.",
                code="invalid_frame",
            )
