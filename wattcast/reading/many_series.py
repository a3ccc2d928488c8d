"""Readings of many series in one long table: `series, column, timestamp, value`."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wattcast.arrays import Bools, Floats, Ints
from wattcast.errors import InputError
from wattcast.reading.core import limits
from wattcast.reading.core.cells import Block, Source, mask
from wattcast.reading.core.clock import SECOND_MS
from wattcast.reading.core.growing import Growing
from wattcast.reading.core.names import check_names, cleaned, listed, quoted
from wattcast.reading.core.numbers import NumberColumn, settle_decimals
from wattcast.reading.core.options import ReadOptions
from wattcast.reading.formats.archives import unpacked
from wattcast.reading.formats.json_tree import parsed
from wattcast.reading.formats.sniffing import is_json, sources_in
from wattcast.reading.times.iso import iso_times, local_to_utc, parse_iso
from wattcast.series.times import EARLIEST, FIRST_YEAR, LAST_YEAR, LATEST

HEADERS = ("series", "column", "timestamp", "value")
MAX_NAMES = 20_000
"""Pairs of a series and a column."""
_SHAPE = "The table has the columns series, column, timestamp and value, and no others."
_INDEX_HEADERS = ("", "__index_level_0__")  # what pandas adds
_BETWEEN_NAMES = "\0"
_ROWS_AT_ONCE = 25_000


@dataclass(frozen=True)
class ManyReadings:
    """An entry for each row of the table, in its order."""

    names: list[tuple[str, str]]
    groups: Ints
    """The place of each row's series and column in `names`."""
    milliseconds: Ints
    is_local: Bools
    """Where the time has no offset, and is what a clock shows."""
    values: Floats
    rows: Ints
    """The numbers by which a message names them."""
    clears: bool
    """Whether an empty value is a `null` that was sent on purpose."""
    warnings: list[str]

    def times(self, chosen: Ints, zone: tzinfo) -> Ints:
        """Of these rows, in seconds since 1970 UTC."""
        times, local = self.milliseconds[chosen], np.flatnonzero(self.is_local[chosen])
        if len(local):
            own = chosen[local]
            times[local] = local_to_utc(
                times[local], zone, self.groups[own], lambda at: f"row {self.rows[own[at]]}"
            )
        return times // SECOND_MS


def read_many_series(content: bytes, options: ReadOptions) -> ManyReadings:
    """From CSV, Parquet, a workbook or JSON. Times are ISO 8601."""
    limits.check_limit(len(content), limits.MAX_BYTES, "bytes")
    content, warnings = unpacked(content, options.zip_file, lambda _: True)[0], list[str]()
    numbers = NumberColumn("value", options.na, decimal=options.decimal or ".")
    if clears := is_json(content):
        blocks = _json_blocks(parsed(content, options.encoding, warnings))
    else:
        source, *others = sources_in(content, options, warnings)
        if others:
            raise InputError(
                "The workbook has several sheets. Give sheet=.", code="ambiguous_sheet"
            )
        if options.decimal is None and source.how.format != "parquet":
            usual = "." if source.how.separator == "," else None
            settle_decimals(_file_blocks(source), {3: numbers}, usual)  # type: ignore[arg-type]
        blocks = _file_blocks(source)
    names, count = _Names(), 0
    groups, times, local, rows = map(Growing, (np.int32, np.int64, bool, np.int32))
    for block in filter(len, blocks):
        limits.check_limit(count := count + len(block), limits.MAX_ROWS, "rows")
        groups.add(names.of(block))
        for gathered, part in zip((times, local), _times(block), strict=True):
            gathered.add(part)
        numbers.add(block[3], block.numbers)
        rows.add(block.numbers)
    if not count:
        raise InputError(f"There are no rows to store. {_SHAPE}", code="no_readings")
    numbers.objection(required=True, has_others=False)
    taken = groups.take(), times.take(), local.take(), numbers.take(), rows.take()
    return ManyReadings(names.pairs, *taken, clears, warnings)


class _Names:
    def __init__(self) -> None:
        self.pairs: list[tuple[str, str]] = []
        self._places: dict[tuple[str, str], int] = {}
        self._as_written: dict[str, int] = {}

    def of(self, block: Block) -> Ints:
        coded = pc.binary_join_element_wise(block[0], block[1], _BETWEEN_NAMES).dictionary_encode()
        which, texts = coded.indices.to_numpy(), coded.dictionary.to_pylist()
        firsts = block.numbers[np.unique(which, return_index=True)[1]]
        for text, row in zip(texts, firsts.tolist(), strict=True):
            if text not in self._as_written:
                self._as_written[text] = self._place(text, row)
        return np.array([self._as_written[text] for text in texts])[which]

    def _place(self, text: str, row: int) -> int:
        limits.check_limit(len(self._as_written) + 1, MAX_NAMES, "columns of series")
        series, column = map(cleaned, text.split(_BETWEEN_NAMES, 1))
        if not (series and column):
            lacking = "column" if series else "series"
            raise InputError(
                f"row {row} names no {lacking}. Fix or remove it.", code="invalid_column"
            )
        if (key := (series, column.casefold())) not in self._places:
            check_names([column])
            self._places[key] = len(self.pairs)
            self.pairs.append((series, column))
        return self._places[key]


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


def _file_blocks(source: Source) -> Iterator[Block]:
    """With the four columns in their order, and without the header."""
    places: list[int] = []
    for block in filter(len, (one.without_blanks() for one in source.blocks())):
        while not places and len(block):
            first = block.rows(1)[0]
            block = replace(
                block, columns=[c[1:] for c in block.columns], numbers=block.numbers[1:]
            )
            if not first[0].lower().startswith(("#", "sep=")):
                places = _places([cleaned(cell).casefold() for cell in first.cells])
        if not len(block):
            continue
        is_ragged = block.filled(max(places) + 1)
        if len(block.columns) <= max(places):
            is_ragged[0] = True
        elif source.how.format == "csv":
            is_ragged |= mask(block.columns[max(places)].is_null())
        for row in block.numbers[is_ragged][:1]:
            raise InputError(
                f"row {row} has more or fewer cells than the header.", code="ragged_row"
            )
        yield Block([block.columns[place] for place in places], block.numbers)


def _places(headers: list[str]) -> list[int]:
    named = [header for header in headers if header not in _INDEX_HEADERS]
    if sorted(named) != sorted(HEADERS):
        raise InputError(
            f"{_SHAPE} This one has {listed(named) or 'none'}. Send a table of another form to one "
            "series, at /v1/series/NAME/observations.",
            code="invalid_column",
        )
    return [headers.index(header) for header in HEADERS]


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
