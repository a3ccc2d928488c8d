"""Readings of many series in one long table: `series, column, timestamp, value`.

A file is read like one series' file, up to the clock that its times are on: each series has its
own, so that is settled later.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from wattcast.arrays import Ints
from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.reading.conventions import Convention
from wattcast.reading.core import limits, words
from wattcast.reading.core.cells import Row, Source
from wattcast.reading.core.names import TIME_HEADER, VALUE, cleaned, listed, quoted
from wattcast.reading.core.options import ReadOptions
from wattcast.reading.formats.archives import unpacked
from wattcast.reading.formats.json_tree import parsed
from wattcast.reading.formats.sniffing import is_json, sources_in
from wattcast.reading.many_json import HEADERS, read_many_json
from wattcast.reading.tables.body import Body, read_body
from wattcast.reading.tables.layout import TableLayout, find_layout
from wattcast.reading.tables.long_table import Pairs
from wattcast.reading.tables.timing import timed
from wattcast.reading.tables.units import tidied_unit, unit_in_name
from wattcast.reading.tables.written import Timed, Written, as_written
from wattcast.reading.times.iso import local_to_utc
from wattcast.series.grid import Grid
from wattcast.series.times import zone_named

__all__ = ["HEADERS", "MAX_NAMES", "ManyReadings", "read_many_series"]

MAX_NAMES = limits.MAX_PAIRS
_NEEDED = [words.Words(name) for name in ("series", "column", VALUE)]
_SHAPE = "The table needs the columns series, column and value, and times, such as timestamp."
_ONE_SERIES = "Send a table of another form to one series, at /v1/series/NAME/observations."


@dataclass(frozen=True)
class ManyReadings:
    names: list[tuple[str, str]]
    written: Written
    clears: bool
    """Whether it is JSON, where an empty value is a `null` that was sent on purpose."""
    warnings: list[str]
    units: dict[int, str] = field(default_factory=dict)
    """By the place in `names`."""

    @property
    def groups(self) -> Ints:
        """The place of each row's series and column in `names`."""
        assert self.written.found.groups is not None
        return self.written.found.groups

    def in_utc(
        self, rows: Ints, grid: Grid | None, options: ReadOptions, warnings: list[str]
    ) -> Timed:
        """These rows, which are bound for series on this grid."""
        written = self.written.of_rows(rows)
        if not self.clears:
            try:
                return timed(written, grid, options, warnings)
            except InputError as error:
                if error.code != "nonexistent_time":
                    raise
                raise InputError(str(error), code="ambiguous_time") from None  # as for JSON
        found, zone = written.found, options.timezone or (grid.timezone if grid else "UTC")
        times, ends = found.rows.times, options.label == "end"
        if len(local := np.flatnonzero(found.zone_of == 0)):
            times[local] = local_to_utc(
                times[local],
                zone_named(zone),
                self.groups[rows[local]],
                lambda at: found.rows.where(local[at]),
                ends=ends,
            )
        return replace(found, ends=ends)


def read_many_series(content: bytes, options: ReadOptions) -> ManyReadings:
    """From CSV, Parquet, a workbook or JSON."""
    limits.check_limit(len(content), limits.MAX_BYTES, "bytes")
    content, warnings = unpacked(content, options.zip_file, _holds_the_table)[0], list[str]()
    if is_json(content):
        pairs, written = read_many_json(parsed(content, options.encoding, warnings), options.na)
        return ManyReadings(pairs.pairs, written, True, warnings)

    source, head, header = _table_among(sources_in(content, options, warnings))
    series, column, value = (_columns(header, word)[0] for word in _NEEDED)
    layout = _layout(head, header, (series, column), options)
    pairs = Pairs([series, column], "series, column")
    options = options.model_copy(update={"columns": [layout.names[value]]})
    body = read_body(source, layout, options, Convention(), warnings, pairs)
    if source.how.format == "csv" and body.last_row_cells <= value:
        raise InputError(
            f"row {body.numbers[-1]} has fewer cells than the header: the file may be cut short.",
            code="ragged_row",
        )
    used = {*layout.time_columns, series, column, value, *(one.column for one in body.unit_columns)}
    others = [name for at, name in enumerate(layout.names) if at not in used]
    if others := [name for name in others if name not in ("", "__index_level_0__")]:  # pandas'
        detail = f"Passed over, as no part of the table: {listed(others)}."
        warnings.append(Notice("column_passed_over", detail))
    units = _units(body, layout, pairs, warnings)
    written = as_written(body, layout, None, options, warnings)
    return ManyReadings(pairs.pairs, written, False, warnings, units)


