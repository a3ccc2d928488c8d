"""Forecasts, each with its table as a DataFrame."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, TypedDict, Unpack

import pandas as pd
from pydantic import Field

from wattcast_client.connection import Resource, route
from wattcast_client.frames import bands, numbers, time_index
from wattcast_client.records import Record, Time


class ForecastOptions(TypedDict, total=False):
    origin: Time
    horizon: int
    version: int
    fallback: bool


class Forecast(Record):
    id: str
    model: str
    version: int
    origin: datetime
    timezone: str
    unit: str | None
    warnings: list[str]
    created_at: datetime
    frame: pd.DataFrame = Field(repr=False)
    """`point`, and `q0.1` and so on, by time."""


class Forecasts(Resource):
    def create(self, model: str, **options: Unpack[ForecastOptions]) -> Forecast:
        """Computed at once and stored; by default from the step after the last reading."""
        return _forecast(
            self._connection.call("POST", route("models", model, "forecasts"), options)
        )

    def latest(self, model: str) -> Forecast:
        return _forecast(self._connection.get(route("models", model, "forecasts", "latest")))

    def get(self, id: str) -> Forecast:
        return _forecast(self._connection.get(route("forecasts", id)))

    def all(self, model: str) -> Iterator[Forecast]:
        """Newest first."""
        return map(_forecast, self._connection.items(route("models", model, "forecasts")))


def _forecast(answer: dict[str, Any]) -> Forecast:
    index = time_index(answer["timestamps"], answer["timezone"])
    frame = numbers(index, {"point": answer["point"], **bands(answer)})
    facts = {k: v for k, v in answer.items() if k not in ("timestamps", "point", "quantiles")}
    return Forecast.model_validate(facts | {"origin": index[0], "frame": frame})
