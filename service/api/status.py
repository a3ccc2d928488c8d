"""The state of every model and member, worst first."""

import asyncio
from collections import Counter
from contextlib import suppress
from datetime import datetime
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlencode

from fastapi import Depends, Query, Request
from pydantic import BaseModel, Field
from sqlalchemy import case, select

from service.api.access import PATIENCE_SECONDS
from service.api.routing import Db, resource
from service.api.schemas import Paging, example
from service.operations.status.checking import OF_MODELS, check, count_outdated
from service.operations.status.states import STATES, State
from service.operations.status.watching import counts_by_fleet
from service.store.lookup import named, whole_cursor
from service.store.outages import UNAVAILABLE
from service.store.tables import FleetRow, StatusRow
from wattcast.series.times import format_time, zone_named

router = resource("monitoring")

_SORTS = "state|name|last_reading|forecast_end|live_mae|error_ratio|since"
_ORIGIN, _END = "2024-03-01T00:00:00+01:00", "2024-03-02T00:00:00+01:00"
_ROW = {
    **{"name": "north-3/load_a", "kind": "member", "fleet": "feeders", "series": "north-3"},
    **{"column": "load_a", "unit": "kW", "timezone": "Europe/Berlin", "state": "degraded"},
    "cause": "Its live error is 12.4 times the held-out error: MAE 51.2 against 4.13.",
    "since": "2024-03-01T08:00:04Z",
    "last_reading": {"timestamp": "2024-03-01T08:00:00+01:00", "value": 131.5},
    "forecast": {"id": "0612", "origin": _ORIGIN, "end": _END, "created_at": "2024-02-29T23:00:04Z"}
    | {"url": "/v1/fleets/feeders/forecasts/0612?member=north-3%2Fload_a"},
    "live": {"count": 72, "mae": 51.2, "naive_mae": 55.0, "coverage": 0.31},
    "held_out": {"mae": 4.13, "naive_mae": 7.9, "coverage": 0.8},
    "error_ratio": 12.4,
}


class LastReading(BaseModel):
    timestamp: str
    value: float


class CurrentForecast(BaseModel):
    id: str
    origin: str
    end: str = Field(description="The end of its last step.")
    created_at: datetime
    url: str


class HeldOutError(BaseModel):
    mae: float | None
    naive_mae: float | None = Field(description="Seasonal naive, on the same steps.")
    coverage: float | None = Field(description="Share within the outermost quantiles.")


class LiveError(HeldOutError):
    count: int = Field(description="Values that were scored.")


class Status(BaseModel):
    model_config = example(_ROW)

    name: str = Field(description="A model's, or `SERIES/COLUMN`.")
    kind: Literal["model", "member"]
    fleet: str | None
    series: str
    column: str
    unit: str | None
    timezone: str
    state: State
    cause: str
    since: datetime = Field(description="When it was first found in this state.")
    last_reading: LastReading | None
    forecast: CurrentForecast | None
    live: LiveError | None = Field(description="Issued forecasts against the latest readings.")
    held_out: HeldOutError | None = Field(description="Of the active version.")
    error_ratio: float | None = Field(description="Live MAE over held-out MAE.")

    @classmethod
    def of(cls, row: StatusRow, fleet: str | None) -> Self:
        facts, zone = dict(row.facts), zone_named(row.facts["timezone"])
        facts |= {name: getattr(row, name) for name in ("name", "state", "since", "error_ratio")}
        facts |= {"kind": "member" if fleet else "model", "fleet": fleet, "last_reading": None}
        if row.last_reading is not None:
            stamp = format_time(row.last_reading, zone)
            facts["last_reading"] = {"timestamp": stamp, "value": facts["value"]}
        if row.forecast_end is not None:
            forecast_id, origin, created_at = facts["forecast"]
            of_fleet = f"/v1/fleets/{fleet}/forecasts/{forecast_id}?"
            facts["forecast"] = {
                "id": forecast_id,
                "origin": format_time(origin, zone),
                "end": format_time(row.forecast_end, zone),
                "created_at": created_at,
                "url": of_fleet + urlencode({"member": row.name})
                if fleet
                else f"/v1/forecasts/{forecast_id}",
            }
        return cls.model_validate(facts)


