"""Checks on one input before it is used: its unit, its range and its gaps."""

from dataclasses import dataclass, replace

import numpy as np

from wattcast.arrays import Bools, Floats
from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.series.frequency import HOUR
from wattcast.series.units import Conversion
from wattcast.sizing.profile import Profile
from wattcast.sizing.site.quantities import QUANTITIES

# A straight line follows the day's shape for about this long.
_LONGEST_INTERPOLATION = 2 * HOUR
# A shorter input may lie all in the twilight.
_SURE_OF_DAYLIGHT = 12 * HOUR


@dataclass(frozen=True)
class _Range:
    least: float
    most: float
    clipped: bool = False
    """Whether values from `least` to zero are a meter's night-time offset."""
    least_peak: float = 0.0


_RANGES = {
    "load": _Range(0, 1e12, clipped=True),
    "solar.yield": _Range(-0.05, 1.5, clipped=True, least_peak=0.002),
    "solar.ghi": _Range(-50, 2000, clipped=True, least_peak=10),
    "solar.dhi": _Range(-50, 2000, clipped=True),
    "solar.temperature": _Range(-90, 90),
    "solar.wind_speed": _Range(0, 100, clipped=True),
    "wind.yield": _Range(-0.05, 1.5, clipped=True),
    "wind.speed": _Range(0, 100, clipped=True),
    "grid.import_price": _Range(-1e9, 1e9),
    "grid.export_price": _Range(-1e9, 1e9),
}


def converted(field: str, profile: Profile, warnings: list[str]) -> Profile:
    """In the unit that sizing works in."""
    quantity = QUANTITIES[field]
    unit = profile.unit or quantity.unit_in_name(profile.column)
    convert = quantity.conversion(unit, field)
    if not profile.unit and convert != Conversion():
        warnings.append(
            Notice(
                "unit_from_name",
                f"{field} has no declared unit, so {unit} was read from the name "
                f"{profile.column!r}. If that is wrong, declare the column's true unit.",
            )
        )
    values = convert(np.asarray(profile.values, float), np.diff(profile.edges) / HOUR)
    return replace(profile, values=values, unit=quantity.unit)


def within_range(field: str, profile: Profile, warnings: list[str]) -> Profile:
    """Refuse what the quantity cannot be, and clip a small dip below zero."""
    allowed, values = _RANGES[field], profile.values
    least = -np.inf if profile.is_forecast and allowed.clipped else allowed.least

    def at(row: int) -> str:
        return f"{values[row]:g} {profile.unit} at {profile.label(row)}"

    if field == "load" and (values < least).any():
        raise InputError(
            f"load is negative: {at(int(np.nanargmin(values)))}. Give what the site consumes, "
            "not a meter's net of generation.",
            code="negative_load",
        )
    for row in np.flatnonzero((values < least) | (values > allowed.most))[:1]:
        raise InputError(
            f"{field} reads {at(row)}, outside {allowed.least:g} to {allowed.most:g}. "
            "Declare the column's true unit, or correct the value.",
            code="implausible_values",
        )
    peak = np.nanmax(values, initial=0)
    if 0 < peak < allowed.least_peak and np.ptp(profile.edges) >= _SURE_OF_DAYLIGHT:
        raise InputError(
            f"{field} peaks at {at(int(np.nanargmax(values)))}, too little for daylight. "
            "Declare the column's true unit.",
            code="implausible_values",
        )
    if allowed.clipped and (count := int((values < 0).sum())):
        warnings.append(
            Notice(
                "negatives_clipped",
                f"{field} is negative in {count} steps, down to {at(int(np.nanargmin(values)))}; "
                "they were clipped to zero.",
            )
        )
        return replace(profile, values=np.maximum(values, 0))
    return profile


def clipped(field: str, paths: Floats) -> Floats:
    """Sample paths, held to what the quantity can be."""
    allowed = _RANGES[field]
    return np.clip(paths, 0 if allowed.clipped else allowed.least, allowed.most)


def without_gaps(
    field: str, profile: Profile, max_gap_hours: float, warnings: list[str]
) -> Profile:
    """Short gaps are interpolated; longer ones take the same time of the days either side."""
    values, missing = profile.values, np.isnan(profile.values)
    if not missing.any():
        return profile
    begins, ends = np.flatnonzero(np.diff(missing, prepend=False, append=False)).reshape(-1, 2).T
    seconds = profile.edges[ends] - profile.edges[begins]
    longest = int(seconds.argmax())
    if seconds[longest] > max_gap_hours * HOUR or missing.all():
        raise InputError(
            f"{field} has a gap of {seconds[longest] / HOUR:g} hours from "
            f"{profile.label(begins[longest])} to {profile.label(ends[longest])}. Supply those "
            f"values, leave them out with start and end, or raise max_gap_hours "
            f"(now {max_gap_hours:g}).",
            code="gap_too_long",
        )
    filled = _interpolated(values, missing)
    day = profile.grid.frequency.steps_per_day
    rows = np.flatnonzero(missing)[np.repeat(seconds > _LONGEST_INTERPOLATION, ends - begins)]
    for slot in np.unique(rows % day):
        if not missing[slot::day].all():
            wanted = rows[rows % day == slot]
            filled[wanted] = _interpolated(values[slot::day], missing[slot::day])[wanted // day]
    warnings.append(
        Notice(
            "gaps_filled",
            f"{field} has gaps in {missing.sum()} of {len(values)} steps, the longest from "
            f"{profile.label(begins[longest])}; they were filled from the values around them.",
        )
    )
    return replace(profile, values=filled)


def _interpolated(values: Floats, missing: Bools) -> Floats:
    rows = np.arange(len(values))
    return np.interp(rows, rows[~missing], values[~missing])
