"""The weather job: it fetches a series' weather from the operator's host, and stores it as runs."""

from dataclasses import dataclass, field

import numpy as np
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from service.errors import Conflict, NotFound
from service.operations import jobs
from service.operations.jobs.running import Attempt, Save
from service.operations.series.lifecycle import columns_for
from service.operations.series.observations import unit_mismatch
from service.settings import Settings
from service.store import observations, runs
from service.store.database import lock
from service.store.lookup import find_column
from service.store.tables import ColumnRow, JobRow, ResultRow, SeriesRow, now
from service.tls import trusted_authorities
from wattcast.arrays import Floats, Ints, Json, pack_arrays
from wattcast.errors import InputError
from wattcast.notices import Notice, with_notices
from wattcast.series.frequency import DAY
from wattcast.series.runs import Runs
from wattcast.series.times import format_time
from wattcast.series.units import is_same_unit
from wattcast.weather.fetching import (
    MAX_DAYS,
    Span,
    Weather,
    WeatherRequest,
    archive_refused,
    fetch_archive,
    fetch_newest,
    unarchived_notices,
)
from wattcast.weather.open_meteo import OpenMeteo, WeatherError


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
    """Each part is stored as it comes, with a result that says how far the fetch has got."""
    host, began = weather_host(Settings()), int(now().timestamp())
    request = attempt.read(lambda db: _request(_series_of(db, attempt), attempt))
    newest = fetch_newest(host, request, began)
    fetch = _Fetch(attempt, request, began, newest.units, list(newest.notices))
    fetch.keep(newest)
    resumed, unarchived = fetch.done, []
    try:
        for part in fetch_archive(host, request, began, attempt.progress, resumed):
            fetch.keep(part.weather, part.span)
            unarchived.append(part.unarchived)
    except WeatherError as error:
        if error.status != 403:
            raise InputError(f"{error} {fetch.what_is_stored()}", code=error.code) from None
        fetch.notices.append(archive_refused(error))
    if resumed:
        first, last = (format_time(time, request.grid.zone) for time in resumed)
        detail = f"A fetch that stopped had stored {first} to {last}, so that was left as it is."
        fetch.notices.append(Notice("weather_resumed", detail))
    fetch.notices += unarchived_notices(unarchived)

    def save(db: Session) -> None:
        fetch.record(db, _series_of(db, attempt), None)

    return save


def _series_of(db: Session, attempt: Attempt) -> SeriesRow:
    if (series := db.get(SeriesRow, attempt.request["series_id"])) is None:
        raise NotFound("The series was deleted.", code="series_not_found")
    return series


def _request(series: SeriesRow, attempt: Attempt) -> WeatherRequest:
    return WeatherRequest(series.grid, series.place, **attempt.request["options"])


