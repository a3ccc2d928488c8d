"""From a table's body to rows with UTC times: day order, periods, label and zone in turn."""

import re
from dataclasses import dataclass, replace

import numpy as np

from wattcast.arrays import Bools, Ints
from wattcast.errors import InputError
from wattcast.series.grid import Grid
from wattcast.series.reading import limits, words
from wattcast.series.reading.body import VALUE, Body
from wattcast.series.reading.clock import DAY_MS, SECOND_MS
from wattcast.series.reading.layout import Layout
from wattcast.series.reading.options import Label, ReadOptions
from wattcast.series.reading.placing import Rows
from wattcast.series.reading.times.day_order import settle_order
from wattcast.series.reading.times.localising import (
    check_changes,
    localised,
    zone_meant,
    zones_of_rows,
)
from wattcast.series.reading.times.periods import period_clock, period_starts
from wattcast.series.reading.times.spelling import RANGE_END
from wattcast.series.reading.times.zones import zone_in, zone_in_notes
from wattcast.series.times import EARLIEST, FIRST_YEAR, LAST_YEAR, LATEST, zone_named


@dataclass(frozen=True)
class Timed:
    """With `ends`, the rows' times still close their intervals. `timezone` is the file's clock."""

    rows: Rows
    groups: Ints | None
    ends: bool
    label: Label
    dayfirst: bool | None
    timezone: str | None


def timed(
    body: Body, layout: Layout, grid: Grid | None, options: ReadOptions, warnings: list[str]
) -> Timed:
    at, slots = layout.time, layout.slots
    header = layout.about(at.used)
    dates_alone = at.whole_days and not slots
    wall, zone_of, periods, dayfirst = _as_written(body, layout, grid, options, warnings)
    groups = body.groups.take() if body.groups else None
    values = (
        {body.columns[index].name: body.values.pop(index) for index in list(body.values)}
        if not slots
        else {}
    )
    rows, starts = Rows(wall, values, body.numbers), None

    if slots:
        count = len(slots.columns)
        limits.check_limit(len(wall) * count, limits.MAX_ROWS, "readings in rows of days")
        cells = np.column_stack([body.values.pop(index) for index in slots.columns]).ravel()
        starts, label = np.tile(slots.starts, len(wall)), slots.label
        rows = Rows(wall.repeat(count), {VALUE: cells}, body.numbers.repeat(count))
        zone_of, groups = zone_of.repeat(count), None if groups is None else groups.repeat(count)
    elif at.period is not None:
        starts, label = period_starts(wall, periods, layout.names[at.period], options.label, grid)
    else:
        label = options.label or _label(body, layout, warnings)
    ends = label == "end" and starts is None

    filled = np.zeros(len(rows.times), bool)
    for column in rows.values.values():
        filled |= ~np.isnan(column)
    home = grid.timezone if grid else None
    timezone = options.timezone
    # A date names a day of the series' calendar, whatever clock the file keeps.
    if timezone is None and not zone_of.all() and not (dates_alone and grid):
        starts_at = rows.times - ends if starts is None else rows.times + starts
        timezone = _stated_zone(body, layout, header, starts_at, filled, home, warnings)
    clock = timezone or home or "UTC"
    zones = zones_of_rows(list(body.stamps.zones), clock, options.timezone is not None)
    if zone_of.any() and not zone_of.all():
        warnings.append(f"Some times have a zone and some have none; those were read in {clock}.")

    keep = np.ones(len(filled), bool)
    if starts is not None and (not slots or slots.count_the_day):
        wall, keep = period_clock(rows.times, starts, filled, zone_named(clock), warnings)
        _refuse(rows, ~keep & filled, "has a reading past the end of its day")
        rows = replace(rows, times=wall)
    elif starts is not None:
        rows = replace(rows, times=rows.times + starts)
    rows, filled, zone_of, groups = _kept(keep, rows, filled, zone_of, groups)

    found = localised(rows.times, zone_of, zones, groups, ends and not dates_alone)
    if not dates_alone:  # midnight stands for the start of its day, even where the clock skips it
        check_changes(rows, found, filled, clock, warnings)
    rows = replace(rows, times=found.times)
    rows, groups = _kept(~found.skipped | dates_alone, rows, groups)
    if timezone is None and zone_of.all():
        timezone = _zone_of_first_row(layout, zones, zone_of, clock)
    return Timed(rows, groups, ends, label, dayfirst, timezone)


