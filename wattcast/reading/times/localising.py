"""Which clock a file's times are on, and what its changes do to them."""

import numpy as np

from wattcast.arrays import Bools, Floats, Ints
from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.reading.core.clock import HOUR_MS, SECOND_MS, Instants, ends_to_utc, to_utc
from wattcast.reading.core.rows import TimedRows
from wattcast.reading.times.zones import Stated, standard_offset, unknown_zone, zone_called
from wattcast.series.times import zone_named


def zone_meant(
    stated: Stated, wall: Ints, ends: bool, home: str | None, warnings: list[str]
) -> str:
    """Some who write CET keep it all year and others change to summer time: let the rows tell."""
    if not (stated.fixed and stated.region):
        return stated.fixed or stated.region or "UTC"
    convert = ends_to_utc if ends else to_utc
    fixed = convert(wall, zone_named(stated.fixed)).times
    regional = convert(wall, zone_named(stated.region))
    if regional.skipped.any():
        return stated.fixed
    if (regional.times == fixed).all():
        return stated.region
    # Across a change, the right clock leaves neither a hole nor a repeat.
    changes = np.flatnonzero(np.diff(regional.times - fixed))
    changes = changes[np.abs(wall[changes + 1] - wall[changes]) <= 2 * HOUR_MS]
    if len(changes):
        return stated.fixed if regional.unsure.any() else stated.region
    for name, times in ((stated.region, regional.times), (stated.fixed, fixed)):
        if home and (convert(wall, zone_named(home)).times == times).all():
            warnings.append(
                Notice(
                    "timezone_assumed",
                    f"The file says {stated.text}, which was taken as {name}, like the series. "
                    f"Give timezone={stated.region} or timezone={stated.fixed} to be sure.",
                )
            )
            return name
    raise InputError(
        f"The file says {stated.text}, but not whether its clock follows summer time. Give "
        f"timezone={stated.region} if it does, or timezone={stated.fixed} if not.",
        code="ambiguous_timezone",
    )


def zones_of_rows(texts: list[str], timezone: str, given: bool) -> list[str]:
    """The zone for each text that stands beside a time; `timezone` for none."""

    def zone(text: str) -> str:
        stated = zone_called(text, timezone) if text else None
        if stated is None and text and not given:
            unknown_zone(text)
        return (stated.fixed or stated.region or timezone) if stated else timezone

    return [zone(text) for text in texts]


def localised(
    rows: TimedRows, which: Ints, zones: list[str], groups: Ints | None, ends: bool
) -> Instants:
    """Row `i` is on the clock of `zones[which[i]]`."""

    def converted(own: Bools | slice, name: str) -> Instants:
        on_clock = rows.times[own], zone_named(name), None if groups is None else groups[own]
        return ends_to_utc(*on_clock, rows.nonzero()[own]) if ends else to_utc(*on_clock)

    if which.min() == which.max():
        return converted(slice(None), zones[which[0]])
    found = Instants(np.empty_like(rows.times), *np.zeros((2, len(which)), bool))
    for index in np.flatnonzero(np.bincount(which)):
        part = converted(own := which == index, zones[index])
        found.times[own] = part.times
        found.skipped[own], found.unsure[own] = part.skipped, part.unsure
    return found


def check_changes(
    rows: TimedRows, found: Instants, groups: Ints | None, timezone: str, warnings: list[str]
) -> None:
    """`rows` are still on their clock. Those in a skipped hour must be empty, or padding."""

    def shown(row: int | np.integer) -> str:
        return str(np.datetime64(int(rows.times[row]) // SECOND_MS, "s")).replace("T", " ")

    filled = rows.filled()
    if len(lost := np.flatnonzero(found.skipped & filled)):
        if not _is_padding(list(rows.values.values()), lost):
            raise InputError(
                f"{rows.where(lost[0])} has a reading at {shown(lost[0])}, a time that the clock "
                f"in {timezone} skips. {_advice(rows, found, groups, timezone)}",
                code="nonexistent_time",
            )
        warnings.append(
            Notice(
                "skipped_hour_left_out",
                f"Zeros at {shown(lost[0])}, an hour that the clock skips, were left out.",
            )
        )
    for row in np.flatnonzero(found.unsure & filled)[:1]:
        warnings.append(
            Notice(
                "doubled_hour_once",
                f"The clock in {timezone} shows {shown(row)} twice, and the file has it once "
                f"({rows.where(row)}): it was taken as the first. {_other_clocks(timezone)}",
            )
        )


def _advice(rows: TimedRows, found: Instants, groups: Ints | None, timezone: str) -> str:
    """Another clock is no way in where the other rows follow this one: it would move them."""
    filled, nonzero = rows.filled(), rows.nonzero()
    own = (
        filled if groups is None else filled & (groups == groups[(found.skipped & filled).argmax()])
    )
    wall, times = rows.times[own], found.times[own & ~found.skipped]
    lost = np.unique(rows.times[own & found.skipped & nonzero])
    step = np.median(np.diff(np.unique(wall)).astype(float)) if np.ptp(wall) else HOUR_MS
    has_hole = 0 < len(lost) < HOUR_MS // step
    repeats_an_hour = len(np.unique(times)) > len(np.unique(rows.times[own & ~found.skipped]))
    if has_hole or repeats_an_hour:
        return "The other rows follow that clock, so empty this reading or correct its time."
    return _other_clocks(timezone)


def _other_clocks(timezone: str) -> str:
    return (
        f"If the file keeps standard time all year, give timezone={standard_offset(timezone)}; "
        "if its clock is another, such as UTC, give that."
    )


def _is_padding(columns: list[Floats], rows: Ints) -> bool:
    """Zeros between readings. Zeros among zeros, like PV at night, say nothing about the clock."""
    around = np.setdiff1d(np.clip(np.r_[rows - 1, rows + 1], 0, len(columns[0]) - 1), rows)
    zeros = not any(np.nan_to_num(column[rows]).any() for column in columns)
    return zeros and len(around) > 0 and any(np.nan_to_num(c[around]).all() for c in columns)
