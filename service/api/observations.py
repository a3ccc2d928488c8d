"""Readings in and out."""

from typing import Annotated

import numpy as np
from fastapi import Depends, Query, Request, Response
from pydantic import BaseModel

from service.api.routing import Db, resource
from service.api.schemas import CSV_TOO, Time, as_csv, as_json, wants_csv
from service.operations.datasets import load_column, time_range
from service.operations.observations import is_empty, store_readings
from service.operations.series import stored_range
from service.store.lookup import column_named, named
from service.store.tables import SeriesRow
from wattcast.series.reading import ReadOptions, read_file, read_json
from wattcast.series.times import format_times

router = resource("series")


class Stored(BaseModel):
    rows: int
    start: str
    end: str
    columns: list[str]
    warnings: list[str]


class Observations(BaseModel):
    timestamps: list[str]
    values: dict[str, list[float | None]]


async def _body(request: Request) -> bytes:
    return await request.body()


@router.post("/series/{name}/observations")
def upload_observations(
    name: str,
    content: Annotated[bytes, Depends(_body)],
    options: Annotated[ReadOptions, Query()],
    db: Db,
) -> Stored:
    series, is_json = named(db, SeriesRow, name), content.lstrip()[:1] == b"{"
    read = read_json if is_json else read_file
    readings = read(content, series.grid, options, settle=is_empty(db, series))
    return Stored(
        columns=store_readings(db, series, readings, clears=is_json),
        rows=len(readings.positions),
        start=readings.grid.label(int(readings.positions[0])),
        end=readings.grid.label(int(readings.positions[-1]) + 1),
        warnings=readings.warnings,
    )


@router.get("/series/{name}/observations", response_model=Observations, responses=CSV_TOO)
def read_observations(
    name: str,
    request: Request,
    db: Db,
    start: Time | None = None,
    end: Time | None = None,
    columns: Annotated[list[str] | None, Query()] = None,
) -> Response:
    series = named(db, SeriesRow, name)
    grid = series.grid
    wanted = [column_named(series, one) for one in columns] if columns else series.columns
    low, high = time_range(grid, start, end)
    first = stop = 0
    if stored := stored_range(db, wanted):
        first = grid.position_from(stored[0] if low is None else max(low, stored[0]))
        stop = grid.position_from(stored[1] + 1 if high is None else min(high, stored[1] + 1))
    stop = max(first, stop)
    values = {column.name: load_column(db, column, first, stop) for column in wanted}
    timestamps = format_times(grid.times(np.arange(first, stop)), grid.zone)
    if wants_csv(request):
        return as_csv({"timestamp": timestamps, **values})
    return as_json({"timestamps": timestamps, "values": values})
