"""One pass over a table's rows, which keeps their times and numbers and lets the text go."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.reading.conventions import Convention
from wattcast.reading.core import limits
from wattcast.reading.core.cells import Block, Row, Source, mask, unreadable
from wattcast.reading.core.growing import Growing
from wattcast.reading.core.missing import codes_in_legend
from wattcast.reading.core.names import (
    TIME_HEADER,
    VALUE,
    check_names,
    index_of,
    listed,
    quoted,
    same,
)
from wattcast.reading.core.numbers import (
    NumberColumn,
    is_number,
    settle_decimals,
    unit_after,
)
from wattcast.reading.core.options import Decimal, ReadOptions
from wattcast.reading.tables.layout import TableLayout
from wattcast.reading.tables.long_table import Groups, pivot_columns
from wattcast.reading.tables.strays import MAX_STRAY_CELLS, check_strays, unreadable_time
from wattcast.reading.tables.units import UnitColumn
from wattcast.reading.times.columns import no_times
from wattcast.reading.times.stamps import Stamps
from wattcast.series.missing_codes import likely_codes


@dataclass
class Body:
    """`values` are by column index; `numbers` are those of the rows that have a time."""

    stamps: Stamps
    groups: Groups | None
    columns: dict[int, NumberColumn]
    values: dict[int, Floats] = field(default_factory=dict)
    numbers: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    notes: list[Row] = field(default_factory=list)
    issued: Stamps | None = None
    last_row_cells: int = 0
    is_typed: bool = False  # the format holds times as such, and not as text
    unit_columns: list[UnitColumn] = field(default_factory=list)

    @property
    def has_zones(self) -> bool:
        """Whether times carry their own zone."""
        return len(self.stamps.zones) > 1

    @property
    def decimal(self) -> Decimal:
        return min(self.columns[index].decimal for index in self.values)


def read_body(
    source: Source,
    layout: TableLayout,
    options: ReadOptions,
    convention: Convention,
    warnings: list[str],
    pairs: Groups | None = None,
) -> Body:
    """`pairs` gathers the names of a table of many series, in which every value may be empty."""
    pivots = pairs.columns if pairs else pivot_columns(options.pivot, layout.names)
    header = ", ".join(layout.names[c] for c in pivots)
    groups = pairs or (Groups(pivots, header) if pivots else None)
    unit_columns = UnitColumn.among(layout.names, layout.sample)
    taken = {*layout.time_columns, *pivots, *(one.column for one in unit_columns)}
    taken |= {
        column
        for column, name in enumerate(layout.names)
        if convention.passes_over(name)
        and not any(same(name, wanted) for wanted in options.columns)
    }
    columns = _candidates(layout, options, taken, warnings)
    body = Body(Stamps(layout.time), groups, columns, unit_columns=unit_columns)
    body.is_typed = source.how.format == "parquet"
    if layout.issued:  # both columns' dates settle the order of day and month together
        body.issued = Stamps(layout.issued, body.stamps.dates, body.stamps.zones)
    first = layout.sample[0].number
    numeric = sum(is_number(layout.sample[0][column]) for column in body.columns)
    limits.check_shape(source.lines - limits.SPARE_ROWS, numeric)
    if options.decimal is None:
        has_points = source.how.separator == "," or source.how.format == "json"
        usual: Decimal | None = "." if has_points else None
        texts = {at: column for at, column in body.columns.items() if at not in source.typed}
        settle_decimals(_from_row(source, first) if texts else (), texts, usual)
    strays = _gather(source, layout, body, warnings)
    if convention.has_whole_rows and body.last_row_cells < len(layout.sample[0].cells):
        raise unreadable(f"The file is cut short in row {body.numbers[-1]}.", "Send all of it.")

    passed: list[str] = []
    required = bool(layout.slots or _picked(options, [c.name for c in body.columns.values()]))
    sound = [c.name for c in body.columns.values() if c.count and not (c.faults or c.absurd)]
    for index, column in body.columns.items():
        if objection := column.objection(required, () if layout.slots else sound):
            passed.append(
                Notice(
                    "column_passed_over",
                    f"The column {column.name!r} was passed over: it {objection}.",
                )
            )
        else:
            body.values[index] = column.take()
    if not (pairs or any(body.columns[i].count or body.columns[i].faults for i in body.values)):
        raise InputError(
            " ".join(["The file has times but no readings.", *passed[:3]]), code="no_readings"
        )
    warnings += passed
    check_strays(strays, layout, list(body.values), pivots, body.numbers[-1], warnings)
    body.notes = [*source.notes, *layout.above, *strays[-200:]]
    if not layout.slots:
        check_names(body.columns[index].name for index in body.values)
        cells = layout.header.cells if layout.header else []
        names = (body.columns[index].name for index in body.values)
        if again := [n for n in names if re.search(r" \(\d+\)$", n) and n not in cells]:
            warnings.append(
                Notice(
                    "columns_numbered", f"Headers that come again were numbered: {listed(again)}."
                )
            )
    _drop_codes(body, warnings)
    return body


def _picked(options: ReadOptions, headers: list[str]) -> list[str]:
    """The headers among `columns`, which in a long table may also pick names."""
    return [
        name
        for name in options.columns
        if not options.pivot or any(same(name, header) for header in headers)
    ]


def _candidates(
    layout: TableLayout, options: ReadOptions, taken: set[int], warnings: list[str]
) -> dict[int, NumberColumn]:
    """The columns that may hold readings."""
    names = {index: name for index, name in enumerate(layout.names) if index not in taken}
    unnamed = [i for i in names if not names[i] and any(is_number(r[i]) for r in layout.sample)]
    if layout.slots:
        if others := [name for i, name in names.items() if name and i not in layout.slots.columns]:
            warnings.append(
                Notice(
                    "column_passed_over", f"Passed over, as not a time of day: {listed(others)}."
                )
            )
        names = {index: names.get(index, f"column {index + 1}") for index in layout.slots.columns}
    elif not any(names.values()):
        names = {i: f"{VALUE}_{n}" if len(unnamed) > 1 else VALUE for n, i in enumerate(unnamed, 1)}
        warnings.append(
            Notice(
                "columns_unnamed",
                f"The file does not name its readings, so they are {listed(names.values())}.",
            )
        )
    else:
        warnings += [
            Notice("column_passed_over", f"Column {index + 1} was passed over: it has no name.")
            for index in unnamed
        ]
        names = {i: name for i, name in names.items() if name and not same(name, TIME_HEADER)}
    if not layout.slots and (picked := _picked(options, list(names.values()))):
        wanted = [index_of(name, list(names.values()), "columns") for name in picked]
        kept = {list(names.values())[index].casefold() for index in wanted}
        names = {index: name for index, name in names.items() if name.casefold() in kept}
    if not names:
        raise no_times()
    limits.check_shape(1, len(names))
    return {
        index: NumberColumn(
            name,
            options.na,
            unit_after(row[index] for row in layout.sample[:50]),
            options.decimal or ".",
        )
        for index, name in names.items()
    }


def _from_row(source: Source, first: int) -> Iterator[Block]:
    for block in source.blocks():
        if len(block := block.where(block.numbers >= first).without_blanks()):
            yield block


def _gather(source: Source, layout: TableLayout, body: Body, warnings: list[str]) -> list[Row]:
    """Fill the body from the rows that have a time, and return the others."""
    strays, numbers, short = list[Row](), Growing(np.int32), list[int]()
    count = stray_cells = 0
    width = max(len(layout.names), max(body.columns) + 1)
    last_named = max(index for index in body.columns if index < len(layout.names))
    for block in _from_row(source, layout.sample[0].number):
        timed = body.stamps.add(block)
        if not timed.all():
            rest = block.where(~timed)
            stray_cells += len(rest) * len(rest.columns)
            if stray_cells > MAX_STRAY_CELLS:
                raise unreadable_time((strays or rest.rows(1))[0], layout)
            strays += rest.rows()
        if not len(block := block.where(timed)):
            continue
        count += len(block)
        limits.check_shape(
            count, max(sum(c.count > 0 or not c.faults for c in body.columns.values()), 1)
        )
        if source.how.format == "csv":
            short += _check_width(block, width, last_named, source.how.separator)[:1]
        numbers.add(block.numbers)
        body.last_row_cells = sum(column[-1].is_valid for column in block.columns)
        for index, column in body.columns.items():
            column.add(block[index], block.numbers)
        groups = body.groups.add(block) if body.groups else None
        for unit_column in body.unit_columns:
            unit_column.add(block, groups)
        if body.issued:
            _add_issue_times(body.issued, block, layout)
    if not count:
        raise unreadable_time(layout.sample[0], layout)
    if short and not layout.slots:
        warnings.append(
            Notice(
                "short_rows",
                f"Row {short[0]} has fewer cells than the header; the last columns of such rows "
                "were left empty.",
            )
        )
    body.numbers = numbers.take()
    return strays


def _add_issue_times(issued: Stamps, block: Block, layout: TableLayout) -> None:
    (column,) = issued.columns.date
    for row in block.where(~issued.add(block)).rows(1):
        cause = f"{quoted(row[column])} is not a valid time" if row[column] else "the cell is empty"
        raise InputError(
            f"row {row.number}, column {layout.names[column]!r}: {cause}. "
            "Every row of a run needs the time at which it was issued.",
            code="invalid_time",
        )


def _check_width(block: Block, width: int, last: int, separator: str | None) -> list[int]:
    """A cell too many shifts the others, so it is refused. Returns the rows that are short."""
    absent = np.ones(len(block), bool)
    if last < len(block.columns):
        absent = mask(block.columns[last].is_null())
    # Between spaces an empty cell leaves no trace, so there a short row may be shifted too.
    for row in block.where(block.filled(width) | (absent & (separator == " "))).rows(1):
        raise InputError(
            f"row {row.number} has {len(row.cells)} cells and the header has {width}. Quote cells "
            f"that hold the separator {separator!r}, and give every column a name and a cell.",
            code="ragged_row",
        )
    return block.numbers[absent].tolist()


def _drop_codes(body: Body, warnings: list[str]) -> None:
    """Codes that the file's legend explains are missing values; others are only pointed out."""
    explained = codes_in_legend(row.text for row in body.notes)
    for index, values in body.values.items():
        name = body.columns[index].name
        for code in explained:
            if count := np.count_nonzero(values == code):
                values[values == code] = np.nan
                warnings.append(
                    Notice(
                        "missing_code_read",
                        f"In {name!r}, the code {code:.12g} that the file explains was read "
                        f"as missing ({count:,} cells).",
                    )
                )
        warnings += [
            Notice(
                "likely_missing_code",
                f"In {name!r}, {code:.12g} looks like a code for a missing value, and was kept as "
                f"a reading. If it is one, give na={code:.12g}.",
            )
            for code in likely_codes(values)
        ]
