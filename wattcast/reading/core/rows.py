"""Readings with their times in UTC, before they are placed on a grid."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Self

import numpy as np

from wattcast.arrays import Bools, Floats, Ints
from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.reading.core import limits
from wattcast.reading.core.clock import SECOND_MS
from wattcast.reading.core.names import numbered
from wattcast.reading.core.options import Duplicates
from wattcast.reading.core.readings import How
from wattcast.series.frequency import Frequency
from wattcast.series.times import format_time

KEEP_ONE = "Give duplicates=first or duplicates=last to keep one."


@dataclass(frozen=True)
class TimedRows:
    """Times in milliseconds, their readings, and the `numbers` by which messages name the rows."""

    times: Ints
    values: dict[str, Floats]
    numbers: Ints
    naming: str = "row {}"
    issued: Ints | None = None  # of each row, where the rows are runs

    def where(self, row: int | np.integer) -> str:
        return self.naming.format(self.numbers[row])

    def filled(self) -> Bools:
        """Which rows hold a reading."""
        found = np.zeros(len(self.times), bool)
        for column in self.values.values():
            found |= ~np.isnan(column)
        return found

    def nonzero(self) -> Bools:
        """Which rows hold more than an exporter's padding: nothing, or zeros."""
        found = np.zeros(len(self.times), bool)
        for column in self.values.values():
            found |= (column > 0) | (column < 0)
        return found

    def take(self, rows: Ints | Bools | slice) -> Self:
        """Columns move over one by one, so that a large table is never held twice."""
        values = {name: self.values.pop(name)[rows] for name in list(self.values)}
        issued = None if self.issued is None else self.issued[rows]
        times, numbers = self.times[rows], self.numbers[rows]
        return replace(self, times=times, values=values, numbers=numbers, issued=issued)

    def keys(self) -> Ints:
        """Numbers that sort as the rows should: by run, then by time."""
        if self.issued is None:
            return self.times
        run, time = (np.unique(one, return_inverse=True)[1] for one in (self.issued, self.times))
        return run * len(time) + time

    def distinct_times(self) -> Ints:
        """Ascending, of rows that `distinct` has sorted."""
        return self.times if self.issued is None else np.unique(self.times)


@dataclass(frozen=True)
class Extract:
    """What the reader of any format gives: sorted, distinct rows, and how they were read."""

    rows: TimedRows
    how: How
    ends: bool = False
    """Whether the times still close their intervals."""
    home: str | None = None
    """The zone that suits a new series of these readings, where the file tells it."""
    step: Frequency | None = None
    """The length of the intervals, where the format states it."""


def distinct(
    rows: TimedRows,
    zone: tzinfo,
    warnings: list[str],
    keep: Duplicates | None = None,
    fix: Callable[[int], str] = lambda time: KEEP_ONE,
) -> TimedRows:
    """In time order, with rows that repeat a time merged.

    Their readings must agree, unless `keep` says which counts. `fix` words the refusal's advice.
    """
    keys = rows.keys()
    if (keys[1:] > keys[:-1]).all():
        return rows
    if (keys[1:] < keys[:-1]).all():
        return rows.take(slice(None, None, -1))
    order = np.argsort(keys, kind="stable")
    starts = starts_of_equal(keys[order])
    del keys
    rows = rows.take(order)
    if len(starts) == len(rows.times):
        return rows
    repeated = False
    for name, values in rows.values.items():
        low, high = np.fmin.reduceat(values, starts), np.fmax.reduceat(values, starts)
        for clash in np.flatnonzero((low < high) & (keep is None))[:1]:
            start = starts[clash]
            one = start + np.argmax(~np.isnan(values[start:]))
            other = one + np.argmax(abs(values[one:] - values[one]) > 0)
            raise InputError(
                f"{rows.where(one)} and {rows.where(other)} give {name!r} two values for "
                f"{format_time(rows.times[one] // SECOND_MS, zone)}: {values[one]:.12g} and "
                f"{values[other]:.12g}. {fix(int(rows.times[one]))}",
                code="duplicate_time",
            )
        repeated |= np.isnan(low).sum() + len(values) - len(low) > np.isnan(values).sum()
        values[starts] = _kept(values, starts, keep) if keep else low
    if repeated:
        kept = (
            f"; the {keep} reading was kept"
            if keep
            else " with the same readings; each time was kept once"
        )
        count = len(rows.times) - len(starts)
        warnings.append(Notice("repeated_rows", f"{count:,} rows repeat a time{kept}."))
    return rows.take(starts)


def _kept(values: Floats, starts: Ints, keep: Duplicates) -> Floats:
    """Of each stretch from one start to the next, the first or the last reading."""
    filled = np.where(np.isnan(values), np.nan, np.arange(len(values)))
    row = (np.fmin if keep == "first" else np.fmax).reduceat(filled, starts)
    return values[np.where(np.isnan(row), starts, row).astype(int)]


def joined(parts: Sequence[TimedRows]) -> TimedRows:
    """The columns of sorted, distinct parts side by side. A name that comes again is numbered."""
    if len(parts) == 1:
        return parts[0]
    issued = [part.issued for part in parts if part.issued is not None]
    whole = TimedRows(
        np.concatenate([part.times for part in parts]),
        {},
        np.concatenate([part.numbers for part in parts]),
        parts[0].naming,
        np.concatenate(issued) if issued else None,
    )
    _, first, slots = np.unique(whole.keys(), return_index=True, return_inverse=True)
    names = numbered([name for part in parts for name in part.values])
    limits.check_shape(len(first), len(names))
    values, unused = {name: np.full(len(first), np.nan) for name in names}, iter(names)
    for part, own in zip(
        parts, np.split(slots, np.cumsum([len(p.times) for p in parts])), strict=False
    ):
        for column in part.values.values():
            values[next(unused)][own] = column
    return replace(whole.take(first), values=values)


def starts_of_equal(ascending: Ints) -> Ints:
    return np.flatnonzero(np.r_[True, ascending[1:] != ascending[:-1]])
