"""A country's holidays, weekends and working days, from the `holidays` package."""

import re
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib.resources import files
from typing import Self

import numpy as np

from wattcast.arrays import Bools, Ints

# The package files days on which most workplaces shut under other categories too. The same category
# holds half days or one profession's day in another country, so these are chosen by country.
_OTHER_DAYS_OFF = {
    "AT": "bank",  # Christmas Eve and New Year's Eve
    "BR": "optional",  # Carnival and Corpus Christi
    "CA": "government",  # the federal holidays
    "DK": "optional",  # Christmas Eve and Constitution Day
    "ID": "government",  # collective leave (cuti bersama)
    "JP": "bank",  # the days around New Year
}
_EVERYWHERE = ("public", "de_facto")
# Without a subdivision, the package gives only the days that the whole country shares.
_LARGEST_SUBDIVISION = {"GB": "ENG"}
_REMARK = re.compile(r" \([^()]*(?:estimated|observed)[^()]*\)")


@cache
def country_of_zone(timezone: str) -> str | None:
    """The country to which the IANA database assigns a zone or its alias; none for UTC."""
    database = files("tzdata.zoneinfo")
    rows = (line.split() for line in database.joinpath("zone.tab").read_text("utf-8").splitlines())
    countries = {row[2]: row[0] for row in rows if row and not row[0].startswith("#")}
    if timezone in countries or timezone in ("CET", "EET", "MET", "WET", "EST", "MST"):
        return countries.get(timezone)  # an abbreviation is linked to one of its many countries
    links = (line.split() for line in database.joinpath("tzdata.zi").read_text().splitlines())
    return next((countries.get(k[1]) for k in links if k[:1] == ["L"] and k[2] == timezone), None)


@dataclass(frozen=True)
class WorkingCalendar:
    """Local dates, counted from 1970-01-01."""

    holidays: dict[int, tuple[str, ...]]
    """Each with its names, in English."""
    weekends: frozenset[int]
    """The weekly days of rest, which are not Saturday and Sunday everywhere."""
    make_up_days: frozenset[int]
    """Weekend days that are worked, in exchange for a longer holiday."""

    @classmethod
    def around(cls, days: Ints, country: str | None, subdivision: str | None) -> Self:
        """For the whole years that hold these dates."""
        years = [_year(country, subdivision, year) for year in _years(days)]
        return cls(
            {day: names for year in years for day, names in year.holidays.items()},
            frozenset().union(*(year.weekends for year in years)),
            frozenset().union(*(year.make_up_days for year in years)),
        )


def is_day_off(days: Ints, country: str | None, subdivision: str | None) -> Bools:
    """Whether each local date is a holiday of any kind on which most people stay at home."""
    return np.isin(days, list(WorkingCalendar.around(days, country, subdivision).holidays))


def is_holiday(days: Ints, country: str | None, subdivision: str | None) -> Bools:
    """Public holidays in the narrow sense alone, on which the first release trained its models."""
    if country is None:
        return np.zeros(len(days), bool)
    return np.isin(days, [d for year in _years(days) for d in _public(country, subdivision, year)])


def _years(days: Ints) -> range:
    first, last = np.array([days.min(), days.max()], "datetime64[D]").tolist()
    return range(first.year, last.year + 1)


def _numbers(dates: object) -> list[int]:
    return np.array(dates, "datetime64[D]").astype(np.int64).tolist()


@lru_cache(maxsize=1024)
def _year(country: str | None, subdivision: str | None, year: int) -> WorkingCalendar:
    dates = np.arange(f"{year:04}", f"{year + 1:04}", dtype="datetime64[D]")
    usual = WorkingCalendar({}, frozenset(_numbers(dates[~np.is_busday(dates)])), frozenset())
    if country is None:
        return usual
    import holidays

    try:
        offered = holidays.country_holidays(country)
    except NotImplementedError:  # a zone's territory that the package has no calendar for
        return usual
    code = getattr(offered, "country", country)
    wanted = (*_EVERYWHERE, _OTHER_DAYS_OFF.get(code))
    found = holidays.country_holidays(
        country,
        subdiv=subdivision or _LARGEST_SUBDIVISION.get(code),
        years=year,
        language="en_US" if "en_US" in offered.supported_languages else None,
        categories=tuple(kind for kind in offered.supported_categories if kind in wanted),
    )
    names = [tuple(_REMARK.sub("", name) for name in found.get_list(day)) for day in list(found)]
    return WorkingCalendar(
        dict(zip(_numbers(list(found)), names, strict=True)),
        frozenset(_numbers([day for day in dates.tolist() if found.is_weekend(day)])),
        frozenset(_numbers(list(found.weekend_workdays))),
    )


@lru_cache(maxsize=1024)
def _public(country: str, subdivision: str | None, year: int) -> tuple[int, ...]:
    import holidays

    try:
        return tuple(_numbers(list(holidays.country_holidays(country, subdivision, year))))
    except NotImplementedError:
        return ()
