"""Public holidays, from the `holidays` package."""

from functools import cache, lru_cache
from importlib.resources import files

import numpy as np

from wattcast.arrays import Bools, Ints


@cache
def country_of_zone(timezone: str) -> str | None:
    """The country to which the IANA database assigns a zone; none for UTC or a fixed offset."""
    table = files("tzdata.zoneinfo").joinpath("zone.tab").read_text(encoding="utf-8")
    rows = (line.split("\t") for line in table.splitlines() if not line.startswith("#"))
    return next((row[0] for row in rows if row[2] == timezone), None)


def is_holiday(days: Ints, country: str | None, subdivision: str | None) -> Bools:
    """`days` are local dates, counted from 1970-01-01."""
    if country is None:
        return np.zeros(len(days), bool)
    first, last = np.array([days.min(), days.max()], "datetime64[D]").tolist()
    years = range(first.year, last.year + 1)
    return np.isin(days, [day for year in years for day in _holidays(country, subdivision, year)])


@lru_cache(maxsize=1024)
def _holidays(country: str, subdivision: str | None, year: int) -> tuple[int, ...]:
    import holidays

    try:
        dates = holidays.country_holidays(country, subdiv=subdivision, years=year)
    except NotImplementedError:  # a zone's territory that the package has no calendar for
        return ()
    return tuple(np.array(list(dates), "datetime64[D]").astype(np.int64).tolist())
