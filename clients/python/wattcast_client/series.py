"""Series, and their readings in and out."""

import os
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import IO, Any, Literal, TypedDict, Unpack

import pandas as pd
from pydantic import Field

from wattcast_client.connection import Named, route
from wattcast_client.errors import WattcastError
from wattcast_client.frames import TIME_COLUMN, as_parquet, long_parquet, numbers, time_index
from wattcast_client.jobs import Pending, start_job
from wattcast_client.read_options import ReadOptions
from wattcast_client.records import Moment, Record, Time, Warned
from wattcast_client.reports import Analysis, AnalysisOptions, Quality, quality_of

File = str | os.PathLike[str] | bytes | IO[bytes]
"""A path, a file's bytes, or a file that is open for bytes."""


class ColumnFacts(TypedDict, total=False):
    unit: str | None
    min: float | None
    max: float | None


class SeriesFacts(TypedDict, total=False):
    country: str | None
    subdivision: str | None
    latitude: float | None
    longitude: float | None
    columns: Mapping[str, ColumnFacts]


class Selection(TypedDict, total=False):
    start: Time
    end: Time
    columns: Sequence[str]


class WeatherOptions(TypedDict, total=False):
    variables: Sequence[str]
    days: int


class WeatherFetch(Warned):
    series: str
    columns: list[str]
    runs: int
    issued_at: Moment
    start: Moment
    end: Moment


class Column(Record):
    unit: str | None
    min: float | None
    max: float | None
    start: Moment | None
    end: Moment | None


class Series(Record):
    name: str
    frequency: str
    timezone: str
    country: str | None
    subdivision: str | None
    latitude: float | None
    longitude: float | None
    columns: dict[str, Column]
    start: Moment | None
    end: Moment | None
    created_at: datetime


class ChangedSeries(Warned, Series):
    """Its notices say what a new zone dropped, and what is trained again."""


class Run(Record):
    issued_at: Moment
    columns: list[str]
    start: Moment
    end: Moment
    values: int


class Upload(Warned):
    rows: int
    runs: int = 0
    start: Moment
    end: Moment
    columns: list[str]
    stored: bool
    frequency: str
    timezone: str
    missing: dict[str, int]
    how: dict[str, Any] | None
    preview: pd.DataFrame | None = Field(repr=False)
    """The first rows, where nothing was stored."""


class ManyOptions(TypedDict, total=False):
    clear_empty: bool
    create: bool
    frequency: str
    timezone: str
    country: str
    subdivision: str
    time_column: str
    label: Literal["start", "end"]
    dayfirst: bool
    aggregate: Literal["mean", "sum"]
    duplicates: Literal["first", "last"]
    decimal: Literal[".", ","]
    na: Sequence[str]
    encoding: str
    sheet: str
    zip_file: str


class ManyUpload(Warned):
    rows: int
    series: int
    columns: int
    created_series: int
    created_columns: int
    frequency: str | None
    start: Moment
    end: Moment
    stored: bool


