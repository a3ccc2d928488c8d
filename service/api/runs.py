"""The runs that a series holds."""

from typing import Annotated

from fastapi import Query
from pydantic import BaseModel, Field

from service.api.routing import Db, resource
from service.api.schemas import Page, example
from service.store import runs
from service.store.lookup import named
from service.store.tables import SeriesRow
from wattcast.series.times import format_time

router = resource("series")


class Run(BaseModel):
    model_config = example(
        {"issued_at": "2024-02-29T06:00:00+01:00", "columns": ["temp_c"], "values": 48}
        | {"start": "2024-03-01T00:00:00+01:00", "end": "2024-03-03T00:00:00+01:00"}
    )

    issued_at: str
    columns: list[str]
    start: str
    end: str = Field(description="The end of its last step.")
    values: int = Field(description="In all its columns.")


@router.get("/series/{name}/runs")
def list_runs(
    name: str,
    db: Db,
    cursor: Annotated[int | None, Query(ge=-(10**11), le=10**11)] = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> Page[Run]:
    """Newest first. To delete one, give its `issued_at` when you delete observations."""
    series = named(db, SeriesRow, name)
    grid, names = series.grid, {column.id: column.name for column in series.columns}
    found = runs.newest(db, list(names), cursor, limit + 1)
    items = [
        Run(
            issued_at=format_time(run.issued_at, grid.zone),
            columns=[names[one] for one in run.column_ids],
            start=format_time(run.first_time, grid.zone),
            end=grid.label(grid.position(run.last_time) + 1),
            values=run.values,
        )
        for run in found[:limit]
    ]
    return Page(items=items, next=str(found[limit - 1].issued_at) if len(found) > limit else None)
