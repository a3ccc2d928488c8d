"""Read one table: its origin's conventions, its layout, its body, its times and its units."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Self

from wattcast.reading.conventions import Convention, recognised
from wattcast.reading.core.cells import Source
from wattcast.reading.core.names import VALUE, index_of
from wattcast.reading.core.options import ReadOptions
from wattcast.reading.core.rows import Extract, distinct
from wattcast.reading.tables.body import Body, read_body
from wattcast.reading.tables.duplicates import advice
from wattcast.reading.tables.layout import TableLayout, find_layout
from wattcast.reading.tables.long_table import widened
from wattcast.reading.tables.timing import timed
from wattcast.reading.tables.units import tidied_unit, unit_in_name, unit_in_notes, units_in_legend
from wattcast.reading.tables.written import as_written
from wattcast.reading.times.zones import is_zone, overriding_notices
from wattcast.series.grid import Grid
from wattcast.series.times import zone_named


@dataclass(frozen=True)
class SourceTable:
    """A table whose first rows are understood."""

    source: Source
    layout: TableLayout
    convention: Convention
    given: ReadOptions

    @classmethod
    def of(cls, source: Source, options: ReadOptions) -> Self:
        head = source.head()
        convention = recognised([*source.notes, *head])
        convention = replace(convention, pivot=convention.pivot or source.pivot)
        layout = find_layout(head, convention.applied_to(options), convention.header_row)
        return cls(source, layout, convention, options)

    def read(self, grid: Grid | None, warnings: list[str]) -> Extract:
        source, layout, convention = self.source, self.layout, self.convention
        options = convention.applied_to(self.given)
        body = read_body(source, layout, options, convention, warnings)
        decimal, units = body.decimal, self._units(body)
        measures = {VALUE if layout.slots else body.columns[at].name: at for at in body.values}
        written = as_written(body, layout, grid, options, warnings)
        found = timed(written, grid, options, warnings, convention.home)
        del written
        timezone = found.timezone
        if source.how.timezone and is_zone(source.how.timezone) and not options.timezone:
            timezone = source.how.timezone
        if not body.has_zones:
            warnings += overriding_notices(self.given.timezone, convention.timezone)
        warnings += convention.notices if options.label is None else ()
        home = self.given.timezone or convention.home or timezone
        zone = zone_named(grid.timezone if grid else home or "UTC")

        pivots = body.groups.columns if body.groups else []
        fix = partial(advice, source, layout, replace(found.rows, values={}), pivots, zone)
        repeats: list[str] = []
        merged = partial(distinct, zone=zone, warnings=repeats, keep=options.duplicates, fix=fix)
        if body.groups and found.groups is not None:
            names = body.groups.names
            rows, origins = widened(
                found.rows, found.groups, names, options.columns, merged, warnings
            )
        else:
            for name in options.columns if layout.slots else ():
                index_of(name, [VALUE], "columns")
            rows = merged(found.rows)
            names, origins = [""], {name: (0, name) for name in rows.values}
        warnings += repeats[:1]

        # A column of units speaks of the readings that stand nearest to it, on its left at a tie.
        beside = {
            min(measures, key=lambda name: abs(measures[name] - column.column + 0.1)): column
            for column in body.unit_columns
        }
        stated = {
            name: (measure in beside and beside[measure].unit(group, name, warnings))
            or units.get(measure)
            or unit_in_name(names[group])
            for name, (group, measure) in origins.items()
        }
        how = replace(
            source.how,
            header_row=layout.header.number or None if layout.header else None,
            layout="long" if body.groups else "day_rows" if layout.slots else "columns",
            time_columns=[layout.names[c] or f"column {c + 1}" for c in sorted(layout.time.used)],
            dayfirst=found.dayfirst,
            timezone=timezone,
            label=found.label,
            decimal=decimal,
            units={name: tidied_unit(unit) for name, unit in stated.items() if unit},
            issued_column=layout.names[layout.issued.date[0]] if layout.issued else None,
            convention=convention.name,
        )
        return Extract(rows, how, found.ends, home)

    def _units(self, body: Body) -> dict[str, str | None]:
        """By the names of the file's own columns. The most specific source counts first."""
        columns = {index: body.columns[index] for index in body.values}
        notes = [row for row in body.notes if row is not self.layout.header]
        known = units_in_legend(notes, (column.name for column in columns.values()))
        known |= self.source.how.units
        shared = unit_in_notes(notes) if len(columns) == 1 or self.layout.slots else None
        return {
            VALUE if self.layout.slots else column.name: column.unit
            or self.convention.unit_of(column.name)
            or self.layout.units.get(index)
            or known.get(column.name)
            or shared
            for index, column in columns.items()
        }
