"""Long tables: columns say whose reading each row holds, and each name becomes a column."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from wattcast.arrays import Floats, Ints
from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.reading.core import limits
from wattcast.reading.core.cells import Block
from wattcast.reading.core.growing import Growing
from wattcast.reading.core.names import check_names, cleaned, index_of, listed, same
from wattcast.reading.core.rows import TimedRows, joined


def pivot_columns(pivot: str | list[str] | None, names: list[str]) -> list[int]:
    """`a,b` names two columns, unless one is called so."""
    given = filter(None, [pivot] if isinstance(pivot, str) else pivot or [])
    split = ([one] if any(same(one, name) for name in names) else one.split(",") for one in given)
    return list(dict.fromkeys(index_of(one, names, "pivot") for parts in split for one in parts))


@dataclass
class Groups:
    """The names in the `pivot` columns, gathered block by block."""

    columns: list[int]
    header: str
    names: list[str] = field(default_factory=list)
    _indexes: dict[str, int] = field(default_factory=dict)
    of_rows: Growing = field(default_factory=lambda: Growing(np.int16))

    def add(self, block: Block) -> Ints:
        """Returns the index of each row's name."""
        cells = (_unwrapped(block[column]) for column in self.columns)
        coded = pc.binary_join_element_wise(*cells, " ").dictionary_encode()
        which, found = coded.indices.to_numpy(), []
        for at, text in enumerate(coded.dictionary.to_pylist()):
            if not (name := cleaned(text)):
                raise InputError(
                    f"row {block.numbers[(which == at).argmax()]} has no name in {self.header!r}. "
                    "Fix or remove the row.",
                    code="invalid_column",
                )
            if name.casefold() not in self._indexes:
                self._indexes[name.casefold()] = len(self.names)
                self.names.append(name)
                limits.check_limit(len(self.names), limits.MAX_COLUMNS, f"names in {self.header!r}")
            found.append(self._indexes[name.casefold()])
        self.of_rows.add(indexes := np.array(found)[which])
        return indexes


@dataclass
class Pairs(Groups):
    """The names in a table of many series. Letter case tells two series apart, but no columns."""

    pairs: list[tuple[str, str]] = field(default_factory=list)
    _places: dict[tuple[str, str], int] = field(default_factory=dict)

    def add(self, block: Block) -> Ints:
        cells = (_unwrapped(block[column]) for column in self.columns)
        coded = pc.binary_join_element_wise(*cells, "\0").dictionary_encode()
        which, texts = coded.indices.to_numpy(), coded.dictionary.to_pylist()
        firsts = block.numbers[np.unique(which, return_index=True)[1]]
        for text, row in zip(texts, firsts.tolist(), strict=True):
            if text not in self._indexes:
                self._indexes[text] = self._place(text, row)
        self.of_rows.add(indexes := np.array([self._indexes[text] for text in texts])[which])
        return indexes

    def _place(self, text: str, row: int) -> int:
        limits.check_limit(len(self._indexes) + 1, limits.MAX_PAIRS, "columns of series")
        series, column = map(cleaned, text.split("\0", 1))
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


def _unwrapped(cells: pa.Array) -> pa.Array:
    """`="007"` is how a spreadsheet is made to keep the zeros."""
    if not pc.any(pc.starts_with(cells, "=")).as_py():
        return cells
    return pc.replace_substring_regex(cells, r'^="(.*)"$', r"\1")


def widened(
    rows: TimedRows,
    groups: Ints,
    names: list[str],
    wanted: list[str],
    distinct: Callable[[TimedRows], TimedRows],
    warnings: list[str],
) -> tuple[TimedRows, dict[str, tuple[int, str]]]:
    """One row a time; and for each new column, the name and the column that it came from.

    `wanted` may hold the file's headers, the names, or the columns that result.
    """
    order = np.argsort(groups, kind="stable")
    members = np.split(order, np.searchsorted(groups[order], np.arange(1, len(names))))
    measures = [name for name in rows.values if any(same(name, other) for other in wanted)]
    wanted = [name for name in wanted if not any(same(name, other) for other in measures)]
    measures = measures or _measures(rows.values, members, warnings)
    plan = [
        (f"{name} {measure}" if len(measures) > 1 else name, group, measure)
        for group, name in enumerate(names)
        for measure in measures
    ]
    if wanted:
        known = [*names, *(column for column, _, _ in plan)]
        kept = {known[index_of(name, known, "columns")] for name in wanted}
        plan = [entry for entry in plan if entry[0] in kept or names[entry[1]] in kept]
    limits.check_shape(1, len(plan))
    check_names(column for column, _, _ in plan)
    by_group: dict[int, dict[str, Floats]] = {}
    for column, group, measure in plan:
        by_group.setdefault(group, {})[column] = rows.values[measure]
    parts = [replace(rows, values=own).take(members[group]) for group, own in by_group.items()]
    origins = {column: (group, measure) for column, group, measure in plan}
    return joined(list(map(distinct, parts))), origins


def _measures(values: dict[str, Floats], members: list[Ints], warnings: list[str]) -> list[str]:
    """Without the columns that are empty, or that only give each name a whole number."""

    def identifies(column: Floats) -> bool:
        own = [np.unique(column[rows]) for rows in members if len(rows)]
        return all(len(found) == 1 and found[0] % 1 == 0 for found in own)

    filled = [name for name, column in values.items() if not np.isnan(column).all()]
    repeated = max(map(len, members)) > 1
    labels = [name for name in filled if repeated and identifies(values[name])]
    if not labels or len(labels) == len(filled):
        return filled
    warnings.append(
        Notice(
            "column_passed_over",
            f"Passed over, as the same in every row of a name: {listed(labels)}.",
        )
    )
    return [name for name in filled if name not in labels]
