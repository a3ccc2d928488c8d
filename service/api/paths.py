"""Sample paths of a stored forecast, and the daily peaks that they show."""

from typing import Annotated

from fastapi import Query, Request, Response
from pydantic import BaseModel, Field

from service.api.routing import Db, resource
from service.api.schemas import CSV_TOO, Warned, as_csv, as_json, example, wants_csv
from service.operations.models.stored_forecasts import issued_forecast
from service.store.lookup import with_id
from service.store.tables import ForecastRow
from wattcast.notices import with_notices
from wattcast.series.times import format_times

router = resource("forecasts")

MAX_PATHS = 10_000
_FORECAST = {"id": "06129d3c1f2a40c5e0d9b7a1f3e8c246", "timezone": "Europe/Berlin", "unit": "MW"}
_NO_WARNINGS: dict[str, list[str]] = {"warnings": [], "notices": []}
_DAY = {"date": "2024-03-01", "point": 52.1, "mean": 52.3, "chance_above_limit": 0.12} | {
    "quantiles": {"0.1": 49.8, "0.9": 55.2},
    "likeliest_time": "2024-03-01T18:00:00+01:00",
}


class Paths(Warned):
    model_config = example(
        _FORECAST
        | {"seed": 0, "timestamps": ["2024-03-01T00:00:00+01:00"], "paths": [[41.9], [40.3]]}
        | _NO_WARNINGS
    )

    id: str = Field(description="The forecast's.")
    timezone: str
    unit: str | None
    seed: int
    timestamps: list[str]
    paths: list[list[float]] = Field(description="Each has a value for each timestamp.")


class DailyPeak(BaseModel):
    model_config = example(_DAY)

    date: str
    point: float = Field(description="The median of the day's highest step.")
    mean: float
    quantiles: dict[str, float]
    likeliest_time: str
    chance_above_limit: float | None = Field(description="From 0 to 1; null without `limit`.")


class Peaks(Warned):
    model_config = example(_FORECAST | {"limit": 55, "days": [_DAY]} | _NO_WARNINGS)

    id: str = Field(description="The forecast's.")
    timezone: str
    unit: str | None
    limit: float | None
    days: list[DailyPeak]


@router.get("/forecasts/{id}/paths", response_model=Paths, responses=CSV_TOO)
def read_paths(
    id: str,
    request: Request,
    db: Db,
    count: Annotated[int, Query(ge=1, le=MAX_PATHS)] = 100,
    seed: Annotated[int, Query(ge=0, lt=2**31)] = 0,
) -> Response:
    """Equally likely futures with the forecast's quantiles. The same seed gives the same paths."""
    issued, _ = issued_forecast(db, with_id(db, ForecastRow, id))
    paths, times = issued.paths(count, seed), format_times(issued.times, issued.grid.zone)
    if wants_csv(request):
        return as_csv({"timestamp": times, **{f"path{n}": one for n, one in enumerate(paths, 1)}})
    facts = {"id": id, "timezone": issued.grid.timezone, "unit": issued.unit, "seed": seed}
    warned = with_notices({"warnings": issued.path_notices})
    return as_json({**facts, "timestamps": times, "paths": paths, **warned})


@router.get("/forecasts/{id}/peaks")
def read_peaks(
    id: str,
    db: Db,
    limit: Annotated[
        float | None, Query(allow_inf_nan=False, description="In the forecast's unit.")
    ] = None,
) -> Peaks:
    """For each local day: its highest step, when that is likeliest, and the chance of `limit`."""
    issued, fields = issued_forecast(db, with_id(db, ForecastRow, id))
    (peaks, notices), times = issued.daily_peaks(limit), fields["timestamps"]
    days = [
        DailyPeak(
            date=times[peak.start].partition("T")[0],
            point=peak.median,
            mean=peak.mean,
            quantiles=dict(zip(fields["quantiles"], peak.quantiles.tolist(), strict=True)),
            likeliest_time=times[peak.likeliest],
            chance_above_limit=peak.chance,
        )
        for peak in peaks
    ]
    facts = {"id": id, "timezone": issued.grid.timezone, "unit": issued.unit, "limit": limit}
    return Peaks.model_validate(facts | {"days": days, "warnings": notices})
