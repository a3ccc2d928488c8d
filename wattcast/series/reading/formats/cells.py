"""Every format is read into cells of text, a block of rows at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wattcast.arrays import Bools, Ints
from wattcast.errors import InputError
from wattcast.series.reading.readings import How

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

    def head(self) -> list[Row]:
        """The first rows that are not blank: enough to tell the layout."""
        rows: list[Row] = []
        for block in self.blocks():
            most = min(_HEAD_ROWS, _HEAD_CELLS // len(block.columns))
            rows += block.without_blanks().rows(max(most - len(rows), 0))
            if len(rows) >= most:
                break
        return rows


def mask(flags: pa.Array) -> Bools:
    return flags.to_numpy(zero_copy_only=False)


def unreadable(cause: str, mend: str = "Export it again as CSV.") -> InputError:
    return InputError(f"{cause} {mend}", code="unreadable_file")
