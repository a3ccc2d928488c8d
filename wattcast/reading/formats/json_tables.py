"""JSON from other services, turned into cells of text so that one set of rules reads it."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa

from wattcast.errors import InputError
from wattcast.reading.core import limits
from wattcast.reading.core.cells import Block, Row, Source, as_text
from wattcast.reading.core.names import cleaned, numbered
from wattcast.reading.core.options import ReadOptions
from wattcast.reading.core.readings import How
from wattcast.reading.formats.json_shapes import SERIES, JsonTable, tables_in
from wattcast.reading.formats.json_tree import parsed

_CELLS_AT_ONCE = 100_000


def read_json_tables(content: bytes, options: ReadOptions, warnings: list[str]) -> list[Source]:
    tables = tables_in(parsed(content, options.encoding, warnings), options.time_column)
    if not tables:
        raise InputError(
            "The JSON holds no list of times with readings. If plain numbers stand for the times, "
            'give time_column= their field. Or send {"timestamps": [...], "values": {"COLUMN": '
            "[...]}}.",
            code="invalid_json",
        )
    limits.check_limit(len(tables), limits.MAX_TABLES, "tables")
    names = numbered([cleaned(table.path)[: limits.MAX_NAME_LENGTH] or "1" for table in tables])
    return list(map(_source, names, tables))


def _source(name: str, table: JsonTable) -> Source:
    limits.check_shape(len(table), len(table.columns) - 1)
    columns = list(map(_array, table.columns.values()))
    typed = frozenset(at for at, column in enumerate(columns) if column.type != pa.string())
    # Epochs need a header that says that they are times.
    header = [
        "time" if key in ("t", "x", "index") and _are_epochs(cells) else cleaned(key)
        for key, cells in table.columns.items()
    ]
    notes = [
        Row(-1, [cleaned(k), cleaned(str(v))])
        for k, v in table.facts.items()
        if type(v) is not dict
    ]
    return Source(
        How("json", table=name, units=_units(table)),
        partial(_blocks, header, columns),
        len(table),
        typed,
        notes,
        SERIES if SERIES in table.columns else None,
    )


def _are_epochs(cells: list[Any]) -> bool:
    return type(cells[0]) in (int, float) and cells[0] >= 1e8


def _units(table: JsonTable) -> dict[str, str]:
    """From objects such as `units`, or `hourly_units` beside `hourly`, which counts first."""
    own = f"{table.path.rpartition('.')[2]}_units"
    objects = [table.facts.get(key) for key in ("units", own)]
    return {
        cleaned(name): cleaned(unit)[: limits.MAX_UNIT_LENGTH]
        for units in objects
        if type(units) is dict
        for name, unit in units.items()
        if type(unit) is str
    }


def _array(cells: list[Any]) -> pa.Array:
    kinds = set(map(type, cells)) - {type(None)}
    try:
        if kinds <= {int, float} or kinds in ({str}, {bool}):
            return pa.array(cells, pa.float64() if float in kinds else None)
    except (pa.ArrowException, OverflowError, UnicodeError):
        pass
    texts = (None if cell is None else str(cell)[: limits.MAX_NAME_LENGTH + 1] for cell in cells)
    return pa.array([text and cleaned(text) for text in texts], pa.string())


def _blocks(header: list[str], columns: list[pa.Array]) -> Iterator[Block]:
    yield Block.of([header], [0])
    rows = _CELLS_AT_ONCE // len(columns)
    for first in range(0, len(columns[0]), rows):
        texts = [as_text(column[first : first + rows]).fill_null("") for column in columns]
        yield Block(texts, first + 1 + np.arange(len(texts[0])))