@dataclass
class _Fetch:
    """What one job has stored so far."""

    attempt: Attempt
    request: WeatherRequest
    began: int
    units: dict[str, str]
    notices: list[Notice]
    done: Span | None = None
    """The unbroken stretch of the past that need not be fetched again."""
    _columns: dict[int, str] = field(default_factory=dict)
    _issues: set[int] = field(default_factory=set)
    _ends: set[int] = field(default_factory=set)

    def keep(self, weather: Weather, span: Span | None = None) -> None:
        """`span` is that of an archived part."""
        for own in weather.runs.values():
            self._issues |= set(np.unique(own.issued_at).tolist())
            self._ends |= set(own.positions[[0, -1]].tolist())
        if span and (self.done is None or span[0] <= self.done[1]):
            # The last day's runs were not all out yet.
            self.done = min(span[0], (self.done or span)[0]), self.began - DAY
        self.attempt.database.patiently(lambda db: self._store(db, weather, span))

    def _store(self, db: Session, weather: Weather, span: Span | None) -> None:
        if jobs.hold(db, self.attempt.job_id) is None:
            raise Conflict("The job has ended.")
        lock(db, series := _series_of(db, self.attempt))
        if series.grid != self.request.grid:
            raise Conflict("An upload has just fixed where this series' steps start. Try again.")
        names = list(weather.runs | weather.stand_ins)
        columns = dict(zip(names, columns_for(series, names), strict=True))
        for name, column in columns.items():
            if (unit := self.units.get(name)) and not is_same_unit(column.unit or unit, unit):
                self.notices.append(unit_mismatch(name, unit, column.unit))
            column.unit = column.unit or unit
        db.flush()
        for name, own in weather.runs.items():
            _write_runs(db, columns[name], own, span)
        for name, stand_ins in weather.stand_ins.items():
            _fill_gaps(db, columns[name], *stand_ins)
        self._columns |= {column.id: column.name for column in columns.values()}
        if span is None and self.request.start is not None:
            self.done = self._done_before(db, series)
        self.record(db, series, self.done)

    def record(self, db: Session, series: SeriesRow, done: Span | None) -> None:
        """With `done`, the fetch is unfinished, and the next one like it goes on from there."""
        grid = series.grid
        summary = {
            "series": series.name,
            "columns": list(self._columns.values()),
            "runs": len(self._issues),
            "issued_at": format_time(max(self._issues), grid.zone),
            "start": grid.label(min(self._ends)),
            "end": grid.label(max(self._ends) + 1),
            "warnings": list(dict.fromkeys(self.notices)),
            "unfinished": done and {"done": list(done), "of": self._subject(series)},
        }
        db.execute(delete(ResultRow).filter_by(id=self.attempt.job_id))
        self.attempt.store(db, with_notices(summary), pack_arrays({}))

    def _subject(self, series: SeriesRow) -> list[object]:
        """What two fetches must share for one to go on from the other."""
        request, grid = self.request, self.request.grid
        columns = [getattr(find_column(series, name), "id", None) for name in sorted(request.names)]
        return [*request.point, request.archived_days, grid.timezone, grid.phase, *columns]

    def _done_before(self, db: Session, series: SeriesRow) -> Span | None:
        """By this job's last attempt, or else by the series' last fetch of the past."""
        query = select(ResultRow.summary).filter_by(kind="weather")
        query = query.where(
            ResultRow.request["series_id"].as_integer() == series.id,
            ResultRow.request["options"]["start"].as_float().is_not(None),
        )
        last = db.scalar(query.order_by(ResultRow.id.desc()).limit(1)) or {}
        if not (earlier := last.get("unfinished")) or earlier["of"] != self._subject(series):
            return None
        first, stop = earlier["done"]
        return (first, stop) if stop > (self.request.start or 0) else None

    def what_is_stored(self) -> str:
        if self.done is None:
            return "The newest forecast is stored, and nothing of the past."
        first, last = (format_time(time, self.request.grid.zone) for time in self.done)
        end = "on" if self.done[1] == self.began - DAY else f"to {last}"
        return (
            f"The newest forecast is stored, and the past from {first} {end}. "
            "The same request goes on from there."
        )


def _write_runs(db: Session, column: ColumnRow, own: Runs, span: Span | None) -> None:
    """An archived run reaches across parts, so its steps outside the `span` stay."""
    new = runs.Entries(column.series.grid.times(own.positions), own.issued_at, own.values)
    if span:
        old = runs.read(db, column.id, int(own.issued_at.min()), span[1] + MAX_DAYS * DAY)
        stays = np.isin(old.issued_at, own.issued_at)
        stays &= (old.times < span[0]) | (old.times >= span[1])
        new = runs.Entries(*(np.r_[a[stays], b] for a, b in zip(old, new, strict=True)))
    order = np.lexsort((new.times, new.issued_at))
    runs.write(db, column.id, runs.Entries._make(part[order] for part in new))


def _fill_gaps(db: Session, column: ColumnRow, positions: Ints, values: Floats) -> None:
    """A stored reading may be a measurement, and stays."""
    times = column.series.grid.times(positions)
    new = ~np.isin(times, observations.read(db, column.id, times[0], times[-1] + 1)[0])
    observations.write(db, column.id, times[new], values[new])
