"""Every format is read into cells of text, a block of rows at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wattcast.arrays import Bools, Ints
from wattcast.errors import InputError
from wattcast.reading.core import limits
from wattcast.reading.core.readings import How

_HEAD_ROWS, _HEAD_CELLS = 400, 40_000


@dataclass(frozen=True)
class Row:
    number: int
    cells: list[str]

    def __getitem__(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def text(self) -> str:
        return " ".join(filter(None, self.cells))


@dataclass(frozen=True)
class Block:
    """Columns of text, null past the end of a short row. `numbers` are the rows' in the file."""

    columns: list[pa.Array]
    numbers: Ints

    @classmethod
    def of(cls, rows: Sequence[Sequence[str]], numbers: Sequence[int]) -> Self:
        columns = [pa.array(cells, pa.string()) for cells in zip_longest(*rows)]
        return cls(columns, np.array(numbers, np.int64))

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, column: int) -> pa.Array:
        """Trimmed, and empty where a row has no such cell."""
        if column >= len(self.columns):
            return pa.repeat("", len(self))
        return pc.utf8_trim_whitespace(self.columns[column]).fill_null("")

    def where(self, keep: Bools) -> "Block":
        if keep.all():
            return self
        return Block([column.filter(keep) for column in self.columns], self.numbers[keep])

    def filled(self, first_column: int = 0) -> Bools:
        """Which rows hold anything from that column on."""
        found = np.zeros(len(self), bool)
        for column in range(first_column, len(self.columns)):
            found |= mask(pc.not_equal(self[column], ""))
        return found

    def without_blanks(self) -> "Block":
        return self if mask(pc.not_equal(self[0], "")).all() else self.where(self.filled())

    def rows(self, most: int | None = None) -> list[Row]:
        lines = zip(*(column[:most].to_pylist() for column in self.columns), strict=True)
        return [
            Row(number, [cell.strip() for cell in cells if cell is not None])
            for number, cells in zip(self.numbers[:most].tolist(), lines, strict=True)
        ]


@dataclass(frozen=True)
class Source:
    """A table that can be gone through more than once, and what is known of it so far."""

    how: How
    blocks: Callable[[], Iterator[Block]]
    lines: int = 0  # how many there are, where that is quick to tell
    typed: frozenset[int] = frozenset()  # columns that the format itself holds as numbers
    notes: list[Row] = field(default_factory=list)  # what the format states outside the table
    pivot: str | None = None  # the column that names each row's series, where the format has one

    def head(self) -> list[Row]:
        """The first rows that are not blank: enough to tell the layout."""
        rows: list[Row] = []
        for block in self.blocks():
            most = min(_HEAD_ROWS, _HEAD_CELLS // len(block.columns))
            rows += block.without_blanks().rows(max(most - len(rows), 0))
            if len(rows) >= most:
                break
        return rows


def stated_after(notes: list[Row], is_label: Callable[[str], object]) -> Iterator[str]:
    """What may be the value of a label: the rest of its cell, the next cell, the one beneath."""
    for row, below in pairwise([*notes, Row(0, [])]):
        for column, cell in enumerate(row.cells):
            label, _, rest = cell.replace("=", ":").partition(":")
            if label and is_label(label.strip("# ")):
                yield from filter(None, (rest.strip(), row[column + 1], below[column]))


def as_text(column: pa.Array) -> pa.Array:
    """A typed column as the cells that a text file would have."""
    kind = column.type
    if pa.types.is_dictionary(kind):
        used = column.indices.dictionary_encode()
        return as_text(column.dictionary.take(used.dictionary)).take(used.indices)
    if pa.types.is_timestamp(kind):
        text = column.cast(pa.timestamp("ms", kind.tz), safe=False).view(pa.timestamp("ms"))
        return pc.binary_join_element_wise(text.cast(pa.string()), "Z" if kind.tz else "", "")
    try:
        text = column.cast(pa.string())
    except pa.ArrowException:
        return pa.repeat(str(kind), len(column))  # passed over, like any column of text
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind):
        # The exponent says that the point is a decimal point, whatever the text columns use.
        plain = pc.and_not(pc.match_substring(text, "."), pc.match_substring(text, "e"))
        return pc.binary_join_element_wise(text, pc.if_else(plain, "e0", ""), "")
    return pc.utf8_slice_codeunits(text, 0, limits.MAX_NAME_LENGTH + 1)


def mask(flags: pa.Array) -> Bools:
    return flags.to_numpy(zero_copy_only=False)


def unreadable(cause: str, fix: str = "Export it again as CSV.") -> InputError:
    return InputError(f"{cause} {fix}", code="unreadable_file")
