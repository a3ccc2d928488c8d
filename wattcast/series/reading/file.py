"""Read a file: format, layout, body, times, then the grid."""

from dataclasses import replace

from wattcast.errors import InputError, LimitError
from wattcast.series.grid import Grid
from wattcast.series.reading import limits
from wattcast.series.reading.body import VALUE, Body, read_body
from wattcast.series.reading.differencing import place_with_registers
from wattcast.series.reading.formats.cells import Source
from wattcast.series.reading.formats.sniffing import is_json, sources_in, unpacked
from wattcast.series.reading.json_body import read_json
from wattcast.series.reading.layout import Layout, find_layout
from wattcast.series.reading.long_table import likely_pivot, widened
from wattcast.series.reading.names import index_of, listed
from wattcast.series.reading.numbers import is_number
from wattcast.series.reading.options import ReadOptions
from wattcast.series.reading.placing import distinct, inferred_grid, usual_step
from wattcast.series.reading.readings import Readings
from wattcast.series.reading.times.zones import is_zone
from wattcast.series.reading.timing import timed
from wattcast.series.times import zone_named

_MAX_WARNINGS = 50


def read_file(
    content: bytes, grid: Grid | None, options: ReadOptions, *, settle: bool = False
) -> Readings:
    """The readings in a file of any format we know, JSON included; else an `InputError`.

    With `settle` the series is still empty, and the first reading settles its grid. Without a
    grid, the frequency is inferred, and the zone is that of the options or the file, or UTC.
    """
    limits.check_limit(len(content), limits.MAX_BYTES, "bytes")
    if options.timezone is not None:
        zone_named(options.timezone)
    content, compression = unpacked(content)
    if is_json(content):
        return read_json(content, grid, options, settle=settle)
    warnings: list[str] = []
    source, layout = _table(sources_in(content, options, warnings), options)
    body = read_body(source, layout, options, warnings)
    decimal, units = body.decimal, _units(body, layout)
    found = timed(body, layout, grid, options, warnings)

    timezone = found.timezone
    if source.how.timezone and is_zone(source.how.timezone) and not options.timezone:
        timezone = source.how.timezone
    home = grid.timezone if grid else timezone or "UTC"
    zone = zone_named(home)
    if body.groups and found.groups is not None:
        names = body.groups.names
        rows, origins = widened(found.rows, found.groups, names, options.columns, zone, warnings)
        units = {name: units[origin] for name, origin in origins.items() if origin in units}
    else:
        for name in options.columns if layout.slots else ():
            index_of(name, [VALUE], "columns")
        rows = distinct(found.rows, zone, warnings, _mend_for_duplicates(layout))
    step = usual_step(rows.distinct_times(), zone)
    how = replace(
        source.how,
        compression=compression,
        header_row=layout.header.number or None if layout.header else None,
        layout="long" if body.groups else "day_rows" if layout.slots else "columns",
        time_columns=[
            layout.names[column] or f"column {column + 1}" for column in sorted(layout.time.used)
        ],
        dayfirst=found.dayfirst,
        timezone=timezone or home,
        label=found.label,
        decimal=decimal,
        suggested_frequency=str(step) if step else None,
        units=units,
        issued_column=layout.names[layout.issued.date[0]] if layout.issued else None,
    )
    ends = found.ends
    del found, body
    if grid is None:
        grid, settle = inferred_grid(rows, home, zone), True
        if timezone is None:
            warnings.append("The file states no time zone, so UTC was taken. Give timezone=.")
    placed = place_with_registers(rows, grid, options, warnings, settle=settle, ends=ends)
    if (more := len(warnings) - _MAX_WARNINGS) > 0:
        warnings = [
            *warnings[: _MAX_WARNINGS // 2],
            f"({more} more.)",
            *warnings[-_MAX_WARNINGS // 2 :],
        ]
    return replace(placed, how=how, warnings=warnings)


def _table(sources: list[Source], options: ReadOptions) -> tuple[Source, Layout]:
    """The one table of readings: a workbook may also have sheets of notes."""
    tables, refusals = [], []
    for source in sources:
        if not (head := source.head()):
            continue
        try:
            tables.append((source, find_layout(head, options)))
        except InputError as error:
            if error.code not in ("no_time_column", "unknown_column") or isinstance(
                error, LimitError
            ):
                raise
            refusals.append(error)
    tables = [t for t in tables if any(any(map(is_number, r.cells)) for r in t[1].sample)] or tables
    if len(tables) > 1:
        sheets = listed(str(source.how.sheet) for source, _ in tables)
        raise InputError(
            f"Several sheets hold readings: {sheets}. Give sheet=, and send the file for each.",
            code="ambiguous_sheet",
        )
    if not tables:
        raise refusals[0] if refusals else InputError("The file is empty.", code="no_readings")
    return tables[0]


def _units(body: Body, layout: Layout) -> dict[str, str]:
    return {
        VALUE if layout.slots else body.columns[index].name: unit
        for index in body.values
        if (unit := body.columns[index].unit or layout.units.get(index))
    }


def _mend_for_duplicates(layout: Layout) -> str:
    if pivot := likely_pivot(layout):
        return f"If {pivot!r} says whose readings a row holds, give pivot={pivot}."
    return "Keep one. If the file's clock repeats an hour there, give its timezone=."
