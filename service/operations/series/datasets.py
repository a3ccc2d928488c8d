"""Stored readings as arrays on a grid."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
from sqlalchemy.orm import Session

from service.operations.definitions import ColumnOf, Definition
from service.operations.series.stray_dates import without_strays
from service.store import observations, runs
from service.store.lookup import column_named, named
from service.store.tables import ColumnRow, SeriesRow
from wattcast.arrays import Floats
from wattcast.errors import InputError, LimitError, TooLittleHistory
from wattcast.series.dataset import Dataset
from wattcast.series.grid import Grid
from wattcast.series.runs import Runs
from wattcast.series.times import parse_time

MAX_CELLS = 20_000_000
"""Steps times columns that one job or request may load."""
MAX_RUN_VALUES = 10_000_000
"""Of one column. Each takes several times the memory of a reading."""


def time_range(grid: Grid, start: str | None, end: str | None) -> tuple[int | None, int | None]:
    """A request's optional `[start, end)` as times."""
    first = None if start is None else parse_time(start, grid.zone, "start")
    last = None if end is None else parse_time(end, grid.zone, "end")
    if first is not None and last is not None and first >= last:
        raise InputError(f"start ({start}) must be before end ({end}).", code="empty_range")
    return first, last


def span(
    db: Session, column: ColumnRow, start: int | None = None, end: int | None = None
) -> tuple[int, int]:
    """Positions `[first, stop)` from the first to the last reading in the times `[start, end)`.

    Stray dates are passed over.
    """
    found = without_strays(
        partial(observations.extent, db, column.id), column.series.grid, start, end
    )
    if found is None:
        where = "" if start is None and end is None else " in that range"
        raise TooLittleHistory(
            f"The column {column.name!r} of {column.series.name!r} has no readings{where}."
        )
    first, last = column.series.grid.positions(np.array(found)).tolist()
    return first, last + 1


def load_column(db: Session, column: ColumnRow, first: int, stop: int) -> Floats:
    """A value for each position in `[first, stop)` of the column's own grid; NaN in gaps."""
    _require_size(stop - first, 1)
    return observations.read_steps(db, column.id, column.series.grid, first, stop)


def load_runs(db: Session, column: ColumnRow, first: int, stop: int) -> Runs:
    """What the runs hold for the positions `[first, stop)` of the column's own grid."""
    grid = column.series.grid
    start, end = grid.time(first), grid.time(stop)
    if (count := runs.count(db, column.id, start, end)) > MAX_RUN_VALUES:
        raise LimitError(
            f"The runs of {column.name!r} hold {count:,} values in that range, past the limit of "
            f"{MAX_RUN_VALUES:,} at once. Narrow the range with start and end."
        )
    if not count:
        return Runs.of(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))
    entries = runs.read(db, column.id, start, end)
    return Runs.of(grid.positions(entries.times), entries.issued_at, entries.values)


def column_at(db: Session, place: ColumnOf) -> ColumnRow:
    return column_named(named(db, SeriesRow, place.series), place.column)


@dataclass(frozen=True)
class Inputs:
    """The stored columns behind a definition, by the names that a method sees."""

    target: ColumnRow
    past: dict[str, ColumnRow]
    future: dict[str, ColumnRow]

    @classmethod
    def of(cls, db: Session, definition: Definition) -> Self:
        target = column_at(db, ColumnOf(series=definition.series, column=definition.target))
        past, future = (
            [column_at(db, place) for place in definition.located(covariates)]
            for covariates in (definition.past_covariates, definition.future_covariates)
        )
        check_inputs(target, past, future)
        shared = Counter(column.name for column in (target, *past, *future))

        def label(column: ColumnRow) -> str:
            plain = shared[column.name] == 1 or column.series is target.series
            return column.name if plain else f"{column.series.name}/{column.name}"

        return cls(target, {label(c): c for c in past}, {label(c): c for c in future})

    @property
    def grid(self) -> Grid:
        return self.target.series.grid

    def load(self, db: Session, first: int, stop: int) -> Dataset:
        """Positions `[first, stop)` of the target's grid."""
        _require_size(stop - first, 1 + len(self.past) + len(self.future))
        return Dataset(
            self.grid,
            first,
            load_column(db, self.target, first, stop),
            {name: self._averaged(db, one, first, stop) for name, one in self.past.items()},
            {name: self._known_ahead(db, one, first, stop) for name, one in self.future.items()},
            self.target.name,
            self.target.series.place,
            self.target.min,
            self.target.max,
            runs={
                name: self._runs(db, one, first, stop)
                for name, one in self.future.items()
                if runs.exist(db, one.id)
            },
        )

    def _runs(self, db: Session, column: ColumnRow, first: int, stop: int) -> Runs:
        own = column.series.grid
        low, high = own.position(self.grid.time(first)), own.position_from(self.grid.time(stop))
        return load_runs(db, column, low, high).regridded(own, self.grid)

    def _averaged(self, db: Session, column: ColumnRow, first: int, stop: int) -> Floats:
        """Each step takes the mean of the readings whose own steps end within it."""
        own = column.series.grid
        if own == self.grid:
            return load_column(db, column, first, stop)
        low, high = own.position(self.grid.time(first)), own.position(self.grid.time(stop))
        values = load_column(db, column, low, high)
        seen = np.flatnonzero(~np.isnan(values))
        rows = self.grid.positions(own.times(low + seen + 1) - 1) - first
        with np.errstate(invalid="ignore"):
            count = stop - first
            return np.bincount(rows, values[seen], count) / np.bincount(rows, minlength=count)

    def _known_ahead(self, db: Session, column: ColumnRow, first: int, stop: int) -> Floats:
        """A reading with a longer step holds for every step of the target that starts within it."""
        own = column.series.grid
        if own == self.grid or own.frequency.seconds < self.grid.frequency.seconds:
            return self._averaged(db, column, first, stop)
        steps = own.positions(self.grid.times(np.arange(first, stop)))
        return load_column(db, column, int(steps[0]), int(steps[-1]) + 1)[steps - steps[0]]


def check_inputs(
    target: ColumnRow, past: Collection[ColumnRow], future: Collection[ColumnRow]
) -> None:
    for column, uses in Counter([target, *past, *future]).items():
        if uses > 1:
            raise InputError(
                f"The column {column.name!r} is named twice among the target and covariates.",
                code="duplicate_column",
            )
    for column in past:
        if column.series.grid.frequency.seconds > target.series.grid.frequency.seconds:
            raise InputError(
                f"The past covariate {column.name!r} has longer steps than the target, so its "
                "latest reading would reach past the origin. Store it at the target's step.",
                code="frequency_mismatch",
            )


def _require_size(steps: int, columns: int) -> None:
    if steps * columns > MAX_CELLS:
        raise LimitError(
            f"{steps:,} steps of {columns} column(s) pass the limit of {MAX_CELLS:,} values at "
            "once. Narrow the range with start and end."
        )