def _columns(row: Row, word: words.Words) -> list[int]:
    return [at for at, cell in enumerate(row.cells) if word.spell(cell)]


def _is_header(row: Row) -> bool:
    return all(_columns(row, word) for word in _NEEDED)


def _holds_the_table(content: bytes) -> bool:
    try:
        return is_json(content) or bool(_table_among(sources_in(content, ReadOptions(), [])))
    except InputError as error:
        return error.code not in ("invalid_column", "no_readings", "unreadable_file")


def _table_among(sources: list[Source]) -> tuple[Source, list[Row], Row]:
    """With its first rows and its header. A workbook may have sheets of notes too."""
    heads = [(source, source.head()) for source in sources]
    found = [(*one, row) for one in heads if (row := next(filter(_is_header, one[1]), None))]
    if len(found) > 1:
        sheets = listed(str(source.how.sheet) for source, _, _ in found)
        raise InputError(
            f"Several sheets hold readings: {sheets}. Give sheet=, and send the file for each.",
            code="ambiguous_sheet",
        )
    if not found:
        if not (rows := [row for _, head in heads for row in head[:12]]):
            raise InputError(f"There are no rows to store. {_SHAPE}", code="no_readings")
        widest = max(rows, key=lambda row: sum(map(bool, row.cells)))
        has = listed(filter(None, map(cleaned, widest.cells)))
        raise InputError(f"{_SHAPE} This one has {has}. {_ONE_SERIES}", code="invalid_column")
    for word in _NEEDED:
        if len(twice := _columns(header := found[0][2], word)) > 1:
            shown = listed(header[at] for at in twice)
            raise InputError(f"Only one of {shown} can be read. Rename one.", code="invalid_column")
    return found[0]


def _layout(
    head: list[Row], header: Row, names: tuple[int, int], options: ReadOptions
) -> TableLayout:
    """The names are hidden meanwhile: a meter's number may look like a time, and `day` a header."""

    def nameless(row: Row) -> Row:
        return Row(row.number, ["x" if at in names else cell for at, cell in enumerate(row.cells)])

    if not (below := [row for row in head if row.number > header.number]):
        raise InputError(f"There are no rows to store. {_SHAPE}", code="no_readings")
    stamps = _columns(header, words.Words(TIME_HEADER))
    if stamps and not options.time_column:
        options = options.model_copy(update={"time_column": cleaned(header[stamps[0]])})
    try:
        layout = find_layout([header, *map(nameless, below)], options, header.number)
    except InputError as error:
        if not (stamps and error.code == "no_time_column"):
            raise
        raise InputError(
            f"row {below[0].number}: {quoted(below[0][stamps[0]])} is not a valid date or time, "
            "such as 2024-03-01 12:00.",
            code="invalid_time",
        ) from None
    if layout.issued or layout.slots:
        raise InputError(
            f"This table takes neither runs nor a column for each time of day. {_ONE_SERIES}",
            code="invalid_column",
        )
    between = [row for row in below if row.number < layout.sample[0].number]
    above = [row for row in head if row.number <= header.number]
    return replace(layout, above=[*above, *between])


def _units(body: Body, layout: TableLayout, pairs: Pairs, warnings: list[str]) -> dict[int, str]:
    """From a column of units; else the values' own; else from each column's name."""
    ((at, values),) = body.columns.items()
    shared = values.unit or layout.units.get(at)
    named = {name: unit_in_name(name) for name in {name for _, name in pairs.pairs}}
    units = {}
    for group, pair in enumerate(pairs.pairs):
        own = (column.unit(group, "/".join(pair), warnings) for column in body.unit_columns)
        if unit := next(filter(None, own), None) or shared or named[pair[1]]:
            units[group] = tidied_unit(unit)
    return units
