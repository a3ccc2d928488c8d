"""Forecasts: computed at once, stored, and served as the bytes that were stored."""

from datetime import datetime
from typing import Annotated

import orjson
from fastapi import Request, Response
from pydantic import BaseModel, Field, StrictBool, StrictInt
from sqlalchemy import select

from service.api.recent import recent_forecasts
from service.api.routing import Db, resource
from service.api.schemas import CSV_TOO, Page, Paging, Time, as_csv, example, wants_csv
from service.operations.definitions import Horizon, Strict
from service.operations.forecasting import make_forecast, save_forecast
from service.store.lookup import named
from service.store.tables import ForecastRow, ModelRow
from wattcast.series.times import parse_time

router = resource("forecasts")


class NewForecast(Strict):
    model_config = example({"origin": "2024-03-01T00:00:00+01:00", "horizon": 2})

    origin: Time | None = Field(
        None, description="The first step to forecast; by default the one after the last reading."
    )
    horizon: Horizon | None = Field(None, description="Up to the version's, which is the default.")
    version: Annotated[StrictInt, Field(ge=1, lt=2**31)] | None = None
    fallback: StrictBool = Field(
        False, description="Where a feed is too late, answer with a warning instead of a refusal."
    )


class Forecast(BaseModel):
    model_config = example(
        {"id": "06129d3c1f2a40c5e0d9b7a1f3e8c246", "model": "day-ahead", "version": 3}
        | {"origin": "2024-03-01T00:00:00+01:00", "created_at": "2024-02-29T23:00:04+00:00"}
        | {"timestamps": ["2024-03-01T00:00:00+01:00", "2024-03-01T00:30:00+01:00"]}
        | {"point": [41.2, 40.1], "quantiles": {"0.1": [40.0, 38.6], "0.9": [42.5, 41.7]}}
        | {"timezone": "Europe/Berlin", "unit": "MW", "warnings": []}
    )

    id: str
    model: str
    version: int
    origin: str
    created_at: datetime
    timezone: str
    unit: str | None
    timestamps: list[str]
    point: list[float]
    quantiles: dict[str, list[float]]
    warnings: list[str]


@router.get("/forecasts/{id}", response_model=Forecast, responses=CSV_TOO)
async def read_forecast(id: str, request: Request) -> Response:
    return _answer(request, await recent_forecasts(request).with_id(id))


@router.get("/models/{name}/forecasts/latest", response_model=Forecast, responses=CSV_TOO)
async def read_latest_forecast(name: str, request: Request) -> Response:
    """The one most recently issued."""
    return _answer(request, await recent_forecasts(request).latest(name))


@router.post(
    "/models/{name}/forecasts",
    status_code=201,
    response_model=Forecast,
    responses={201: CSV_TOO[200]},
)
def create_forecast(
    name: str, request: Request, db: Db, body: NewForecast | None = None
) -> Response:
    model, body = named(db, ModelRow, name), body or NewForecast()
    zone = model.series.grid.zone
    forecast = make_forecast(
        db,
        model,
        origin=None if body.origin is None else parse_time(body.origin, zone, "origin"),
        horizon=body.horizon,
        number=body.version,
        fallback=body.fallback,
    )
    recent_forecasts(request).forget_at_commit(db)
    answer = _answer(request, forecast.document)
    answer.status_code, answer.headers["Location"] = 201, save_forecast(db, model, forecast)
    return answer


@router.get("/models/{name}/forecasts")
def list_forecasts(name: str, paging: Paging, db: Db) -> Page[Forecast]:
    """Newest first."""
    query = select(ForecastRow).filter_by(model_id=named(db, ModelRow, name).id)

    def show(row: ForecastRow) -> Forecast:
        return Forecast.model_validate_json(row.document)

    return paging.through(db, query, ForecastRow.id, show, newest_first=True)


def _answer(request: Request, document: str) -> Response:
    if not wants_csv(request):
        return Response(document, media_type="application/json", headers={"Vary": "Accept"})
    forecast = orjson.loads(document)
    bands = {f"q{level}": values for level, values in forecast["quantiles"].items()}
    return as_csv({"timestamp": forecast["timestamps"], "point": forecast["point"], **bands})