def _as_written(
    body: Body, layout: Layout, grid: Grid | None, options: ReadOptions, warnings: list[str]
) -> tuple[Ints, Ints, Ints, bool | None]:
    """Each row's time on its own clock, the index of its zone, and its period's number."""
    parts, dayfirst = body.stamps.take(), None
    wall = parts["ms"].copy()
    if texts := list(body.stamps.dates)[1:]:
        said = " ".join([layout.about(layout.time.used), *(row.text for row in layout.above)])
        whole_days = layout.time.whole_days and not layout.slots
        days, dayfirst = settle_order(texts, options.dayfirst, said, whole_days, grid, warnings)
        wall += np.r_[0, days * DAY_MS][parts["date"]]
    outside = (wall < EARLIEST * SECOND_MS) | (wall >= LATEST * SECOND_MS)
    _refuse(
        Rows(wall, {}, body.numbers), outside, f"is not in the years {FIRST_YEAR} to {LAST_YEAR}"
    )
    return wall, parts["zone"].copy(), parts["period"].copy(), dayfirst


def _label(body: Body, layout: Layout, warnings: list[str]) -> Label:
    at = layout.time
    header = layout.about(at.used)
    if at.whole_days or words.START.within(header) or any(p == RANGE_END for p, _ in at.rewrites):
        return "start"
    if words.END.within(header):
        return "end"
    if body.stamps.hours_met == {24}:
        warnings.append(
            "The days run to 24:00, so each time was taken as the end of its interval. "
            "If that is wrong, give label=start."
        )
        return "end"
    return "start"


def _stated_zone(
    body: Body,
    layout: Layout,
    header: str,
    wall: Ints,
    filled: Bools,
    home: str | None,
    warnings: list[str],
) -> str | None:
    range_end = re.search(RANGE_END, layout.sample[0][layout.time.date[0]])
    if stated := zone_in(f"{header} {range_end[0] if range_end else ''}".strip(), home or "UTC"):
        return zone_meant(stated, wall, filled, home, warnings)
    notes = [row for row in body.notes if row is not layout.header]
    if not (stated := zone_in_notes(notes, home or "UTC")):
        return None
    timezone = zone_meant(stated, wall, filled, home, warnings)
    if home and timezone != home:
        warnings.append(
            f"The times were read in {timezone}, as a note in the file says. "
            "If that is wrong, give timezone=."
        )
    return timezone


def _zone_of_first_row(layout: Layout, zones: list[str], zone_of: Ints, clock: str) -> str:
    """For times that carry their zone: the one that they share, or else UTC."""
    cells = [row[layout.time.date[0]] for row in layout.sample]
    offsets = {found[0] if (found := re.search(r"[-+]\d\d:\d\d$", c)) else "" for c in cells}
    met = {zones[index] for index in np.unique(zone_of)}
    if len(offsets) == 1 and "" not in offsets and met <= {"UTC", *offsets}:
        return zones_of_rows(list(offsets), clock, True)[0]
    return met.pop() if len(met) == 1 else "UTC"


def _kept(keep: Bools, rows: Rows, *others: np.ndarray | None) -> tuple:
    if keep.all():
        return rows, *others
    return rows.take(keep), *(None if array is None else array[keep] for array in others)


def _refuse(rows: Rows, faulty: Bools, cause: str) -> None:
    if faulty.any():
        raise InputError(
            f"{rows.where(faulty.argmax())} {cause}. Mend or remove the row.", code="invalid_time"
        )
