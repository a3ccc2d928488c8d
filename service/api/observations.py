"""Readings in and out."""

from typing import Annotated, Self

import numpy as np
from fastapi import Query, Request, Response
from pydantic import BaseModel, Field

from service.api.routing import Db, resource
from service.api.schemas import CSV_TOO, Time, Warned, example, wants_csv
from service.api.streaming import Steps
from service.api.uploads import UPLOAD_BODY, Sent
from service.operations.definitions import Text
from service.operations.series import covariates, observations
from service.operations.series.datasets import time_range
from service.operations.series.replacing import renamed, upload_notices
from service.operations.series.stray_dates import strays_in
from service.store.lookup import find_column, named
from service.store.tables import SeriesRow
from wattcast.arrays import to_json
from wattcast.errors import InputError, LimitError
from wattcast.notices import with_notices
from wattcast.reading import How, Readings, ReadOptions
from wattcast.reading.core.limits import MAX_CELLS, MAX_ROWS
from wattcast.series.times import format_times, parse_time

router = resource("series")

Columns = Annotated[
    list[str] | None, Query(max_length=1000, description="Repeated, or as `a,b`. By default all.")
]
_PREVIEW_ROWS, _PREVIEW_CELLS = 500, 10_000
_TABLE = {"timestamps": ["2024-03-01T00:00:00+01:00"], "values": {"load_kw": [41.5]}}


class UploadOptions(ReadOptions):
    dry_run: bool = Field(False, description="Read the upload and say how, but store nothing.")
    issued_at: Time | None = Field(
        None, description="Store the upload as one run, such as a weather forecast, issued then."
    )
    into: list[Text] = Field(
        [], max_length=1000, description="Repeated: the series' column for each of the upload's."
    )
    clear_empty: bool = Field(False, description="An empty cell deletes the stored reading.")


class Table(BaseModel):
    model_config = example(_TABLE)

    timestamps: list[str]
    values: dict[str, list[float | None]]


class Observations(Table):
    model_config = example(_TABLE | {"next": None})

    next: str | None = Field(description="Pass it as `cursor` for the next page.")