class AllSeries(Named[Series]):
    _route, _kind = "series", Series

    def create(
        self, name: str, *, frequency: str, timezone: str, **facts: Unpack[SeriesFacts]
    ) -> Series:
        body = {"name": name, "frequency": frequency, "timezone": timezone, **facts}
        return self._write(Series, "POST", route("series"), body)

    def update(self, name: str, **facts: Unpack[SeriesFacts]) -> Series:
        """What is left out stays as it is, and None clears."""
        return self._write(Series, "PATCH", route("series", name), facts)

    def change_zone(
        self, name: str, timezone: str, *, keep_clock_times: bool = False, dry_run: bool = False
    ) -> ChangedSeries:
        """`keep_clock_times` moves the readings of a file that was read in the wrong zone."""
        body = {"timezone": timezone, "keep_clock_times": keep_clock_times}
        answer = self._connection.call("PATCH", route("series", name), body, {"dry_run": dry_run})
        return ChangedSeries.model_validate(answer)

    def delete_column(self, name: str, column: str) -> None:
        """With its readings and runs. Refused while a model or a fleet uses it."""
        self._connection.call("DELETE", route("series", name, "columns"), query={"column": column})

    def runs(self, name: str) -> Iterator[Run]:
        """Newest first."""
        return self._each(Run, route("series", name, "runs"))

    def upload(
        self,
        name: str,
        data: pd.DataFrame | pd.Series | File,
        *,
        dry_run: bool = False,
        issued_at: Time | None = None,
        into: Sequence[str] | None = None,
        clear_empty: bool | None = None,
        **options: Unpack[ReadOptions],
    ) -> Upload:
        """Add or replace readings, all or none. NaN, like an empty cell, changes nothing.

        With `clear_empty` it deletes the reading. `into` names the stored column for each one.
        With `issued_at`, or a column of that name, the values are runs such as weather forecasts.
        """
        path = route("series", name, "observations")
        return self._sent(
            path,
            data,
            dry_run=dry_run,
            issued_at=issued_at,
            into=into,
            clear_empty=clear_empty,
            **options,
        )

    def upload_many(
        self, data: pd.DataFrame | File, *, dry_run: bool = False, **options: Unpack[ManyOptions]
    ) -> ManyUpload:
        """A table `series, column, timestamp, value`, all or none. The times may be its index.

        With `create=True` and a `timezone`, series that do not exist are registered.
        """
        content = long_parquet(data) if isinstance(data, pd.DataFrame) else _content(data)
        query = {"dry_run": dry_run, **options}
        return ManyUpload.model_validate(
            self._connection.call("POST", route("observations"), content, query)
        )

    def fetch_weather(
        self, name: str, *, start: Time | None = None, **options: Unpack[WeatherOptions]
    ) -> Pending[WeatherFetch]:
        """Store the forecast for the series' coordinates; from `start`, the archived ones too."""
        path, body = route("series", name, "weather"), {"start": start, **options}
        return start_job(self._connection, path, body, WeatherFetch.model_validate)

    def preview(self, file: File, **options: Unpack[ReadOptions]) -> Upload:
        """How a file reads, and which frequency and zone it suggests. Nothing is stored."""
        return self._sent(route("previews"), file, **options)

    def read(
        self, name: str, *, as_of: Time | None = None, **selection: Unpack[Selection]
    ) -> pd.DataFrame:
        """Each step's reading, or else its newest run; with `as_of`, as they were known then."""
        timezone, path = self.get(name).timezone, route("series", name, "observations")
        pages = self._connection.pages(path, as_of=as_of, **_narrowing(selection))
        return pd.concat(_frame(page, timezone) for page in pages)

    def delete_readings(
        self,
        name: str,
        *,
        issued_at: Time | None = None,
        dry_run: bool = False,
        **selection: Unpack[Selection],
    ) -> int:
        """Returns how many there were. With `issued_at`, only that run's values go."""
        path = route("series", name, "observations")
        return self._connection.call(
            "DELETE",
            path,
            query={"issued_at": issued_at, "dry_run": dry_run, **_narrowing(selection)},
        )["deleted"]

    def quality(
        self, name: str, *, limit: int | None = None, **selection: Unpack[Selection]
    ) -> Quality:
        """`limit` keeps the longest findings of each kind; by default 100."""
        timezone, path = self.get(name).timezone, route("series", name, "quality")
        answer = self._connection.get(path, limit=limit, **_narrowing(selection))
        return quality_of(answer, timezone)

    def analysis(self, name: str, **options: Unpack[AnalysisOptions]) -> Analysis:
        """The statistics that identify a model of a column."""
        return self._read(Analysis, route("series", name, "analysis"), **options)

    def _sent(self, path: str, data: pd.DataFrame | pd.Series | File, **query: object) -> Upload:
        if isinstance(data, pd.DataFrame | pd.Series):
            content = as_parquet(data, str(query.get("issued_column", "issued_at")))
            query = query | {"time_column": TIME_COLUMN}
        else:
            content = _content(data)
        answer = self._connection.call("POST", path, content, query)
        preview = answer["preview"] and _frame(answer["preview"], answer["timezone"])
        return Upload.model_validate(answer | {"preview": preview})


def _content(file: File) -> bytes:
    if isinstance(file, str | os.PathLike):
        return Path(file).read_bytes()
    return file if isinstance(file, bytes) else file.read()


def _narrowing(selection: Selection) -> Selection:
    """In a query an empty list leaves no trace, and would come to mean every column."""
    if (columns := selection.get("columns")) is not None and not len(columns):
        raise WattcastError("columns is empty. Name some, or leave it out.", "invalid_request")
    return selection


def _frame(table: Mapping[str, Any], timezone: str) -> pd.DataFrame:
    return numbers(time_index(table["timestamps"], timezone), table["values"])
