"""A convention, and the first rows of a file, by which its origin is told."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from wattcast.notices import Notice
from wattcast.reading.core.cells import Row, stated_after
from wattcast.reading.core.options import Label, ReadOptions

_MOST_ROWS = 120  # CAMS and KNMI write some 70 lines above their headers


@dataclass(frozen=True)
class Convention:
    name: str | None = None
    timezone: str | None = None
    """The clock of times without an offset."""
    home: str | None = None
    """The zone that suits a new series, if it is not that clock."""
    label: Label | None = None
    header_row: int | None = None
    time_column: str | None = None
    pivot: str | None = None
    na: tuple[str, ...] = ()
    passed_over: str = ""
    """A pattern of the headers that hold no readings, such as record numbers and flags."""
    units: Mapping[str, str] = field(default_factory=dict)
    """By a pattern of the header."""
    has_whole_rows: bool = False
    """Whether a last row that is short shows that the file was cut off."""
    notices: tuple[Notice, ...] = ()
    """Said unless the caller gives a label."""

    def applied_to(self, options: ReadOptions) -> ReadOptions:
        """What the caller says counts first."""
        names = ("timezone", "label", "time_column", "pivot")
        merged = {name: getattr(options, name) or getattr(self, name) for name in names}
        return options.model_copy(update=merged | {"na": [*options.na, *self.na]})

    def passes_over(self, header: str) -> bool:
        return bool(self.passed_over) and matches(self.passed_over, header)

    def unit_of(self, header: str) -> str | None:
        return next((unit for key, unit in self.units.items() if matches(key, header)), None)


def matches(pattern: str, header: str) -> bool:
    """Letter case aside, and with spaces for underscores: a spreadsheet's user may retype both."""
    return any(re.fullmatch(pattern, text, re.I) for text in (header, header.replace(" ", "_")))


def _key(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell[:100]).casefold()


class Head:
    """Names match whatever their case, spaces and marks."""

    def __init__(self, rows: list[Row]) -> None:
        self.rows = rows[:_MOST_ROWS] or [Row(0, [])]
        self._keys = [set(map(_key, row.cells)) for row in self.rows]

    def header(self, *names: str) -> Row | None:
        """The first row that has all these cells."""
        rows, wanted = zip(self.rows, self._keys, strict=True), set(map(_key, names))
        return next((row for row, keys in rows if wanted <= keys), None)

    @staticmethod
    def cell(header: Row, *names: str) -> str | None:
        """The header's own spelling of the first of these names that it has."""
        cells = {_key(cell): cell.lstrip("# ") for cell in reversed(header.cells)}
        return next(filter(None, (cells.get(_key(name)) for name in names)), None)

    @staticmethod
    def column(header: Row, name: str) -> int:
        return list(map(_key, header.cells)).index(_key(name))

    def beneath(self, header: Row, name: str) -> list[str]:
        """The first two cells under a name in a header."""
        column = self.column(header, name)
        return [*(row[column] for row in self.rows if row.number > header.number), "", ""][:2]

    def stated(self, label: str, pattern: str) -> str | None:
        """The value after or beneath a label, if it has this form."""
        values = stated_after(self.rows, lambda text: _key(text) == _key(label))
        return next((value for value in values if re.fullmatch(pattern, value)), None)
