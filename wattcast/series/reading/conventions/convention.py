"""A convention, and the first rows of a file, by which its origin is told."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from wattcast.notices import Notice
from wattcast.series.reading.core.cells import Row, stated_after
from wattcast.series.reading.core.options import Label, ReadOptions

_MOST_ROWS = 120  # CAMS and KNMI write some 70 lines above their headers


@dataclass(frozen=True)
class Convention:
    name: str | None = None
    timezone: str | None = None
    """The clock of times without an offset."""
    home: str | None = None
    """The zone that suits a new series, if it is not that clock."""
    label: Label | None = None
    time_column: str | None = None
    pivot: str | None = None
    na: tuple[str, ...] = ()
    passed_over: str = ""
    """A pattern of the headers that hold no readings, such as record numbers and flags."""
    units: Mapping[str, str] = field(default_factory=dict)
    """By a pattern of the header."""
    notices: tuple[Notice, ...] = ()
    """Said unless the caller gives a label."""

    def applied_to(self, options: ReadOptions) -> ReadOptions:
        """What the caller says counts first."""
        names = ("timezone", "label", "time_column", "pivot")
        merged = {name: getattr(options, name) or getattr(self, name) for name in names}
        return options.model_copy(update=merged | {"na": [*options.na, *self.na]})

    def unit_of(self, header: str) -> str | None:
        return next((unit for key, unit in self.units.items() if re.fullmatch(key, header)), None)


class Head:
    def __init__(self, rows: list[Row]) -> None:
        self.rows = rows[:_MOST_ROWS] or [Row(0, [])]

    @cached_property
    def _cells(self) -> list[set[str]]:
        return [{cell.lstrip("# ") for cell in row.cells} for row in self.rows]

    def header(self, *names: str) -> Row | None:
        """The first row that has all these cells, spelled just so."""
        rows = zip(self.rows, self._cells, strict=True)
        return next((row for row, cells in rows if cells.issuperset(names)), None)

    def beneath(self, header: Row, name: str) -> str:
        """The first cell under a name in a header."""
        column = [cell.lstrip("# ") for cell in header.cells].index(name)
        return next((row[column] for row in self.rows if row.number > header.number), "")

    def stated(self, label: str, pattern: str) -> str | None:
        """The value after or beneath a label, if it has this form."""
        values = stated_after(self.rows, label.__eq__)
        return next((value for value in values if re.fullmatch(pattern, value)), None)
