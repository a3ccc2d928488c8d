"""A table's times as they are written: the order of day and month, the label, and the zones."""

import re
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wattcast.arrays import Bools, Ints
from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.reading.core import limits, words
from wattcast.reading.core.cells import Row
from wattcast.reading.core.clock import DAY_MS, SECOND_MS
from wattcast.reading.core.names import VALUE
from wattcast.reading.core.options import Label, ReadOptions
from wattcast.reading.core.rows import TimedRows
from wattcast.reading.tables.body import Body
from wattcast.reading.tables.layout import TableLayout
from wattcast.reading.times.day_order import settle_order
from wattcast.reading.times.day_rows import DayColumns
from wattcast.reading.times.periods import period_starts
from wattcast.reading.times.spelling import RANGE_END
from wattcast.series.grid import Grid
from wattcast.series.times import EARLIEST, FIRST_YEAR, LAST_YEAR, LATEST


@dataclass(frozen=True)
class Timed:
    """Rows, with the index of each one's zone and long-table name, and how their times were read.

    While `within_day` is set, the rows' times are midnights, and it holds the rest.
    """

    rows: TimedRows
    zone_of: Ints
    groups: Ints | None
    dayfirst: bool | None
    within_day: Ints | None = None
    label: Label = "start"
    ends: bool = False  # the times still close their intervals
    timezone: str | None = None  # the file's clock, where it is known

    def where(self, keep: Bools) -> Self:
        if keep.all():
            return self
        groups = None if self.groups is None else self.groups[keep]
        return replace(self, rows=self.rows.take(keep), zone_of=self.zone_of[keep], groups=groups)

    def sequences(self) -> Ints | None:
        """A number for the rows of each run and name: each passes a clock change on its own."""
        if self.rows.issued is None:
            return self.groups
        runs = np.unique(self.rows.issued, return_inverse=True)[1]
        return runs if self.groups is None else runs * (int(self.groups.max()) + 1) + self.groups

    def at(self, times: Ints) -> Self:
        return replace(self, rows=replace(self.rows, times=times), within_day=None)


@dataclass(frozen=True)
class Written:
    """Rows on their own clocks, and all that the file says of which clocks those are."""

    found: Timed
    zones: list[str]
    """The texts that stand beside the times, which `found.zone_of` indexes. The first is empty."""
    header: str = ""
    """What heads the times, or ends their ranges."""
    notes: tuple[Row, ...] = ()
    dates_alone: bool = False
    shows_dates: bool = True
    """Epochs and Parquet's instants do not: their dates are UTC's, and not their writer's."""
    issue_zones: Ints | None = None
    issue_header: str = ""

    def of_rows(self, rows: Ints) -> Self:
        """Of a table without issue times."""
        found = self.found
        parts = {name: getattr(found, name) for name in ("zone_of", "groups", "within_day")}
        own = {name: None if part is None else part[rows] for name, part in parts.items()}
        copy = replace(found.rows, values=dict(found.rows.values)).take(rows)
        return replace(self, found=replace(found, rows=copy, **own))  # type: ignore[arg-type]


def as_written(
    body: Body, layout: TableLayout, grid: Grid | None, options: ReadOptions, warnings: list[str]
) -> Written:
    found, issue_zones = _rows(body, layout, grid, options, warnings)
    range_end = re.findall(RANGE_END, layout.sample[0][layout.time.date[0]])
    return Written(
        found,
        list(body.stamps.zones),
        " ".join([layout.about(layout.time.used), *range_end]),
        tuple(row for row in body.notes if row is not layout.header),
        layout.time.whole_days and not layout.slots,
        layout.time.form != "epoch" and not (body.is_typed and body.has_zones),
        issue_zones,
        layout.about(layout.issued.date) if layout.issued else "",
    )


def _rows(
    body: Body, layout: TableLayout, grid: Grid | None, options: ReadOptions, warnings: list[str]
) -> tuple[Timed, Ints | None]:
    """With each row's times on their own clocks; and the zone of each issue time."""
    at, parts, dayfirst = layout.time, body.stamps.parts, None
    wall, dates, periods, zone_of = (
        parts[name].take() for name in ("ms", "date", "period", "zone")
    )
    issued = issue_dates = issue_zones = None
    if body.issued:
        issued, issue_dates, issue_zones = (
            body.issued.parts[name].take() for name in ("ms", "date", "zone")
        )
    if texts := list(body.stamps.dates)[1:]:
        said = " ".join(row.text for row in layout.above)
        whole_days = at.whole_days and not layout.slots
        days, dayfirst = settle_order(texts, options.dayfirst, said, whole_days, grid, warnings)
        wall += np.r_[0, days * DAY_MS][dates]
        if issued is not None:
            issued += np.r_[0, days * DAY_MS][issue_dates]
    values = {body.columns[index].name: body.values.pop(index) for index in list(body.values)}
    rows = TimedRows(wall, values, body.numbers, issued=issued)
    for times in (wall, wall if issued is None else issued):
        outside = (times < EARLIEST * SECOND_MS) | (times >= LATEST * SECOND_MS)
        refuse_rows(rows, outside, f"is outside the years {FIRST_YEAR} to {LAST_YEAR}")
    found = Timed(rows, zone_of, body.groups.of_rows.take() if body.groups else None, dayfirst)
    if layout.slots:
        issue_zones = None if issue_zones is None else issue_zones.repeat(len(layout.slots.columns))
        return _melted(found, layout.slots), issue_zones
    if at.period is not None:
        header = layout.names[at.period]
        starts, label = period_starts(wall, periods, header, options.label, grid)
        return replace(found, within_day=starts, label=label), issue_zones
    label = options.label or _label(body, layout, warnings)
    return replace(found, label=label, ends=label == "end"), issue_zones


def _melted(days: Timed, slots: DayColumns) -> Timed:
    """A row for each cell of a table with a row for each day."""
    rows, count = days.rows, len(slots.columns)
    limits.check_limit(len(rows.times) * count, limits.MAX_ROWS, "readings in rows of days")
    cells = np.column_stack(list(rows.values.values())).ravel()
    midnights, starts = rows.times.repeat(count), np.tile(slots.starts, len(rows.times))
    issued = None if rows.issued is None else rows.issued.repeat(count)
    found = replace(
        days,
        rows=TimedRows(midnights, {VALUE: cells}, rows.numbers.repeat(count), issued=issued),
        zone_of=days.zone_of.repeat(count),
        groups=None if days.groups is None else days.groups.repeat(count),
        within_day=starts,
        label=slots.label,
    )
    return found if slots.count_the_day else found.at(midnights + starts)


def _label(body: Body, layout: TableLayout, warnings: list[str]) -> Label:
    at = layout.time
    header = layout.about((*at.date, *at.clock))
    if at.whole_days or at.ranged or words.START.within(header):
        return "start"
    if words.END.within(header):
        return "end"
    notes = (row for row in body.notes if row is not layout.header)
    if body.stamps.hours_met == {24} or any(words.ENDING.within(row.text) for row in notes):
        cause = "The days run to 24:00" if 24 in body.stamps.hours_met else "A note speaks of ends"
        warnings.append(
            Notice(
                "label_assumed",
                f"{cause}, so each time was taken as the end of its interval. "
                "If that is wrong, give label=start.",
            )
        )
        return "end"
    return "start"


def refuse_rows(
    rows: TimedRows, faulty: Bools, cause: str, fix: str = "Fix or remove the row."
) -> None:
    if faulty.any():
        raise InputError(f"{rows.where(faulty.argmax())} {cause}. {fix}", code="invalid_time")
