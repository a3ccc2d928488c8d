"""From a table's times as they are written to UTC: its clock, and that clock's changes."""

from dataclasses import replace

import numpy as np

from wattcast.arrays import Ints
from wattcast.notices import Notice
from wattcast.reading.core.clock import DAY_MS, to_utc
from wattcast.reading.core.options import ReadOptions
from wattcast.reading.core.rows import TimedRows
from wattcast.reading.tables.written import Timed, Written, refuse_rows
from wattcast.reading.times.changes import EUROPEAN, zone_of_changes
from wattcast.reading.times.daily import is_daily, on_written_dates
from wattcast.reading.times.localising import (
    check_changes,
    localised,
    zone_meant,
    zones_of_rows,
)
from wattcast.reading.times.periods import period_clock, period_length
from wattcast.reading.times.zones import zone_in, zone_in_notes
from wattcast.series.grid import Grid
from wattcast.series.times import zone_named


def timed(
    written: Written,
    grid: Grid | None,
    options: ReadOptions,
    warnings: list[str],
    site_zone: str | None = None,
) -> Timed:
    """`site_zone` is the zone that suits a new series, where the file's origin tells it."""
    found, dates_alone = written.found, written.dates_alone
    home, timezone = grid.timezone if grid else None, options.timezone
    if dates_alone and grid and grid.frequency.unit != "second":
        timezone = home  # a date names a day of the series' calendar, whatever the file's clock
    elif timezone is None and not found.zone_of.all():
        timezone = _stated_zone(written, home, warnings)
    if not (dates_alone or found.zone_of.any()):
        timezone = _checked_by_changes(found, timezone, home, warnings)
    clock = timezone or home or "UTC"
    zones = zones_of_rows(written.zones, clock, options.timezone is not None)
    if found.zone_of.all():
        met = {zones[index] for index in np.flatnonzero(np.bincount(found.zone_of))}
        timezone = timezone or (met.pop() if len(met) == 1 else "UTC")
    elif found.zone_of.any():
        warnings.append(
            Notice(
                "timezone_assumed",
                f"Some times have a zone and some have none; those were read in {clock}.",
            )
        )

    if (issue_zones := written.issue_zones) is not None:
        own = None if options.timezone else zone_in(written.issue_header, clock)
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
        rows, zone = found.rows, zone_named(clock)
        wall, exists = period_clock(rows, found.within_day, found.label, zone, warnings)
        fix = "If the clock changes on that day, give its timezone=."
        refuse_rows(rows, rows.filled() & ~exists, "has a reading past the end of its day", fix)
        found = found.at(wall).where(exists)
    ends = found.ends and not dates_alone
    instants = localised(found.rows, found.zone_of, zones, found.sequences(), ends)
    if not dates_alone and is_daily(found.rows.times, found.sequences(), grid, options):
        calendars = [home or options.timezone or site_zone or timezone or "UTC", clock]
        shown = found.rows.times if written.shows_dates else None
        days = on_written_dates(shown, instants.times, ends, calendars, warnings)
        return replace(found.at(days), timezone=timezone)
    if not dates_alone:  # midnight stands for the start of its day, even where the clock skips it
        check_changes(found.rows, instants, found.sequences(), clock, warnings)
    found = found.at(instants.times).where(~instants.skipped | dates_alone)
    return replace(found, timezone=timezone)


def _checked_by_changes(
    found: Timed, timezone: str | None, home: str | None, warnings: list[str]
) -> str | None:
    """The file's clock. Where the rows skip or repeat an hour, it cannot be a fixed one."""
    clock = timezone or home or "UTC"
    if clock != "UTC" and zone_named(clock).utcoffset(None) is None:
        return timezone
    if not (zone := _zone_of_changes(found)):
        return timezone
    seen = f"The rows skip or repeat an hour just where the clock in {zone} changes"
    if not (timezone or home) and zone in EUROPEAN:
        detail = f"{seen}, so that zone was taken. If the site's own is another, give timezone=."
        warnings.append(Notice("timezone_inferred", detail))
        return zone
    detail = f"{seen}, but they were read in {clock}. If they are local times, give timezone=."
    warnings.append(Notice("clock_changes_in_rows", detail))
    return timezone


def _zone_of_changes(found: Timed) -> str | None:
    """Rows of days have cells for a skipped hour too, and leave them empty."""
    wall, sequences = found.rows.times, found.sequences()
    if found.within_day is None:
        return zone_of_changes(wall, sequences, found.ends)
    ends, filled = found.label == "end", found.rows.filled()
    wall = wall + found.within_day + ends * period_length(found.within_day)
    return zone_of_changes(wall[filled], None if sequences is None else sequences[filled], ends)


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
        refuse_rows(rows, skipped, f"was issued at a time that the clock in {zones[index]} skips")
    return replace(rows, issued=issued)


def _stated_zone(written: Written, home: str | None, warnings: list[str]) -> str | None:
    """From the header of the times, the end of a range, or the notes around the table."""
    found, in_header = written.found, zone_in(written.header, home or "UTC")
    if not (stated := in_header or zone_in_notes(list(written.notes), home or "UTC")):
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
