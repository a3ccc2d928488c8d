"""Weather for a series' coordinates, from the host that the operator has set."""

from datetime import datetime
from typing import Annotated

from pydantic import BaseModel, Field, StrictInt

from service.api.jobs import Job
from service.api.routing import Configured, Db, resource
from service.api.schemas import Time, Warned, example
from service.operations import jobs
from service.operations.definitions import Strict
from service.operations.series.datasets import time_range
from service.operations.series.weather import check_weather, submit_weather
from service.store.lookup import named
from service.store.results import result_with_id
from service.store.tables import SeriesRow
from wattcast.weather.fetching import (
    DEFAULT_DAYS,
    MAX_DAYS,
    MAX_VARIABLES,
    VARIABLE_NAME,
    VARIABLES,
)

router = resource("weather")


class WeatherOptions(Strict):
    variables: list[Annotated[str, Field(pattern=VARIABLE_NAME)]] = Field(
        list(VARIABLES),
        min_length=1,
        max_length=MAX_VARIABLES,
        description="Open-Meteo's hourly variables. Each goes into the column of its name.",
    )
    days: StrictInt = Field(
        DEFAULT_DAYS, ge=1, le=MAX_DAYS, description="How far ahead runs reach."
    )


class NewWeatherFetch(WeatherOptions):
    model_config = example({"variables": ["temperature_2m"], "start": "2024-01-01T00:00:00+01:00"})

    start: Time | None = Field(None, description="Fill the past from here with archived forecasts.")


class WeatherFetch(Warned):
    model_config = example(
        {"id": "06129d3c1f2a40c5e0d9b7a1f3e8c246", "series": "feeder-7", "runs": 1}
        | {"columns": ["temperature_2m"], "issued_at": "2024-03-01T09:30:00+01:00"}
        | {"start": "2024-03-01T01:00:00+01:00", "end": "2024-03-09T01:00:00+01:00"}
        | {"created_at": "2024-03-01T08:30:01Z", "warnings": [], "notices": []}
    )

    id: str
    series: str
    columns: list[str]
    runs: int = Field(description="How many were stored.")
    issued_at: str = Field(description="Of the newest: when it was fetched.")
    start: str
    end: str
    created_at: datetime


class WeatherOffer(BaseModel):
    model_config = example({"enabled": True, "variables": list(VARIABLES)})

    enabled: bool = Field(description="Whether the operator has set `WATTCAST_WEATHER_URL`.")
    variables: list[str] = Field(description="Those that a fetch takes by default.")


@router.get("/weather")
def read_weather_offer(settings: Configured) -> WeatherOffer:
    """Whether this service fetches weather."""
    return WeatherOffer(enabled=settings.weather_url is not None, variables=list(VARIABLES))


@router.post("/series/{name}/weather", status_code=202)
def fetch_weather(
    name: str, settings: Configured, db: Db, body: NewWeatherFetch | None = None
) -> Job:
    """Fetch Open-Meteo's forecast for the series' coordinates, and store it as a run."""
    series, body = named(db, SeriesRow, name), body or NewWeatherFetch()
    options = body.model_dump() | {"start": time_range(series.grid, body.start, None)[0]}
    check_weather(settings, series, options)
    jobs.require_room(db, settings.max_queued_jobs)
    return Job.of(submit_weather(db, series.id, options))


@router.get("/weather/{id}")
def read_weather_fetch(id: str, db: Db) -> WeatherFetch:
    """What a fetch stored. It is kept for as long as its job."""
    row = result_with_id(db, "weather", id)
    return WeatherFetch(id=row.id, created_at=row.created_at, **row.summary)
