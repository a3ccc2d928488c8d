"""Read a file of readings."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from wattcast.errors import InputError
from wattcast.series.grid import Grid
from wattcast.series.reading.clock import to_utc
from wattcast.series.reading.iso import iso_times
from wattcast.series.reading.options import ReadOptions
from wattcast.series.reading.placing import Rows, distinct, inferred_grid, place
from wattcast.series.reading.readings import How, Readings
from wattcast.series.times import zone_named


def read_file(
    content: bytes, grid: Grid | None, options: ReadOptions, *, settle: bool = False
) -> Readings:
    """Plain CSV with ISO 8601 times in its first column."""
    timezone = options.timezone or (grid.timezone if grid else "UTC")
    zone, warnings = zone_named(timezone), list[str]()
    try:
        frame = pd.read_csv(io.BytesIO(content), index_col=0, float_precision="round_trip")
        values = {name: np.array(frame[name], float) for name in frame}
        times, local = iso_times(pa.array(frame.index.tolist()))  # type: ignore[misc]
    except (ValueError, TypeError) as error:
        raise InputError(f"The file is not plain CSV: {error}", code="unreadable_file") from None
    times = to_utc(times, zone).times if local else times
    rows = distinct(Rows(times, values, np.arange(len(times)) + 2), zone, warnings)
    settle, grid = settle or not grid, grid or inferred_grid(rows, timezone, zone)
    placed = place(rows, grid, warnings, settle=settle, ends=False, aggregate=options.aggregate)
    return replace(placed, how=How("csv"))
