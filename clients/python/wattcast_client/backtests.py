"""Backtests: how a model would have done."""

from collections.abc import Iterator
from datetime import datetime
from typing import TypedDict, Unpack

import pandas as pd

from wattcast_client.connection import Resource, route
from wattcast_client.frames import forecast_columns, numbers, time_index
from wattcast_client.jobs import Pending, start_job
from wattcast_client.models import ByLead, Metrics
from wattcast_client.records import Moment, Time, Warned


class BacktestOptions(TypedDict, total=False):
    end: Time
    step: int
    every: str
    refit_every: int


class Backtest(Warned):
    id: str
    model: str
    start: Moment
    end: Moment
    timezone: str
    origin_count: int
    metrics: Metrics
    by_lead: ByLead
    quantiles: list[float] | None = None
    created_at: datetime


class Backtests(Resource):
    def create(
        self, model: str, *, start: Time, **options: Unpack[BacktestOptions]
    ) -> Pending[Backtest]:
        """The fit sees only the rows before `start`, and no version is touched."""
        path, body = route("models", model, "backtests"), {"start": start, **options}
        return start_job(self._connection, path, body, Backtest.model_validate)

    def get(self, id: str) -> Backtest:
        return self._read(Backtest, route("backtests", id))

    def delete(self, id: str) -> None:
        self._connection.call("DELETE", route("backtests", id))

    def all(self, model: str) -> Iterator[Backtest]:
        """Newest first."""
        return self._each(Backtest, route("models", model, "backtests"))

    def predictions(self, id: str, *, mean: bool = False) -> pd.DataFrame:
        """`origin`, `actual`, `point` and quantiles by time, which repeats if horizons overlap."""
        timezone = self.get(id).timezone
        answer = self._connection.get(route("backtests", id, "predictions"))
        values = {"actual": answer["actual"], **forecast_columns(answer, mean)}
        frame = numbers(time_index(answer["timestamps"], timezone), values)
        frame.insert(0, "origin", time_index(answer["origins"], timezone))
        return frame
