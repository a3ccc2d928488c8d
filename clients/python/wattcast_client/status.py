"""The state of every model and every member of a fleet."""

from collections.abc import Sequence
from datetime import datetime
from typing import Literal, TypedDict

import pandas as pd
from pydantic import Field

from wattcast_client.connection import Connection, route
from wattcast_client.records import Moment, Record

State = Literal["untrained", "stale_feed", "expired", "degraded", "ok"]
_PAGE_ROWS = 1000


class StatusFilters(TypedDict, total=False):
    state: State | Sequence[State]
    fleet: str
    kind: Literal["model", "member"]
    name: str
    search: str
    sort: str


class LastReading(Record):
    timestamp: Moment
    value: float


class CurrentForecast(Record):
    id: str
    origin: Moment
    end: Moment
    created_at: datetime


class Score(Record):
    mae: float | None
    naive_mae: float | None
    coverage: float | None


class Status(Record):
    name: str
    kind: str
    fleet: str | None
    series: str
    column: str
    unit: str | None
    state: str
    cause: str
    since: datetime
    last_reading: LastReading | None
    forecast: CurrentForecast | None
    live: Score | None
    held_out: Score | None
    error_ratio: float | None


class Board(Record):
    counts: dict[str, int]
    """By state, of the rows that match every filter but `state`."""
    pending: int
    """Rows that the service had not yet brought up to date."""
    items: list[Status] = Field(repr=False)

    @property
    def frame(self) -> pd.DataFrame:
        """A row for each item, with its times in UTC."""
        rows = [
            (
                *(one.name, one.fleet, one.state, one.cause),
                one.last_reading and one.last_reading.timestamp,
                one.forecast and one.forecast.end,
                *(one.live and one.live.mae, one.live and one.live.naive_mae),
                *(one.held_out and one.held_out.mae, one.error_ratio),
            )
            for one in self.items
        ]
        times = ["last_reading", "forecast_end"]
        errors = ["live_mae", "naive_mae", "held_out_mae", "error_ratio"]
        frame = pd.DataFrame(rows, columns=["name", "fleet", "state", "cause", *times, *errors])
        frame = frame.assign(**{name: pd.to_datetime(frame[name], utc=True) for name in times})
        return frame.astype(dict.fromkeys(errors, float))


def read_board(
    connection: Connection, filters: StatusFilters, limit: int | None, wait: float
) -> Board:
    query = {**filters, "limit": _PAGE_ROWS if limit is None else min(limit, _PAGE_ROWS)}
    first = page = connection.get(route("status"), **query, wait=wait)
    items = list(page["items"])
    while page["next"] and (limit is None or len(items) < limit):
        page = connection.get(route("status"), **query, cursor=page["next"], wait=0)
        items += page["items"]
    return Board(counts=first["counts"], pending=first["pending"], items=items[:limit])
