"""Forecasts: computed at once, stored, and read back."""

from datetime import datetime
from typing import Annotated

import orjson
from fastapi import Query, Request, Response
from pydantic import Field, StrictBool, StrictInt
from sqlalchemy import select
from starlette.concurrency import run_in_threadpool

from service.api.recent import recent_forecasts
from service.api.routing import Db, direct, resource
from service.api.schemas import CSV_TOO, Page, Paging, Time, Warned, as_csv, example, wants_csv
from service.operations.definitions import Horizon, Strict
from service.operations.models.forecasting import make_forecast, save_forecast
from service.operations.models.stored_forecasts import document_of, issued_forecast
from service.operations.models.withdrawing import withdraw
from service.operations.series.datasets import time_range
from service.store.database import lock
from service.store.forecasts import By
from service.store.lookup import named, with_id
from service.store.tables import ForecastRow, ModelRow
from wattcast.arrays import to_json
from wattcast.frames.forecasts import value_columns
from wattcast.notices import notices_of, warnings_in
from wattcast.series.times import format_times, parse_time

router = resource("forecasts")

MeanColumn = Annotated[bool, Query(description="Add the column `mean` to a CSV answer.")]
Step = Annotated[
    str | None,
    Query(
        max_length=20,
        description="Longer steps, such as `P1D`. Their quantiles come from sample paths.",
    ),
]
Unit = Annotated[
    str | None, Query(max_length=40, description="Another unit, such as `MWh` for a power in `kW`.")
]
_ORIGIN = "2024-03-01T00:00:00+01:00"


class NewForecast(Strict):
    model_config = example({"origin": _ORIGIN, "horizon": 2})

    origin: Time | None = Field(
        None,
        description="The first step to forecast. By default the one that is due at `as_of`; "
        "without that, today's delivery, or the step after the last reading.",
    )
    as_of: Time | None = Field(
        None, description="Use only what was known at this time; by default all that is stored."
    )
    horizon: Horizon | None = Field(None, description="Up to the version's, which is the default.")
    version: Annotated[StrictInt, Field(ge=1, lt=2**31)] | None = None
    fallback: StrictBool = Field(
        False, description="Where a feed is too late, answer with a warning instead of a refusal."
    )
    store: StrictBool = Field(True, description="`false` is a what-if, which leaves no trace.")


class Forecast(Warned):
    model_config = example(
        {"id": "06129d3c1f2a40c5e0d9b7a1f3e8c246", "model": "day-ahead", "version": 3}
        | {"origin": _ORIGIN, "as_of": "2024-02-29T10:00:00+01:00"}
        | {"created_at": "2024-02-29T09:00:04+00:00"}
        | {"timestamps": [_ORIGIN, "2024-03-01T00:30:00+01:00"], "point": [41.2, 40.1]}
        | {"mean": [41.3, 40.1], "quantiles": {"0.1": [40.0, 38.6], "0.9": [42.5, 41.7]}}
        | {"timezone": "Europe/Berlin", "unit": "MW", "warnings": [], "notices": []}
    )

    id: str | None = Field(description="Null for a what-if.")
    model: str
    version: int
    origin: str
    as_of: str = Field(description="It knows nothing from after this time.")
    created_at: datetime
    timezone: str
    unit: str | None
    timestamps: list[str]
    point: list[float] = Field(description="Near the median.")
    mean: list[float] = Field(description="Use this for sums: medians do not add up.")
    quantiles: dict[str, list[float]]


@router.get("/forecasts/{id}", response_model=Forecast, responses=CSV_TOO)
@direct
async def read_forecast(
    id: str, request: Request, frequency: Step = None, unit: Unit = None, mean: MeanColumn = False
) -> Response:
    """As it was issued; or over longer steps, or in another unit."""
    return await _viewed(request, "id", id, frequency, unit, mean)


@router.get("/models/{name}/forecasts/latest", response_model=Forecast, responses=CSV_TOO)
@direct
async def read_latest_forecast(
    name: str, request: Request, frequency: Step = None, unit: Unit = None, mean: MeanColumn = False
) -> Response:
    """The one most recently issued, whatever its origin."""
    return await _viewed(request, "latest", name, frequency, unit, mean)