class Board(BaseModel):
    model_config = example(
        {"counts": dict.fromkeys(STATES, 0) | {"degraded": 1}, "total": 1, "pending": 0}
        | {"items": [_ROW], "next": None}
    )

    counts: dict[State, int] = Field(description="Of the rows that match every filter but `state`.")
    total: int = Field(description="Rows that match every filter.")
    pending: int = Field(description="Rows of the whole service that are not yet up to date.")
    items: list[Status]
    next: str | None = Field(description="Pass it as `cursor` for the next page.")


async def _pending(
    request: Request,
    wait: Annotated[
        float, Query(ge=0, le=60, description="Seconds to spend on bringing rows up to date.")
    ] = 0.3,
) -> int | None:
    """None if it could not check, as when the database is read-only or a long write holds it."""
    state = request.app.state
    with suppress(*UNAVAILABLE):
        async with asyncio.timeout(wait + PATIENCE_SECONDS / 2):
            while state.checking and not state.checking.done():  # one check at a time
                await asyncio.wait([state.checking])
            state.checking = asyncio.ensure_future(asyncio.to_thread(check, state.database, wait))
            return await asyncio.shield(state.checking)
    return None


@router.get("/status")
def read_status(
    pending: Annotated[int | None, Depends(_pending)],
    paging: Paging,
    db: Db,
    state: Annotated[list[State] | None, Query(description="Only these; repeated.")] = None,
    fleet: Annotated[str | None, Query(max_length=100, description="Only its members.")] = None,
    kind: Literal["model", "member"] | None = None,
    name: Annotated[str | None, Query(max_length=400, description="Exactly this name.")] = None,
    search: Annotated[str, Query(max_length=400, description="Any part of the name.")] = "",
    sort: Annotated[
        str, Query(pattern=f"^-?({_SORTS})$", description="A leading `-` reverses the order.")
    ] = "state",
) -> Board:
    """A row for each model and each member of a fleet, worst first, with the cause in words."""
    wanted: list[Any] = []
    if fleet is not None:
        wanted.append(StatusRow.fleet_id == named(db, FleetRow, fleet).id)
    if kind is not None:
        of_models = StatusRow.fleet_id == OF_MODELS
        wanted.append(of_models if kind == "model" else ~of_models)
    if name is not None:
        wanted.append(StatusRow.name == name)
    if search:
        wanted.append(StatusRow.folded_name.contains(search.casefold(), autoescape=True))
    counts = sum(counts_by_fleet(db, *wanted).values(), Counter[str]())
    states, first = set(state or STATES), whole_cursor(paging.cursor or "0")
    query = select(StatusRow, FleetRow.name).where(*wanted, StatusRow.state.in_(states))
    query = query.outerjoin(FleetRow, FleetRow.id == StatusRow.fleet_id).order_by(*_order(sort))
    items = [Status.of(*row) for row in db.execute(query.offset(first).limit(paging.limit))]
    total, stop = sum(counts[one] for one in states), first + len(items)
    return Board(
        counts={one: counts[one] for one in STATES},
        total=total,
        pending=count_outdated(db) if pending is None else pending,
        items=items,
        next=str(stop) if stop < total else None,
    )


def _order(sort: str) -> list[Any]:
    name = sort.removeprefix("-")
    rank = case({state: place for place, state in enumerate(STATES)}, value=StatusRow.state)
    key = {"state": rank, "name": StatusRow.folded_name}.get(name, getattr(StatusRow, name))
    order = [(key.asc() if name == sort else key.desc()).nulls_last()]
    order += [StatusRow.error_ratio.desc().nulls_last()] if name == "state" else []
    return [*order, StatusRow.name, StatusRow.fleet_id]
