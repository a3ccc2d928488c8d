"""What reading an upload gives."""

from dataclasses import dataclass, field
from typing import Literal

from wattcast.arrays import Bools, Floats, Ints
from wattcast.reading.core.options import Decimal, Label
from wattcast.series.grid import Grid

Format = Literal[
    "csv",
    "xlsx",
    "xls",
    "ods",
    "parquet",
    "json",
    "green_button",
    "nem12",
    "mscons",
    "entsoe",
    "epw",
]
Compression = Literal["gzip", "zip"]


@dataclass(frozen=True)
class How:
    """How a file was read. A field is null where the question did not arise."""

    format: Format
    compression: Compression | None = None
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    header_row: int | None = None
    layout: Literal["columns", "day_rows", "long"] = "columns"
    time_columns: list[str] = field(default_factory=list)
    dayfirst: bool | None = None
    timezone: str | None = None
    label: Label = "start"
    decimal: Decimal | None = None
    suggested_frequency: str | None = None
    units: dict[str, str] = field(default_factory=dict)
    issued_column: str | None = None
    convention: str | None = None
    zip_file: str | None = None
    table: str | None = None


@dataclass(frozen=True)
class Readings:
    """Columns of values at ascending, distinct positions of a grid. NaN is an empty cell.

    `how` is None for Wattcast's own JSON, where an empty cell is a `null` sent on purpose.
    With `issued_at`, each row's issue time in seconds since 1970, the rows are runs: they are
    sorted by issue time and then by position, and a position comes once in each run.
    """

    grid: Grid
    positions: Ints
    values: dict[str, Floats]
    warnings: list[str] = field(default_factory=list)
    how: How | None = None
    issued_at: Ints | None = None
    partial: Bools | None = None
    """With `aggregate`, the steps of which the rows cover only a part."""
