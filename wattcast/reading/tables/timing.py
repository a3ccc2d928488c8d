"""From a table's body to rows with UTC times: day order, label, zone and clock changes in turn."""

import re
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wattcast.arrays import Bools, Ints
from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.reading.core import limits, words
from wattcast.reading.core.clock import DAY_MS, SECOND_MS, to_utc
from wattcast.reading.core.names import VALUE
from wattcast.reading.core.options import Label, ReadOptions
from wattcast.reading.core.rows import TimedRows
from wattcast.reading.tables.body import Body
from wattcast.reading.tables.layout import TableLayout
from wattcast.reading.times.changes import EUROPEAN, zone_of_changes
from wattcast.reading.times.day_order import settle_order
from wattcast.reading.times.day_rows import DayColumns
from wattcast.reading.times.localising import (
    check_changes,
    localised,
    zone_meant,
    zones_of_rows,
)
from wattcast.reading.times.periods import period_clock, period_starts
from wattcast.reading.times.spelling import RANGE_END, split_stamp
from wattcast.reading.times.zones import zone_in, zone_in_notes
from wattcast.series.grid import Grid
from wattcast.series.times import EARLIEST, FIRST_YEAR, LAST_YEAR, LATEST, zone_named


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


def timed(
    body: Body, layout: TableLayout, grid: Grid | None, options: ReadOptions, warnings: list[str]
) -> Timed:
    found, issue_zones = _as_written(body, layout, grid, options, warnings)
    dates_alone = layout.time.whole_days and not layout.slots
    home, timezone = grid.timezone if grid else None, options.timezone
    if dates_alone and grid and grid.frequency.unit != "second":
        timezone = home  # a date names a day of the series' calendar, whatever the file's clock
    elif timezone is None and not found.zone_of.all():
        timezone = _stated_zone(found, body, layout, home, warnings)
    if not (dates_alone or found.zone_of.any()) and found.within_day is None:
        timezone = _checked_by_changes(found, timezone, home, warnings)
    clock = timezone or home or "UTC"
    zones = zones_of_rows(list(body.stamps.zones), clock, options.timezone is not None)
    if found.zone_of.all():
        timezone = timezone or _shared_zone(found, layout, zones)
    elif found.zone_of.any():
        warnings.append(
            Notice(
                "timezone_assumed",
                f"Some times have a zone and some have none; those were read in {clock}.",
            )
        )

    if issue_zones is not None and layout.issued:
        own = None if options.timezone else zone_in(layout.about(layout.issued.date), clock)
        zones[0] = (own and (own.region or own.fixed)) or options.timezone or clock
        if found.zone_of.all() and not (issue_zones.all() or own or options.timezone):
            warnings.append(
                Notice(
                    "timezone_assumed", f"The issue times have no zone, and were read in {clock}."
                )
            )
        found = replace(found, rows=_issued_in_utc(found.rows, issue_zones, zones))
        zones[0] = clock

    if found.within_day is not None:
        midnights, filled = found.rows.times, found.rows.filled()
        wall, exists = period_clock(
            midnights, found.within_day, filled, zone_named(clock), warnings
        )
        fix = "If the clock changes on that day, give its timezone=."
        _refuse(found.rows, filled & ~exists, "has a reading past the end of its day", fix)
        found = found.at(wall).where(exists)
    ends = found.ends and not dates_alone
    instants = localised(found.rows.times, found.zone_of, zones, found.sequences(), ends)
    if not dates_alone:  # midnight stands for the start of its day, even where the clock skips it
        check_changes(found.rows, instants, clock, warnings)
    found = found.at(instants.times).where(~instants.skipped | dates_alone)
    return replace(found, timezone=timezone)


def _checked_by_changes(
    found: Timed, timezone: str | None, home: str | None, warnings: list[str]
) -> str | None:
    """The file's clock. Where the rows skip or repeat an hour, it cannot be a fixed one."""
    clock = timezone or home or "UTC"
    if clock != "UTC" and zone_named(clock).utcoffset(None) is None:
        return timezone
    if not (zone := zone_of_changes(found.rows.times, found.sequences(), found.ends)):
        return timezone
    seen = f"The rows skip or repeat an hour just where the clock in {zone} changes"
    if not (timezone or home) and zone in EUROPEAN:
        detail = f"{seen}, so that zone was taken. If the site's own is another, give timezone=."
        warnings.append(Notice("timezone_inferred", detail))
        return zone
    detail = f"{seen}, but they were read in {clock}. If they are local times, give timezone=."
    warnings.append(Notice("clock_changes_in_rows", detail))
    return timezone


def _issued_in_utc(rows: TimedRows, zone_of: Ints, zones: list[str]) -> TimedRows:
    """A run repeats its issue time in every row, so order says nothing about a doubled hour."""
    assert rows.issued is not None
    issued = np.empty_like(rows.issued)
    for index in np.unique(zone_of):
        own = zone_of == index
        wall, which = np.unique(rows.issued[own], return_inverse=True)
        found = to_utc(wall, zone_named(zones[index]))
        issued[own], skipped = found.times[which], np.zeros(len(own), bool)
        skipped[own] = (found.skipped & (wall % DAY_MS > 0))[which]
        _refuse(rows, skipped, f"was issued at a time that the clock in {zones[index]} skips")
    return replace(rows, issued=issued)


def _as_written(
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
        _refuse(rows, outside, f"is outside the years {FIRST_YEAR} to {LAST_YEAR}")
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


def _stated_zone(
    found: Timed, body: Body, layout: TableLayout, home: str | None, warnings: list[str]
) -> str | None:
    """From the header of the times, the end of a range, or the notes around the table."""
    range_end = re.findall(RANGE_END, layout.sample[0][layout.time.date[0]])
    in_header = zone_in(" ".join([layout.about(layout.time.used), *range_end]), home or "UTC")
    notes = [row for row in body.notes if row is not layout.header]
    if not (stated := in_header or zone_in_notes(notes, home or "UTC")):
        return None
    wall = found.rows.times + (0 if found.within_day is None else found.within_day)
    timezone = zone_meant(stated, wall[found.rows.filled()], found.ends, home, warnings)
    if home and timezone != home and not in_header:
        warnings.append(
            Notice(
                "timezone_from_note",
                f"The times were read in {timezone}, as a note in the file says. "
                "If that is wrong, give timezone=.",
            )
        )
    return timezone


def _shared_zone(found: Timed, layout: TableLayout, zones: list[str]) -> str:
    """For times that carry their zone: the one that all have, or else UTC."""
    met = {zones[index] for index in np.flatnonzero(np.bincount(found.zone_of))}
    if met == {"UTC"}:  # the quick way through ISO times keeps no offsets: see the first rows
        stamps = filter(None, (split_stamp(row[layout.time.date[0]]) for row in layout.sample))
        met = set(zones_of_rows(list({clock.zone for _, clock in stamps}), "UTC", True))
    return met.pop() if len(met) == 1 else "UTC"


def _refuse(
    rows: TimedRows, faulty: Bools, cause: str, fix: str = "Fix or remove the row."
) -> None:
    if faulty.any():
        raise InputError(f"{rows.where(faulty.argmax())} {cause}. {fix}", code="invalid_time")
