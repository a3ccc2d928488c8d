"""Weather runs as a DataFrame."""

import os
import time
from collections.abc import Sequence

import pandas as pd

from wattcast.errors import InputError
from wattcast.frames.datasets import ISSUED_AT, STANDS_IN, Time, time_of
from wattcast.progress import Progress, silent
from wattcast.series.grid import Grid
from wattcast.series.place import Place
from wattcast.series.times import as_index
from wattcast.weather import fetching
from wattcast.weather.open_meteo import OpenMeteo


def weather_host(url: str | None = None) -> OpenMeteo:
    """The one that the environment names, as it does for the service."""
    if not (url := url or os.environ.get("WATTCAST_WEATHER_URL")):
        raise InputError(
            "Fetching weather is off. Set WATTCAST_WEATHER_URL to turn it on.",
            code="weather_disabled",
        )
    archive, key = (os.environ.get(f"WATTCAST_WEATHER_{n}") or None for n in ("ARCHIVE_URL", "KEY"))
    return OpenMeteo(url, archive, key)


def fetch_weather(
    latitude: float,
    longitude: float,
    *,
    start: Time | None = None,
    variables: Sequence[str] = fetching.VARIABLES,
    days: int = fetching.DEFAULT_DAYS,
    frequency: str = "PT1H",
    timezone: str = "UTC",
    url: str | None = None,
    progress: Progress = silent,
) -> pd.DataFrame:
    """Fetch Open-Meteo's forecast of now, and its archived ones, for the argument `runs`.

    Parameters
    ----------
    latitude, longitude : float
        In degrees, north and east positive.
    start : str or Timestamp, optional
        Add the archived runs from this time on, to train on.
    variables : list of str, optional
        Open-Meteo's hourly variables. By default temperature and dew point (°C), irradiance (W/m²),
        cloud (%), and wind at 10 and 100 m (m/s).
    days : int, default 7
        How far ahead the runs reach.
    frequency, timezone : str, default "PT1H" and "UTC"
        The steps to give them on.
    url : str, optional
        The host. By default WATTCAST_WEATHER_URL; with neither, nothing is fetched.
    progress : callable, optional
        It is given the share of the past that has come, from 0 to 1.

    Returns
    -------
    DataFrame
        `issued_at` and a column for each variable, indexed by the start of each step. Where the
        archive has no earlier run, its last forecast has a row that is marked in `stands_in`, and
        is used as a reading. Read `attrs["warnings"]`: they say if some of the past is missing.
    """
    grid, place = Grid.of(frequency, timezone), Place(None, None, latitude, longitude).checked()
    request = fetching.WeatherRequest(grid, place, variables, days, time_of(start, grid, "start"))
    weather = fetching.fetch_weather(weather_host(url), request, now := int(time.time()), progress)
    columns = {
        name: pd.Series(runs.values, [runs.issued_at, grid.times(runs.positions)])
        for name, runs in weather.runs.items()
    }
    table = pd.DataFrame(columns)
    if weather.stand_ins:
        last = pd.DataFrame({n: pd.Series(v, at) for n, (at, v) in weather.stand_ins.items()})
        positions = last.index.to_numpy()
        last.index = [fetching.published_by(grid, positions).clip(max=now), grid.times(positions)]
        parts = table.assign(**{STANDS_IN: False}), last.assign(**{STANDS_IN: True})
        table = pd.concat(parts)
    table = table.sort_index()
    issued_at, times = (as_index(table.index.get_level_values(n), grid.zone) for n in (0, 1))
    table = table.set_axis(times.rename("timestamp"))
    table.insert(0, ISSUED_AT, issued_at)
    table.attrs = {"units": weather.units, "warnings": weather.notices}
    return table
