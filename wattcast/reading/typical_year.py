"""A typical year of weather, whose months come from different years, laid onto one year."""

import calendar
from dataclasses import replace
from datetime import UTC, datetime, timedelta, tzinfo

import numpy as np

from wattcast.arrays import Ints
from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.reading.core.clock import DAY_MS, offsets_at, to_utc
from wattcast.reading.core.rows import TimedRows, distinct

_FEBRUARY = 1
_MOST_ROWS = 366 * 24 * 12  # a year of five-minute steps


def typical_year_notices(rows: TimedRows, zone: tzinfo, ends: bool) -> list[Notice]:
    if len(rows.times) > _MOST_ROWS:
        return []
    months = np.unique(_dates(rows, zone, ends).astype("datetime64[M]").astype(int))
    if not (len(months) == len(set(months % 12)) == 12 and np.ptp(months) > 11):
        return []
    detail = (
        "The months come from different years, as in a typical year, and were kept in those "
        f"years. To lay them onto one, as a sizing needs, give year={datetime.now(UTC).year}."
    )
    return [Notice("typical_year", detail)]


def laid_onto(
    year: int, rows: TimedRows, zone: tzinfo, ends: bool, warnings: list[str]
) -> TimedRows:
    """Each reading keeps its date and its time of day in standard time, and so its sun."""
    if rows.issued is not None:
        raise InputError("year: runs keep their own times. Leave the option out.")
    offsets = offsets_at(rows.times, zone)
    if offsets.any() and not ((rows.times + offsets) % DAY_MS).any():  # days stay at midnight
        days = laid_onto(year, replace(rows, times=rows.times + offsets), UTC, ends, warnings)
        return replace(days, times=to_utc(days.times, zone).times)
    dates = _dates(rows, zone, ends)
    months = dates.astype("datetime64[M]")
    month, day = months.astype(int) % 12, (dates - months).astype(int)
    new = (np.datetime64(f"{year}-01") + month).astype("datetime64[D]") + day
    rows = replace(rows, times=rows.times + (new - dates).astype(int) * DAY_MS)
    is_leap_day, is_day_before = ((month == _FEBRUARY) & (day == at) for at in (28, 27))
    if is_leap_day.any() and not calendar.isleap(year):
        if is_leap_day.all():
            raise InputError(f"year: {year} has no 29 February. Give a leap year.")
        warnings.append(Notice("leap_day", f"29 February was left out, as {year} has none."))
        rows = rows.take(~is_leap_day)
    elif calendar.isleap(year) and is_day_before.any() and not is_leap_day.any():
        warnings.append(Notice("leap_day", f"29 February {year} repeats the day before it."))
        rows = rows.take(np.r_[np.arange(len(day)), np.flatnonzero(is_day_before)])
        rows.times[len(day) :] += DAY_MS
    fix = "The file holds more than one year, so leave out year=."
    return distinct(rows, zone, warnings, fix=lambda time: fix)


def _dates(rows: TimedRows, zone: tzinfo, ends: bool) -> np.ndarray:
    """The date of each interval, in standard time."""
    moment = datetime(2020, 1, 1, tzinfo=zone)
    standard = (moment.utcoffset() or timedelta()) - (moment.dst() or timedelta())
    wall: Ints = rows.times + standard // timedelta(milliseconds=1) - ends
    return (wall // DAY_MS).astype("datetime64[D]")
