"""Wattcast's own JSON for many series. Like that for one, it is strict: a program wrote it."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from wattcast.arrays import Bools, Ints
from wattcast.errors import InputError
from wattcast.reading.core import limits
from wattcast.reading.core.cells import Block
from wattcast.reading.core.clock import SECOND_MS
from wattcast.reading.core.growing import Growing
from wattcast.reading.core.names import VALUE, cleaned, listed, quoted
from wattcast.reading.core.numbers import NumberColumn
from wattcast.reading.core.rows import TimedRows
from wattcast.reading.tables.long_table import Pairs
from wattcast.reading.tables.written import Timed, Written
from wattcast.reading.times.iso import iso_times, parse_iso
from wattcast.series.times import EARLIEST, FIRST_YEAR, LAST_YEAR, LATEST

HEADERS = ("series", "column", "timestamp", "value")
_SHAPE = "The table has the columns series, column, timestamp and value, and no others."
_ROWS_AT_ONCE = 25_000


def read_many_json(tree: Any, na: list[str]) -> tuple[Pairs, Written]:
    pairs, numbers, count = Pairs([0, 1], "series, column"), NumberColumn(VALUE, na), 0
    times, zoned = Growing(np.int64), Growing(np.uint8)
    for block in _json_blocks(tree):
        limits.check_limit(count := count + len(block), limits.MAX_ROWS, "rows")
        pairs.add(block)
        milliseconds, is_local = _times(block)
        times.add(milliseconds)
        zoned.add(~is_local)
        numbers.add(block[3], block.numbers)
    if not count:
        raise InputError(f"There are no rows to store. {_SHAPE}", code="no_readings")
    numbers.objection(required=True)
    rows = TimedRows(times.take(), {VALUE: numbers.take()}, np.arange(1, count + 1))
    return pairs, Written(Timed(rows, zoned.take(), pairs.of_rows.take(), None), ["", "Z"])


def _times(block: Block) -> tuple[Ints, Bools]:
    """Many series share their times, so each is read once."""
    coded = block[2].dictionary_encode()
    which, texts = coded.indices.to_numpy(), coded.dictionary

    def row(at: int) -> str:
        return f"row {block.numbers[(which == at).argmax()]}"

    times, local = iso_times(texts) or parse_iso(texts.to_pylist(), row)
    is_wrong = (times < EARLIEST * SECOND_MS) | (times >= LATEST * SECOND_MS)
    for at in np.flatnonzero(is_wrong | (times % SECOND_MS != 0))[:1]:
        raise InputError(
            f"{row(at)}: {quoted(texts[at].as_py())} is not a whole second in the years "
            f"{FIRST_YEAR} to {LAST_YEAR}.",
            code="invalid_time",
        )
    return times[which], np.broadcast_to(local, len(times))[which]


def _json_blocks(tree: Any) -> Iterator[Block]:
    """Of a list for each column, or of an object for each row. Rows are numbered from 1."""
    if type(tree) is dict and tree.keys() == set(HEADERS) and type(tree["series"]) is str:
        tree = [tree]  # lines of JSON, and only one
    if type(tree) is list:
        for row, record in enumerate(tree, 1):
            if type(record) is not dict or record.keys() != set(HEADERS):
                raise _invalid(f"row {row} is not an object of the four columns.")
        tree = {header: [record[header] for record in tree] for header in HEADERS}
    if tree.keys() != set(HEADERS):
        raise _invalid(f"The object has {listed(tree) or 'no fields'}.")
    if set(map(type, tree.values())) != {list} or len(set(map(len, tree.values()))) > 1:
        raise _invalid("The four fields must be lists of one length.")
    for first in range(0, len(tree["series"]), _ROWS_AT_ONCE):
        part = {header: tree[header][first : first + _ROWS_AT_ONCE] for header in HEADERS}
        columns = [_cells(header, items, first + 1) for header, items in part.items()]
        yield Block(columns, first + 1 + np.arange(len(columns[0])))


def _cells(header: str, items: list[Any], first_row: int) -> pa.Array:
    kinds = {int, float, type(None)} if header == "value" else {str}
    for row, item in enumerate(items, first_row):
        if type(item) not in kinds or item != item:
            wanted = "a number or null" if header == "value" else "text"
            shown = quoted(json.dumps(item))[1:-1]
            raise InputError(
                f"row {row}: the {header} {shown} is not {wanted}.", code="invalid_value"
            )
    if header == "value":
        return pa.array([None if item is None else repr(item) for item in items], pa.string())
    try:
        return pa.array(items, pa.string())
    except UnicodeError:
        return pa.array(map(cleaned, items), pa.string())


def _invalid(cause: str) -> InputError:
    return InputError(f"{cause} {_SHAPE}", code="invalid_json")
