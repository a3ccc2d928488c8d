"""What is amiss in a series' readings."""

from typing import Annotated

from fastapi import Query
from pydantic import BaseModel

from service.api.observations import Columns
from service.api.routing import Db, resource
from service.api.schemas import Time, example
from service.operations.series.datasets import time_range
from service.operations.series.observations import columns_named, quality_of
from service.store.lookup import named
from service.store.tables import SeriesRow
from wattcast.series.quality import Quality

router = resource("series")

_MOST_FINDINGS = 10_000  # of one kind, over all columns
_NONE: dict[str, list] = {
    kind: [] for kind in ("flat_lines", "spikes", "out_of_range", "missing_codes", "running_totals")
}
_EXAMPLE = {
    "start": "2024-03-01T00:00:00+01:00",
    "end": "2024-03-02T00:00:00+01:00",
    "readings": 21,
    "missing": 3,
    "coverage": 0.875,
    "minimum": 38.2,
    "maximum": 71.0,
    "counts": {"gaps": 1, **dict.fromkeys(_NONE, 0)},
    "gaps": [
        {"start": "2024-03-01T04:00:00+01:00", "end": "2024-03-01T07:00:00+01:00", "steps": 3}
    ],
    **_NONE,
}


class QualityReport(BaseModel):
    model_config = example({"series": "feeder-7", "columns": {"load_kw": _EXAMPLE}})

    series: str
    columns: dict[str, Quality]


@router.get("/series/{name}/quality")
def read_quality(
    name: str,
    db: Db,
    start: Time | None = None,
    end: Time | None = None,
    columns: Columns = None,
    limit: Annotated[int, Query(ge=0, le=_MOST_FINDINGS, description="Findings of a kind.")] = 100,
) -> QualityReport:
    """Coverage, gaps, flat lines, spikes, values out of range, likely codes, running totals."""
    series = named(db, SeriesRow, name)
    low, high = time_range(series.grid, start, end)
    wanted = columns_named(series, columns)
    most = min(limit, _MOST_FINDINGS // max(len(wanted), 1))
    found = {column.name: quality_of(db, column, low, high, most) for column in wanted}
    return QualityReport(series=series.name, columns=found)
