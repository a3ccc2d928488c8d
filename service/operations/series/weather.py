"""The weather job: it fetches a series' weather from the operator's host, and stores it as runs."""

import numpy as np
from sqlalchemy.orm import Session

from service.errors import Conflict, NotFound
from service.operations import jobs
from service.operations.jobs.running import Attempt, Save
from service.operations.series.lifecycle import columns_for
from service.operations.series.observations import unit_mismatch
from service.settings import Settings
from service.store import observations, runs
from service.store.database import lock
from service.store.tables import ColumnRow, JobRow, ResultRow, SeriesRow, now
from service.tls import trusted_authorities
from wattcast.arrays import Floats, Ints, Json, pack_arrays
from wattcast.notices import with_notices
from wattcast.series.times import format_time
from wattcast.weather.fetching import Weather, WeatherRequest, fetch_weather
from wattcast.weather.open_meteo import OpenMeteo


def weather_host(settings: Settings) -> OpenMeteo:
    if settings.weather_url is None:
        raise Conflict(
            "Fetching weather is off. The operator turns it on by setting WATTCAST_WEATHER_URL, "
            "for the API and the workers.",
            code="weather_disabled",
        )
    return OpenMeteo(
        str(settings.weather_url),
        str(settings.weather_archive_url) if settings.weather_archive_url else None,
        settings.weather_key.get_secret_value() if settings.weather_key else None,
        settings.weather_timeout_seconds,
        trusted_authorities(settings.ca_file),
    )


def check_weather(settings: Settings, series: SeriesRow, options: Json) -> None:
    """`options` are the fields of a `WeatherRequest` beyond the series' own."""
    weather_host(settings)
    WeatherRequest(series.grid, series.place, **options).check(int(now().timestamp()))


def submit_weather(db: Session, series_id: int, options: Json, trigger: str = "request") -> JobRow:
    return jobs.submit(db, "weather", {"series_id": series_id, "options": options}, trigger=trigger)


def run(attempt: Attempt) -> Save:
    def stored_series(db: Session) -> SeriesRow:
        if (series := db.get(SeriesRow, attempt.request["series_id"])) is None:
            raise NotFound("The series was deleted.", code="series_not_found")
        return series

    def asked(db: Session) -> WeatherRequest:
        series = stored_series(db)
        return WeatherRequest(series.grid, series.place, **attempt.request["options"])

    request, issued_at = attempt.read(asked), int(now().timestamp())
    weather = fetch_weather(weather_host(Settings()), request, issued_at, attempt.progress)

    def save(db: Session) -> str:
        lock(db, series := stored_series(db))
        if series.grid != request.grid:
            raise Conflict("An upload has just fixed where this series' steps start. Try again.")
        summary = _store(db, series, weather) | {
            "issued_at": format_time(issued_at, series.grid.zone)
        }
        row = {"request": attempt.request, "summary": with_notices(summary)}
        db.add(ResultRow(id=attempt.job_id, kind="weather", arrays=pack_arrays({}), **row))
        return f"/v1/weather/{attempt.job_id}"

    return save


def _store(db: Session, series: SeriesRow, weather: Weather) -> Json:
    grid, columns = series.grid, columns_for(series, weather.runs)
    for column, name in zip(columns, weather.runs, strict=True):
        if column.unit not in (None, unit := weather.units.get(name)) and unit:
            weather.notices.append(unit_mismatch(name, unit, column.unit))
        column.unit = column.unit or unit
    db.flush()
    for column, (name, own) in zip(columns, weather.runs.items(), strict=True):
        order = np.argsort(own.issued_at, kind="stable")
        times = grid.times(own.positions[order])
        runs.write(db, column.id, runs.Entries(times, own.issued_at[order], own.values[order]))
        if name in weather.stand_ins:
            _fill_gaps(db, column, *weather.stand_ins[name])
    positions = np.concatenate([own.positions[[0, -1]] for own in weather.runs.values()])
    return {
        "series": series.name,
        "columns": [column.name for column in columns],
        "runs": len(np.unique(np.concatenate([own.issued_at for own in weather.runs.values()]))),
        "start": grid.label(int(positions.min())),
        "end": grid.label(int(positions.max()) + 1),
        "warnings": weather.notices,
    }


def _fill_gaps(db: Session, column: ColumnRow, positions: Ints, values: Floats) -> None:
    """A stored reading may be a measurement, and stays."""
    times = column.series.grid.times(positions)
    new = ~np.isin(times, observations.read(db, column.id, times[0], times[-1] + 1)[0])
    observations.write(db, column.id, times[new], values[new])
