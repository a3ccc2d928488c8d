"""Models' stored forecasts, read back: as the API's JSON, as tables, or with their distribution."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import orjson
from sqlalchemy.orm import Session

from service.store.distributions import unpack_distribution
from service.store.packing import count_steps, unpack_tables
from service.store.tables import ColumnRow, ForecastRow, ModelRow
from wattcast.arrays import Floats, Ints, Json
from wattcast.fleets.tables import FIRST_QUANTILE, MEAN, POINT
from wattcast.notices import with_notices
from wattcast.series.grid import Grid
from wattcast.series.times import format_time, format_times, zone_named
from wattcast.uncertainty.distribution import Distribution
from wattcast.uncertainty.issued import IssuedForecast


@dataclass(frozen=True)
class Steps:
    times: Ints
    end: int
    quantiles: list[float]
    table: Floats
    """Its rows are those of `wattcast.fleets.tables`."""


def steps_of(row: ForecastRow, grid: Grid) -> Steps:
    if row.steps is None:
        fields = _released_fields(row)
        table = [fields["point"], fields["mean"], row.naive, *fields["quantiles"].values()]
        times = grid.times(grid.position(row.origin) + np.arange(len(row.naive) + 1))
        levels = list(map(float, fields["quantiles"]))
        return Steps(times[:-1], int(times[-1]), levels, np.array(table, float))
    quantiles, end = row.quantiles or [], row.end or 0
    count = count_steps(row.steps, len(quantiles))
    times = np.array(row.times or _even_times(row.origin, end, count))
    return Steps(times, end, quantiles, unpack_tables([row.steps], count)[0])


def document_of(row: ForecastRow, model: ModelRow) -> bytes:
    """The JSON that the API serves."""
    return documents_of([row], [model.name], [model.series.timezone])[0]


def documents_of(rows: Sequence[Any], models: Sequence[str], zones: Sequence[str]) -> list[bytes]:
    """Of rows with the fields of `ForecastRow`. Those of one shape are unpacked together."""
    shapes: dict[tuple[int, int], list[int]] = {}
    documents = [b""] * len(rows)
    for at, row in enumerate(rows):
        if row.steps is None:
            documents[at] = orjson.dumps(_released_fields(row))
        else:
            shapes.setdefault((len(row.steps), len(row.quantiles)), []).append(at)
    for (_, quantiles), places in shapes.items():
        packed = [rows[at].steps for at in places]
        tables = unpack_tables(packed, count_steps(packed[0], quantiles))
        for at, table in zip(places, tables, strict=True):
            documents[at] = _document(rows[at], table, models[at], zones[at])
    return documents


def issued_forecast(db: Session, row: ForecastRow) -> tuple[IssuedForecast, Json]:
    """The forecast as the library takes it, and its document."""
    fields = orjson.loads(document_of(row, db.get_one(ModelRow, row.model_id)))
    column = db.get_one(ColumnRow, row.column_id)
    steps = steps_of(row, grid := column.series.grid)
    issued = IssuedForecast(
        grid,
        grid.position(row.origin),
        fields["unit"] or column.unit,
        steps.table[POINT],
        steps.table[MEAN],
        dict(zip(steps.quantiles, steps.table[FIRST_QUANTILE:], strict=True)),
        unpack_distribution(row.distribution, steps.table, steps.quantiles)
        if row.distribution and row.steps
        else _from_bands(fields),
    )
    return issued, fields


def heading_of(row: Any, model: str, timezone: str) -> Json:
    """What tells one forecast from another."""
    zone = zone_named(timezone)
    times = {"origin": format_time(row.origin, zone), "as_of": format_time(row.as_of, zone)}
    return {"id": row.id, "model": model, "version": row.version, **times}


def warnings_of(row: Any) -> Json:
    notices = row.notices or []
    return {"warnings": [notice["detail"] for notice in notices], "notices": notices}


def _document(row: Any, table: Floats, model: str, timezone: str) -> bytes:
    times = tuple(row.times) if row.times else _even_times(row.origin, row.end, table.shape[1])
    stamps = _stamps if len(times) > _LONGEST_REMEMBERED else _remembered_stamps
    document = {
        **heading_of(row, model, timezone),
        "created_at": row.created_at.isoformat(),
        "timezone": timezone,
        "unit": row.unit,
        "timestamps": stamps(times, timezone),
        "point": table[POINT],
        "mean": table[MEAN],
        "quantiles": dict(zip(map(str, row.quantiles), table[FIRST_QUANTILE:], strict=True)),
        **warnings_of(row),
    }
    return orjson.dumps(document, option=orjson.OPT_SERIALIZE_NUMPY)


def _even_times(origin: int, end: int, count: int) -> range:
    return range(origin, end, (end - origin) // count)


def _stamps(times: Sequence[int], timezone: str) -> orjson.Fragment:
    return orjson.Fragment(orjson.dumps(format_times(np.array(times), zone_named(timezone))))


# Models that run on one schedule share their times.
_remembered_stamps, _LONGEST_REMEMBERED = lru_cache(maxsize=256)(_stamps), 1000


def _released_fields(row: Any) -> Json:
    """With those that the first release did not store."""
    fields = orjson.loads(row.document)
    distribution = _from_bands(fields)
    mean = fields["point"] if distribution is None else distribution.mean().tolist()
    fields = {"as_of": fields["created_at"], "mean": mean} | with_notices(fields)
    for name, later in warnings_of(row).items():  # such as that it was withdrawn
        fields[name] = later + fields[name]
    return fields


def _from_bands(fields: Json) -> Distribution | None:
    levels = tuple(map(float, fields["quantiles"]))
    return Distribution.of_quantiles(levels, np.array(list(fields["quantiles"].values())).T)
