"""What the answers about sizings, plans, bills and replays share."""

from datetime import datetime
from typing import Any, Self

import numpy as np
from fastapi import Request, Response
from pydantic import BaseModel, Field

from service.api import sizing_examples as examples
from service.api.schemas import Warned, as_csv, as_json, example, wants_csv
from service.operations.series.datasets import time_range
from service.store.tables import ResultRow
from wattcast.arrays import Json
from wattcast.errors import LimitError
from wattcast.series.grid import Grid
from wattcast.series.times import format_times, zone_named
from wattcast.sizing.dispatch import Dispatch, State

MAX_TABLE_STEPS = 200_000


class FromInputs(Warned):
    inputs: dict[str, dict[str, Any]] = Field(
        description="What each input was; a model's current forecast is named by its id."
    )


class StoredResult(FromInputs):
    id: str
    request: dict[str, Any] = Field(description="What was asked, with its defaults filled in.")
    created_at: datetime

    @classmethod
    def of(cls, row: ResultRow) -> Self:
        return cls(id=row.id, request=row.request, created_at=row.created_at, **row.summary)


class DispatchTable(BaseModel):
    """Mean powers on the site's side of the battery."""

    model_config = example(examples.DISPATCH)

    timestamps: list[str]
    load_kw: list[float]
    pv_kw: list[float] = Field(description="What the panels could give, curtailed or not.")
    charge_kw: list[float]
    discharge_kw: list[float]
    curtailed_kw: list[float]
    unserved_kw: list[float]
    import_kw: list[float]
    export_kw: list[float]
    soc: list[float] = Field(description="At the step's end.")
    state: list[State]
    wind_kw: list[float] = Field([], description="Only where the request has `wind`.")
    generator_kw: list[float] = Field([], description="Only where it has `generator`.")
    outage_hours: list[float] = Field(
        [], description="With `outage`: how long one that starts in this step is carried."
    )


def table_between(
    request: Request, dispatch: Dispatch, timezone: str, start: str | None, end: str | None
) -> Response:
    dispatch = dispatch.between(*time_range(Grid.of("P1D", timezone), start, end))
    if len(dispatch.times) > MAX_TABLE_STEPS:
        raise LimitError(
            f"The range holds {len(dispatch.times):,} steps, and one answer {MAX_TABLE_STEPS:,}. "
            "Read it in parts, with start and end."
        )
    return table_of(request, dispatch, timezone, {})


def table_of(request: Request, dispatch: Dispatch, timezone: str, summary: Json) -> Response:
    """A plan's rules are columns of its CSV."""
    times = format_times(dispatch.times, zone_named(timezone))
    if wants_csv(request):
        rules = {name: np.array(each, float) for name, each in (summary.get("rules") or {}).items()}
        return as_csv({"timestamp": times, **dispatch.columns(), **rules})
    return as_json({**summary, "timestamps": times, **dispatch.columns()})