class Upload(Warned):
    model_config = example(
        {
            "rows": 24,
            "start": "2024-03-01T00:00:00+01:00",
            "end": "2024-03-02T00:00:00+01:00",
            "columns": ["load_kw"],
            "warnings": ["The column 'status' was passed over: it holds text such as 'ok'."],
            "stored": True,
            "frequency": "PT1H",
            "timezone": "Europe/Berlin",
            "missing": {"load_kw": 0},
            "how": {"format": "csv", "separator": ";", "decimal": ",", "dayfirst": True},
            "preview": None,
        }
    )

    rows: int = Field(description="Steps that the upload has a row for.")
    start: str
    end: str = Field(description="The end of the last step.")
    columns: list[str]
    runs: int = Field(0, description="How many issue times it has; 0 for readings.")
    stored: bool
    frequency: str = Field(description="The series', or without one, the file's.")
    timezone: str
    missing: dict[str, int] = Field(description="Empty cells, by column.")
    how: How | None = Field(description="How a file was read; null for Wattcast's own JSON.")
    preview: Table | None = Field(description="The first rows, where nothing was stored.")

    @classmethod
    def of(cls, readings: Readings, names: list[str], *, stored: bool) -> Self:
        grid, values = readings.grid, dict(zip(names, readings.values.values(), strict=True))
        shown = slice(min(_PREVIEW_ROWS, _PREVIEW_CELLS // len(names)))
        preview = None
        if not stored:
            preview = Table(
                timestamps=format_times(grid.times(readings.positions[shown]), grid.zone),
                values={name: to_json(column[shown]) for name, column in values.items()},
            )
        return cls(
            rows=len(readings.positions),
            start=grid.label(int(readings.positions.min())),
            end=grid.label(int(readings.positions.max()) + 1),
            columns=names,
            runs=0 if readings.issued_at is None else len(np.unique(readings.issued_at)),
            **with_notices({"warnings": readings.warnings}),
            stored=stored,
            frequency=str(grid.frequency),
            timezone=grid.timezone,
            missing={name: int(np.isnan(column).sum()) for name, column in values.items()},
            how=readings.how,
            preview=preview,
        )


class Deleted(BaseModel):
    model_config = example({"deleted": 24})

    deleted: int = Field(description="How many values there were.")


@router.post("/series/{name}/observations", openapi_extra=UPLOAD_BODY)
def upload_observations(
    name: str, sent: Sent, options: Annotated[UploadOptions, Query()], db: Db
) -> Upload:
    """Add or replace readings cell by cell, or whole runs, and any new columns. All or nothing."""
    series = named(db, SeriesRow, name)
    readings = sent.read(series.grid, options, settle=observations.is_empty(db, series))
    readings = renamed(readings, options.into) if options.into else readings
    readings = covariates.received(db, series, observations.as_runs(readings, options.issued_at))
    readings.warnings.extend(observations.unit_warnings(series, readings))
    readings.warnings.extend(strays_in(db, series, readings))
    clears = options.clear_empty or readings.how is None
    readings.warnings.extend(upload_notices(db, series, readings, clears=clears))
    if not options.dry_run:
        observations.store_readings(db, series, readings, clear_empty=clears)
    names = [known.name if (known := find_column(series, n)) else n for n in readings.values]
    return Upload.of(readings, names, stored=not options.dry_run)


@router.post("/previews", openapi_extra=UPLOAD_BODY)
def preview_file(sent: Sent, options: Annotated[ReadOptions, Query()]) -> Upload:
    """Read a file that has no series yet: its frequency and zone are inferred."""
    readings = sent.read(None, options)
    return Upload.of(readings, list(readings.values), stored=False)


@router.get("/series/{name}/observations", response_model=Observations, responses=CSV_TOO)
def read_observations(
    name: str,
    request: Request,
    db: Db,
    start: Time | None = None,
    end: Time | None = None,
    columns: Columns = None,
    limit: Annotated[int | None, Query(ge=1, le=MAX_ROWS, description="Rows a page.")] = None,
    cursor: Annotated[int | None, Query(ge=-(10**11), le=10**11)] = None,
    as_of: Annotated[Time | None, Query(description="Give what was known at this time.")] = None,
) -> Response:
    """Every step from the first to the last value in the range: its reading, or its newest run."""
    series = named(db, SeriesRow, name)
    grid, wanted = series.grid, observations.columns_named(series, columns)
    low, high = time_range(grid, start, end)
    first = stop = 0
    if stored := observations.known_range(db, wanted):
        first = grid.position_from(stored[0] if low is None else max(low, stored[0]))
        stop = grid.position_from(stored[1] + 1 if high is None else min(high, stored[1] + 1))
    first = min(first if cursor is None else max(first, cursor), stop)
    last = min(stop, first + min(limit or MAX_ROWS, MAX_CELLS // max(len(wanted), 1)))
    following = str(last) if last < stop else None
    if following and wants_csv(request) and limit is None:  # a cut file would look whole
        raise LimitError(
            f"The table has {stop - first:,} rows, and one answer holds {last - first:,}. Narrow "
            "it with start, end and columns, or give limit and follow the Link header."
        )
    moment = None if as_of is None else parse_time(as_of, grid.zone, "as_of")
    values = {one.name: observations.values_of(db, one, first, last, moment) for one in wanted}
    headers = {"Vary": "Accept"}
    if following:
        query = request.url.include_query_params(cursor=following).query
        headers["Link"] = f'<?{query}>; rel="next"'
    return Steps(grid, first, last, values).response(wants_csv(request), following, headers)


@router.delete("/series/{name}/observations")
def delete_observations(
    name: str,
    db: Db,
    start: Time | None = None,
    end: Time | None = None,
    columns: Columns = None,
    issued_at: Annotated[Time | None, Query(description="Delete from this run alone.")] = None,
    dry_run: Annotated[bool, Query(description="Count them, but delete nothing.")] = False,
) -> Deleted:
    """Delete the readings and the runs' values in `[start, end)`. The columns themselves stay."""
    series = named(db, SeriesRow, name)
    if start is None and end is None and issued_at is None and not columns:
        raise InputError(
            "Give start, end, columns or issued_at to say what to delete.", code="invalid_request"
        )
    low, high = time_range(series.grid, start, end)
    run = None if issued_at is None else parse_time(issued_at, series.grid.zone, "issued_at")
    return Deleted(
        deleted=observations.delete_readings(db, series, columns, low, high, run, dry_run=dry_run)
    )
