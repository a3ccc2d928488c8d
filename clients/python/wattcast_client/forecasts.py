"""Forecasts, each with its table as a DataFrame."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, TypedDict, Unpack

import pandas as pd
from pydantic import Field

from wattcast_client.connection import Resource, route
from wattcast_client.frames import bands, forecast_columns, numbers, time_index
from wattcast_client.records import Moment, Time, Warned


class ForecastOptions(TypedDict, total=False):
    origin: Time
    as_of: Time
    horizon: int
    version: int
    fallback: bool
    store: bool


class View(TypedDict, total=False):
    frequency: str
    """Longer steps, such as `P1D`."""
    unit: str


class Forecast(Warned):
    id: str | None
    model: str
    version: int
    origin: datetime
    as_of: Moment | None = None
    timezone: str
    unit: str | None
    created_at: datetime
    frame: pd.DataFrame = Field(repr=False)
    """`point`, and `q0.1` and so on, by time. Over longer steps or in another unit, `mean` too."""
    mean: pd.Series = Field(repr=False)
    """Use this for sums: medians do not add up."""


class Forecasts(Resource):
    def create(self, model: str, **options: Unpack[ForecastOptions]) -> Forecast:
        """Computed at once; by default today's delivery, or from after the last reading."""
        return _forecast(
            self._connection.call("POST", route("models", model, "forecasts"), options)
        )

    def latest(self, model: str, **view: Unpack[View]) -> Forecast:
        """The one most recently issued, whatever its origin."""
        return self._viewed(route("models", model, "forecasts", "latest"), view)

    def current(self, model: str, **view: Unpack[View]) -> Forecast:
        """The one for the furthest origin."""
        return self._viewed(route("models", model, "forecasts", "current"), view)

    def get(self, id: str, **view: Unpack[View]) -> Forecast:
        return self._viewed(route("forecasts", id), view)

    def withdraw(self, id: str) -> None:
        """It is no longer current, latest or scored, and stays stored for the record."""
        self._connection.call("DELETE", route("forecasts", id))

    def all(
        self, model: str, *, start: Time | None = None, end: Time | None = None
    ) -> Iterator[Forecast]:
        """Newest first; with `start` or `end`, those whose origin lies between them."""
        path = route("models", model, "forecasts")
        return map(_forecast, self._connection.items(path, start=start, end=end))

    def paths(self, id: str, *, count: int = 100, seed: int = 0) -> pd.DataFrame:
        """A column for each of `count` equally likely futures."""
        answer = self._connection.get(route("forecasts", id, "paths"), count=count, seed=seed)
        columns = {f"path{n}": path for n, path in enumerate(answer["paths"], 1)}
        return numbers(time_index(answer["timestamps"], answer["timezone"]), columns)

    def peaks(self, id: str, *, limit: float | None = None) -> pd.DataFrame:
        """By local date: the peak, its `likeliest_time`, and its `chance_above_limit`."""
        answer = self._connection.get(route("forecasts", id, "peaks"), limit=limit)
        rows = [
            {"point": day["point"], "mean": day["mean"], **bands(day)} for day in answer["days"]
        ]
        days = pd.DataFrame(answer["days"])
        return pd.DataFrame(rows, pd.DatetimeIndex(days["date"])).assign(
            likeliest_time=time_index(list(days["likeliest_time"]), answer["timezone"]),
            chance_above_limit=days["chance_above_limit"].to_numpy(float),
        )

    def _viewed(self, path: str, view: View) -> Forecast:
        return _forecast(self._connection.get(path, **view), mean=bool(view))


def _forecast(answer: dict[str, Any], mean: bool = False) -> Forecast:
    index = time_index(answer["timestamps"], answer["timezone"])
    tables = {
        "frame": numbers(index, forecast_columns(answer, mean)),
        "mean": pd.Series(answer.get("mean", answer["point"]), index, float, "mean"),
    }
    facts = {k: v for k, v in answer.items() if k not in ("timestamps", "point", "quantiles")}
    return Forecast.model_validate(facts | {"origin": index[0], **tables})
