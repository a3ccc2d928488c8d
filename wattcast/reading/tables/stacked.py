"""Several tables in one file, one beneath the other."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow.compute as pc

from wattcast.arrays import Bools, Ints
from wattcast.reading.core import limits, words
from wattcast.reading.core.cells import Block, Row, Source, mask
from wattcast.reading.core.names import same
from wattcast.reading.core.numbers import is_number
from wattcast.reading.tables.layout import TableLayout

_MOST_UNDATED_ROWS = 50_000


def is_header(row: Row, layout: TableLayout) -> bool:
    """Whether a row among the readings names columns, as the table's own header does."""
    column = layout.time.date[0]
    heads_times = words.TIME.within(row[column]) or same(row[column], layout.names[column])
    cells = list(filter(None, row.cells))
    is_title = any(is_number(cell) or re.search(r"\d[-/.]\d\d?[-/.]\d", cell) for cell in cells)
    return bool(row[column]) and heads_times and len(cells) > 1 and not is_title


def stacked_tables(source: Source, layout: TableLayout) -> list[Source]:
    """A source for each table, each with the notes at the top of the file.

    A header that comes again carries its table on, unless the times start again too.
    """
    if layout.header is None:
        return [source]
    headers, first_times = _sections(source, layout)
    starts: Counter[tuple[str, str]] = Counter()
    keys = []
    for header, time in zip(headers, first_times, strict=True):
        keys.append((header.text, starts[header.text, time]))
        starts[header.text, time] += 1
    tables = list(dict.fromkeys(keys))
    limits.check_limit(len(tables), limits.MAX_TABLES, "tables")
    edges = np.array([header.number for header in headers])
    return [
        replace(
            source,
            how=replace(source.how, table=str(number)),
            blocks=partial(_blocks, source, edges, np.array([True, *(k == key for k in keys)])),
            lines=0,
        )
        for number, key in enumerate(tables, 1)
    ]


def _sections(source: Source, layout: TableLayout) -> tuple[list[Row], list[str]]:
    """Each header, and the first time beneath it as it is written."""
    assert layout.header is not None
    headers, first_times, looked_at = [layout.header], list[str](), 0
    for block in source.blocks():
        block = block.where(block.numbers >= layout.sample[0].number)
        cells = block[layout.time.date[0]]
        dated = mask(pc.match_substring_regex(cells, r"^\W*(?:\pL+\W+){0,2}\d"))
        undated = block.where(~dated & mask(pc.not_equal(cells, "")))
        if (looked_at := looked_at + len(undated)) > _MOST_UNDATED_ROWS:
            return [layout.header], [""]
        headers += [row for row in undated.rows() if is_header(row, layout)]
        block = block.where(dated)
        waiting = [header.number for header in headers[len(first_times) :]]
        columns = [block[column] for column in layout.time.used]
        for at in np.searchsorted(block.numbers, waiting).tolist():
            if at < len(block):
                first_times.append(" ".join(column[at].as_py() for column in columns))
    return headers[: len(first_times)], first_times


def _blocks(source: Source, edges: Ints, is_own: Bools) -> Iterator[Block]:
    for block in source.blocks():
        if len(block := block.where(is_own[np.searchsorted(edges, block.numbers, "right")])):
            yield block