@router.get("/models/{name}/forecasts/current", response_model=Forecast, responses=CSV_TOO)
@direct
async def read_current_forecast(
    name: str, request: Request, frequency: Step = None, unit: Unit = None, mean: MeanColumn = False
) -> Response:
    """The one for the furthest origin. A look at the past never takes its place."""
    return await _viewed(request, "current", name, frequency, unit, mean)


@router.post(
    "/models/{name}/forecasts",
    status_code=201,
    response_model=Forecast,
    responses={201: CSV_TOO[200], 200: {"model": Forecast, "description": "A what-if."}},
)
def create_forecast(
    name: str, request: Request, db: Db, body: NewForecast | None = None, mean: MeanColumn = False
) -> Response:
    """Computed at once by the active version, and stored unless it is a what-if."""
    model, body = named(db, ModelRow, name), body or NewForecast()
    zone = model.series.grid.zone
    forecast = make_forecast(
        db,
        model,
        origin=None if body.origin is None else parse_time(body.origin, zone, "origin"),
        as_of=None if body.as_of is None else parse_time(body.as_of, zone, "as_of"),
        horizon=body.horizon,
        number=body.version,
        fallback=body.fallback,
    )
    document = document_of(forecast, model)
    if not body.store:
        return _answer(request, orjson.dumps(orjson.loads(document) | {"id": None}), mean)
    recent_forecasts(request).forget_at_commit(db)
    answer = _answer(request, document, mean)
    url = save_forecast(db, model, forecast, due=body.origin is None and body.as_of is None)
    answer.status_code, answer.headers["Location"] = 201, url
    return answer


@router.delete("/forecasts/{id}", status_code=204)
def withdraw_forecast(id: str, request: Request, db: Db) -> None:
    """It is no longer current, latest or scored. It stays stored, with the notice `withdrawn`."""
    row = with_id(db, ForecastRow, id)
    lock(db, db.get_one(ModelRow, row.model_id))
    withdraw(row, "on request")
    recent_forecasts(request).forget_at_commit(db)


@router.get("/models/{name}/forecasts")
def list_forecasts(
    name: str, paging: Paging, db: Db, start: Time | None = None, end: Time | None = None
) -> Page[Forecast]:
    """Newest first. With `start` or `end`, those whose origin lies in `[start, end)`."""
    model = named(db, ModelRow, name)
    query = select(ForecastRow).filter_by(model_id=model.id)
    first, last = time_range(model.series.grid, start, end)
    query = query if first is None else query.where(ForecastRow.origin >= first)
    query = query if last is None else query.where(ForecastRow.origin < last)

    def show(row: ForecastRow) -> Forecast:
        return Forecast.model_validate(orjson.loads(document_of(row, model)))

    return paging.through(db, query, ForecastRow.id, show, newest_first=True)


async def _viewed(
    request: Request, by: By, key: str, frequency: str | None, unit: str | None, mean: bool
) -> Response:
    document = await recent_forecasts(request).document(by, key)
    if frequency is None and unit is None:
        return _answer(request, document, mean)

    def resampled() -> bytes:
        with request.app.state.database.reading() as db:
            issued, fields = issued_forecast(
                db, with_id(db, ForecastRow, orjson.loads(document)["id"])
            )
        made = issued.resampled(frequency, unit)
        warnings = warnings_in(fields) + made.notices
        fields |= {
            "unit": unit or issued.unit,
            "timestamps": format_times(made.times, issued.grid.zone),
            "point": made.point,
            "mean": made.mean,
            "quantiles": made.quantiles,
            "warnings": warnings,
            "notices": notices_of(warnings),
        }
        return orjson.dumps(to_json(fields))

    return _answer(request, await run_in_threadpool(resampled), mean=True)


def _answer(request: Request, document: bytes, mean: bool) -> Response:
    if not wants_csv(request):
        return Response(document, media_type="application/json", headers={"Vary": "Accept"})
    forecast = orjson.loads(document)
    means = forecast["mean"] if mean else None
    values = value_columns(forecast["point"], means, forecast["quantiles"])
    return as_csv({"timestamp": forecast["timestamps"], **values})
