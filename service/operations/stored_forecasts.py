"""Stored forecasts, read back: as they were issued, or with their distribution."""

import numpy as np
import orjson
from sqlalchemy.orm import Session

from service.store.tables import ColumnRow, ForecastRow
from wattcast.arrays import Floats, Json
from wattcast.notices import with_notices
from wattcast.uncertainty.distribution import Distribution
from wattcast.uncertainty.issued import IssuedForecast


def completed(document: str) -> str:
    """With the fields that the first release did not store."""
    if '"notices":' in document:
        return document
    fields = orjson.loads(document)
    distribution = _from_bands(fields)
    mean = fields["point"] if distribution is None else distribution.mean().tolist()
    added = {"as_of": fields["created_at"], "mean": mean}
    return orjson.dumps(with_notices(fields) | added).decode()


def issued_forecast(db: Session, row: ForecastRow) -> tuple[IssuedForecast, Json]:
    """The forecast as the library takes it, and its document."""
    fields, column = orjson.loads(completed(row.document)), db.get_one(ColumnRow, row.column_id)
    grid = column.series.grid
    issued = IssuedForecast(
        grid,
        grid.position(row.origin),
        fields["unit"] or column.unit,
        np.array(fields["point"]),
        np.array(fields["mean"]),
        _quantiles(fields),
        Distribution.unpack(row.distribution) if row.distribution else _from_bands(fields),
    )
    return issued, fields


def _quantiles(fields: Json) -> dict[float, Floats]:
    return {float(level): np.array(values) for level, values in fields["quantiles"].items()}


def _from_bands(fields: Json) -> Distribution | None:
    quantiles = _quantiles(fields)
    return Distribution.of_quantiles(tuple(quantiles), np.array(list(quantiles.values())).T)
