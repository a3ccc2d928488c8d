"""A fleet's table as JSON, CSV or Parquet, by the request's `Accept`."""

import io
from collections.abc import Iterator
from datetime import tzinfo
from typing import Any

import numpy as np
import orjson
from fastapi import Request, Response
from fastapi.responses import StreamingResponse

from service.api.schemas import wants_csv
from service.api.streaming import json_items
from service.operations.fleets.tables import LongTable, split_name
from wattcast.arrays import Json
from wattcast.series.times import format_times, zone_named
from wattcast.series.writing import write_csv

PARQUET = "application/vnd.apache.parquet"
TABLES_TOO: dict[int | str, dict[str, Any]] = {
    200: {
        "description": "JSON; or CSV or Parquet, by the header `Accept`.",
        "x-other-content": {
            "text/csv": {"schema": {"type": "string"}},
            PARQUET: {"schema": {"type": "string", "format": "binary"}},
        },
    }
}
_ROWS_AT_ONCE = 10_000
_VARIES = {"Vary": "Accept"}


def table_answer(request: Request, table: LongTable, timezone: str, facts: Json) -> Response:
    """In JSON, the `facts` stand beside `table`, which has a list for each column."""
    if "parquet" in request.headers.get("accept", ""):
        return Response(_parquet(table, timezone), media_type=PARQUET, headers=_VARIES)
    zone = zone_named(timezone)
    if wants_csv(request):
        return StreamingResponse(_csv(table, zone), media_type="text/csv", headers=_VARIES)
    return StreamingResponse(
        _json(table, zone, facts), media_type="application/json", headers=_VARIES
    )


def _pieces(table: LongTable, zone: tzinfo) -> Iterator[dict[str, Any]]:
    """A few members at a time: as text, the table would take many times its memory."""
    stamps = {name: format_times(times, zone) for name, times in table.times.items()}
    steps = len(stamps["timestamp"])
    size = max(_ROWS_AT_ONCE // max(steps, 1), 1)
    for at in range(0, len(table.names), size):
        parts = [split_name(name) for name in table.names[at : at + size]]
        yield {
            "series": [series for series, _ in parts for _ in range(steps)],
            "column": [column for _, column in parts for _ in range(steps)],
            **{name: own * len(parts) for name, own in stamps.items()},
            **{name: values[at : at + size].ravel() for name, values in table.values.items()},
        }


def _csv(table: LongTable, zone: tzinfo) -> Iterator[bytes]:
    for index, piece in enumerate(_pieces(table, zone)):
        text = write_csv(piece)
        yield text.partition(b"\n")[2] if index else text


def _json(table: LongTable, zone: tzinfo, facts: Json) -> Iterator[bytes]:
    yield orjson.dumps(facts)[:-1] + b',"table":{'
    for place, name in enumerate(("series", "column", *table.times, *table.values)):
        yield b"," * bool(place) + orjson.dumps(name) + b":["
        yield from json_items(piece[name] for piece in _pieces(table, zone))
        yield b"]"
    yield b"}}"


def _parquet(table: LongTable, timezone: str) -> bytes:
    import pyarrow as pa
    import pyarrow.parquet as pq

    each = np.repeat(np.arange(len(table.names)), len(table.times["timestamp"]))
    parts = zip(*map(split_name, table.names), strict=True)
    columns = {
        name: pa.array(texts).take(each)
        for name, texts in zip(("series", "column"), parts, strict=True)
    }
    for name, times in table.times.items():
        columns[name] = pa.array(np.tile(times, len(table.names)), pa.timestamp("s", timezone))
    columns |= {name: pa.array(v.ravel(), from_pandas=True) for name, v in table.values.items()}
    pq.write_table(pa.table(columns), buffer := io.BytesIO())
    return buffer.getvalue()
