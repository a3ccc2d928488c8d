"""Storing a series' readings, and reading them back."""

import numpy as np
from sqlalchemy.orm import Session

from service.errors import Conflict
from service.operations.series import columns_for, stored_range
from service.store import observations
from service.store.database import lock
from service.store.tables import SeriesRow
from wattcast.series.reading import Readings


def is_empty(db: Session, series: SeriesRow) -> bool:
    return stored_range(db, series.columns) is None


def store_readings(
    db: Session, series: SeriesRow, readings: Readings, *, clears: bool
) -> list[str]:
    """Upsert by cell, and give the columns' stored names. With `clears`, NaN empties its cell."""
    lock(db, series)
    if readings.grid != series.grid:
        if not is_empty(db, series):
            raise Conflict(
                "Another upload has just fixed where this series' steps start. Try again."
            )
        series.phase = readings.grid.phase
    columns = columns_for(series, readings.values)
    db.flush()
    times = readings.grid.times(readings.positions)
    for column, values in zip(columns, readings.values.values(), strict=True):
        empty = np.isnan(values)
        observations.write(db, column.id, times[~empty], values[~empty])
        if clears:
            observations.remove(db, column.id, times[empty])
    return [column.name for column in columns]
