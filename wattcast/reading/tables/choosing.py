"""The tables of a file: the one sheet that holds readings, and the tables that stand together."""

from dataclasses import replace

import numpy as np

from wattcast.arrays import Floats
from wattcast.errors import InputError, LimitError
from wattcast.notices import Notice
from wattcast.reading.core.cells import Source
from wattcast.reading.core.names import index_of, listed, numbered, same
from wattcast.reading.core.numbers import is_number
from wattcast.reading.core.options import ReadOptions
from wattcast.reading.core.rows import Extract, joined
from wattcast.reading.tables.stacked import stacked_tables
from wattcast.reading.tables.table import SourceTable
from wattcast.reading.times.steps import usual_step
from wattcast.series.grid import Grid
from wattcast.series.times import zone_named

# What a second table looks like to a reader that takes it for more rows of the first.
_SIGNS_OF_STACKING = (
    "several_tables",
    "duplicate_time",
    "ragged_row",
    "invalid_value",
    "unknown_column",
)


def read_tables(
    sources: list[Source], grid: Grid | None, options: ReadOptions, warnings: list[str]
) -> Extract:
    if sources and sources[0].how.table:
        return _read_together(sources, grid, options, warnings)
    tables = _with_readings(sources, options)
    if len(tables) > 1:
        sheets = listed(str(table.source.how.sheet) for table in tables)
        raise InputError(
            f"Several sheets hold readings: {sheets}. Give sheet=, and send the file for each.",
            code="ambiguous_sheet",
        )
    source, layout = tables[0].source, tables[0].layout
    if options.table:
        return _read_together(stacked_tables(source, layout), grid, options, warnings)
    try:
        found = tables[0].read(grid, own := list[str]())
    except InputError as error:
        stacked = stacked_tables(source, layout) if error.code in _SIGNS_OF_STACKING else []
        if len(stacked) < 2:
            raise
    else:
        warnings += own
        return found
    return _read_together(stacked, grid, options, warnings)


def _with_readings(sources: list[Source], options: ReadOptions) -> list[SourceTable]:
    """A workbook may also have sheets of notes, and a file may have tables of them."""
    tables, refusals = [], []
    for source in filter(Source.head, sources):
        try:
            tables.append(SourceTable.of(source, options))
        except InputError as error:
            is_notes = error.code in ("no_time_column", "unknown_column")
            if not is_notes or isinstance(error, LimitError):
                raise
            refusals.append(error)
    if not tables:
        raise refusals[0] if refusals else InputError("The file is empty.", code="no_readings")
    return [
        t for t in tables if any(any(map(is_number, r.cells)) for r in t.layout.sample)
    ] or tables


def _read_together(
    sources: list[Source], grid: Grid | None, options: ReadOptions, warnings: list[str]
) -> Extract:
    """The tables of one step side by side: the series' step, or else the longest table's."""
    if options.table:
        sources = [_table_named(options.table, sources)]
    if len(sources) == 1:
        return _with_readings(sources, options)[0].read(grid, warnings)
    read, refusals = [], []
    for table in _with_readings(sources, options.model_copy(update={"columns": []})):
        try:
            read.append((table.read(grid, own := list[str]()), own))
        except InputError as error:
            refusals.append(error)
            if error.code not in ("no_readings", "no_time_column"):
                name = table.source.how.table
                raise type(error)(f"In the table {name!r}: {error}", code=error.code) from None
    if not read:
        raise refusals[0]
    found = [extract for extract, _ in read]
    zone = zone_named(grid.timezone if grid else found[0].home or "UTC")
    kinds = [
        (usual_step(one.rows.distinct_times(), zone), one.ends, one.rows.issued is None)
        for one in found
    ]
    fit = [
        (grid and kind[0] == grid.frequency, len(one.rows.times))
        for kind, one in zip(kinds, found, strict=True)
    ]
    chosen = kinds[fit.index(max(fit))]
    kept = [pair for pair, kind in zip(read, kinds, strict=True) if kind == chosen]
    warnings += dict.fromkeys(warning for _, own in kept for warning in own)
    if others := [str(e.how.table) for e, kind in zip(found, kinds, strict=True) if kind != chosen]:
        detail = (
            f"Passed over, as tables of another step: {listed(others)}. "
            f"To read one, give table={others[0]}."
        )
        warnings.append(Notice("table_passed_over", detail))
    return _side_by_side([extract for extract, _ in kept], options.columns, warnings)


def _table_named(wanted: str, sources: list[Source]) -> Source:
    names = [source.how.table or "1" for source in sources]
    for number, (name, source) in enumerate(zip(names, sources, strict=True), 1):
        if same(wanted, name) or wanted == str(number):
            return source
    raise InputError(
        f"table: there is no table {wanted!r}; there are {listed(names)}.", code="unknown_table"
    )


def _side_by_side(parts: list[Extract], wanted: list[str], warnings: list[str]) -> Extract:
    """Columns of one name and unit are one column, unless they have readings at the same times."""
    own = [(name, part.how.units.get(name)) for part in parts for name in part.rows.values]
    rows = joined([part.rows for part in parts])
    merged: list[tuple[str, str | None, Floats]] = []
    for (name, unit), column in zip(own, rows.values.values(), strict=True):
        filled = ~np.isnan(column)
        earlier = next((one[2] for one in merged if one[:2] == (name, unit)), None)
        if earlier is not None and np.isnan(earlier[filled]).all():
            earlier[filled] = column[filled]
        elif filled.any():
            merged.append((name, unit, column))
    columns = dict(zip(numbered([one[0] for one in merged]), merged, strict=True))
    if again := [new for new, (name, _, _) in columns.items() if new != name]:
        detail = f"Tables that repeat a header and its times were numbered: {listed(again)}."
        warnings.append(Notice("columns_numbered", detail))
    names = list(columns)
    kept = [names[index_of(name, names, "columns")] for name in wanted] or names
    units = {name: unit for name in kept if (unit := columns[name][1])}
    tables = ", ".join(str(part.how.table) for part in parts)
    return replace(
        parts[0],
        rows=replace(rows, values={name: columns[name][2] for name in kept}),
        how=replace(parts[0].how, units=units, table=tables),
    )
