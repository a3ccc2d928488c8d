"""Long tables: a column says whose reading each row holds, and each name becomes a column."""

from dataclasses import dataclass, field, replace
from datetime import tzinfo

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.errors import InputError
from wattcast.series.reading import limits
from wattcast.series.reading.formats.cells import Block
from wattcast.series.reading.growing import Growing
from wattcast.series.reading.layout import Layout
from wattcast.series.reading.names import check_names, cleaned, index_of, listed, same
from wattcast.series.reading.numbers import is_number
from wattcast.series.reading.placing import Rows, distinct


@dataclass
class Groups:
    """The names in the `pivot` column, gathered block by block."""

    column: int
    header: str
    names: list[str] = field(default_factory=list)
    _indexes: dict[str, int] = field(default_factory=dict)
    of_rows: Growing = field(default_factory=lambda: Growing(np.int16))

    def add(self, block: Block) -> None:
        coded = block[self.column].dictionary_encode()
        which, found = coded.indices.to_numpy(), []
        for at, text in enumerate(coded.dictionary.to_pylist()):
            if not (name := cleaned(text)):
                raise InputError(
                    f"row {block.numbers[(which == at).argmax()]} has no name in {self.header!r}. "
                    "Mend or remove the row.",
                    code="invalid_column",
                )
            if name.casefold() not in self._indexes:
                self._indexes[name.casefold()] = len(self.names)
                self.names.append(name)
                limits.check_limit(len(self.names), limits.MAX_COLUMNS, f"names in {self.header!r}")
            found.append(self._indexes[name.casefold()])
        self.of_rows.add(np.array(found)[which])


def likely_pivot(layout: Layout) -> str | None:
    """A column that tells apart the first rows that share a time."""
    timing = (*layout.time.used, *(layout.issued.date if layout.issued else ()))
    times = [tuple(row[column] for column in timing) for row in layout.sample]
    found = []
    for column, name in enumerate(layout.names):
        cells = [row[column] for row in layout.sample]
        if not name or column in (*timing, *layout.time.others):
            continue
        is_text = not any(map(is_number, cells))
        is_number_of_one = all(map(str.isdigit, cells)) and 2 * len(set(cells)) <= len(cells)
        if (is_text or is_number_of_one) and len(set(zip(times, cells, strict=True))) == len(cells):
            found.append((not is_text, column, name))
    return min(found)[2] if found else None


def widened(
    rows: Rows, groups: Ints, names: list[str], wanted: list[str], zone: tzinfo, warnings: list[str]
) -> tuple[Rows, dict[str, str]]:
    """One row a time, and the column that each new one came from.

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
    check_names(column for column, _, _ in plan)
    chosen = np.isin(groups, [group for _, group, _ in plan])
    slots, first = np.unique(rows.keys()[chosen], return_index=True)
    limits.check_shape(len(slots), len(plan))

    values, repeats = {}, list[str]()
    for column, group, measure in plan:
        own = members[group]
        one = distinct(
            replace(rows, values={column: rows.values[measure]}).take(own), zone, repeats
        )
        values[column] = np.full(len(slots), np.nan)
        values[column][np.searchsorted(slots, one.keys(among=rows))] = one.values[column]
    warnings += repeats[:1]
    wide = replace(rows, values={}).take(np.flatnonzero(chosen)[first])
    sources = {column: measure for column, _, measure in plan}
    return replace(wide, values=values), sources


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
    warnings.append(f"Passed over, as the same in every row of a name: {listed(labels)}.")
    return [name for name in filled if name not in labels]
