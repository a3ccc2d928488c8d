"""Open-Meteo's hours as a series' steps, whose times mark their start."""

import re

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.series.frequency import HOUR

# Open-Meteo gives these for the hour before their stamp; the others hold at the stamp.
# It still takes the older spellings, such as `windgusts_10m`.
_MEAN_OF_THE_HOUR = re.compile(
    r".*(radiation|irradiance)(_clear_sky)?|wind_?gusts_.*|.*_probability|temperature_2m_m(ax|in)"
)
_SUM_OF_THE_HOUR = re.compile(
    r"precipitation|rain|showers|snowfall(_water_equivalent)?|runoff|sunshine_duration"
    r"|.*evapotranspiration"
)
_NOT_TO_BE_AVERAGED = re.compile(r".*direction.*|weather_?code|precipitation_type|is_day")


def on_steps(variable: str, stamps: Ints, values: Floats, edges: Ints) -> Floats:
    """A value for each step from one edge to the next; NaN unless all its hours have one."""
    starts, ends = edges[:-1], edges[1:]
    if _SUM_OF_THE_HOUR.fullmatch(variable):
        return _integral(stamps - HOUR, values, starts, ends)
    if _MEAN_OF_THE_HOUR.fullmatch(variable):
        return _integral(stamps - HOUR, values, starts, ends) * HOUR / (ends - starts)
    hours = (starts - stamps[0]) / HOUR
    if _NOT_TO_BE_AVERAGED.fullmatch(variable):
        return _at(values, np.round(hours))
    if (ends - starts).max() > HOUR:
        return _integral(stamps, values, starts, ends) * HOUR / (ends - starts)
    before, after = _at(values, np.floor(hours)), _at(values, np.ceil(hours))
    return before + hours % 1 * (after - before)


def last_stamps(variable: str, edges: Ints) -> Ints:
    """For each step, the latest stamp whose value `on_steps` may read."""
    first, last = (-(-times // HOUR) * HOUR for times in (edges[:-1], edges[1:]))
    if _SUM_OF_THE_HOUR.fullmatch(variable) or _MEAN_OF_THE_HOUR.fullmatch(variable):
        return last
    return np.maximum(first, last - HOUR)


def _at(values: Floats, hours: Floats) -> Floats:
    inside = (hours >= 0) & (hours < len(values))
    return np.where(inside, values[np.where(inside, hours, 0).astype(np.int64)], np.nan)


def _integral(hour_starts: Ints, values: Floats, starts: Ints, ends: Ints) -> Floats:
    """In value-hours, of values that each hold for an hour."""
    knots = np.append(hour_starts, hour_starts[-1] + HOUR)

    def over_steps(hourly: Floats) -> Floats:
        totals = np.append(0, hourly.cumsum())
        return np.interp(ends, knots, totals) - np.interp(starts, knots, totals)

    whole = (knots[0] <= starts) & (ends <= knots[-1]) & (over_steps(np.isnan(values) * 1.0) == 0)
    return np.where(whole, over_steps(np.nan_to_num(values)).round(6), np.nan)
