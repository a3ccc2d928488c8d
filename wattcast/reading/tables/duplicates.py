"""Why a table gives one time two readings, and so which option reads it."""

from datetime import tzinfo

import numpy as np

from wattcast.arrays import Ints
from wattcast.reading.core import limits
from wattcast.reading.core.cells import Source
from wattcast.reading.core.clock import DAY_MS, HOUR_MS, offsets_at
from wattcast.reading.core.growing import Growing
from wattcast.reading.core.names import listed
from wattcast.reading.core.numbers import is_number
from wattcast.reading.core.rows import KEEP_ONE, TimedRows
from wattcast.reading.tables.layout import TableLayout
from wattcast.reading.times.changes import is_night_of_a_change

_MOST_CANDIDATES = 16
_MOST_PIVOTS = 3


def advice(
    source: Source, layout: TableLayout, rows: TimedRows, pivots: list[int], zone: tzinfo, time: int
) -> str:
    """`rows` are in the file's order, and two of them clash at `time`."""
    if more := likely_pivots(source, layout, rows, pivots, zone):
        names = [layout.names[column] for column in (*pivots, *more)]
        says = "says" if len(names) == 1 else "together say"
        return (
            f"If {listed(names)} {says} whose readings a row holds, give pivot={','.join(names)}."
        )
    if is_night_of_a_change(time + offsets_at(np.array([time]), zone))[0]:
        return (
            "If the file's clock repeats an hour there, give its timezone=. "
            "If not, give duplicates=first or duplicates=last to keep one."
        )
    return KEEP_ONE


def likely_pivots(
    source: Source, layout: TableLayout, rows: TimedRows, pivots: list[int], zone: tzinfo
) -> list[int]:
    """The fewest further columns that tell apart all the rows that share a time."""
    # Where the clock goes back, times are in doubt until the names are known: leave those out.
    wall = rows.times + offsets_at(rows.times, zone)
    changes = offsets_at(rows.times - DAY_MS, zone) != offsets_at(rows.times + DAY_MS, zone)
    sure = ~(is_night_of_a_change(wall) | (changes & ((wall + HOUR_MS) % DAY_MS <= 5 * HOUR_MS)))
    sure |= not sure.any()
    codes = _codes(source, [*pivots, *_candidates(layout, pivots)], rows.numbers[sure])
    keys = np.unique(rows.keys()[sure], return_inverse=True)[1]

    def split_by(column: int) -> Ints:
        return np.unique(keys * (limits.MAX_COLUMNS + 1) + codes[column], return_inverse=True)[1]

    for column in filter(codes.__contains__, pivots):
        keys = split_by(column)
    found: list[int] = []
    while keys.max() + 1 < len(keys):
        best = max(codes, key=lambda column: split_by(column).max(), default=None)
        if best is None or len(found) == _MOST_PIVOTS or split_by(best).max() == keys.max():
            return []
        keys = split_by(best)
        found.append(best)
    return sorted(found)


def _candidates(layout: TableLayout, pivots: list[int]) -> list[int]:
    """Columns of text, and after them those of a few whole numbers."""
    taken, found = {*layout.time_columns, *pivots}, []
    for column, name in enumerate(layout.names):
        cells = [row[column] for row in layout.sample]
        is_text = not any(map(is_number, cells))
        is_label = all(map(str.isdigit, cells)) and 2 * len(set(cells)) <= len(cells)
        if name and column not in taken and (is_text or is_label):
            found.append((not is_text, column))
    return [column for _, column in sorted(found)[:_MOST_CANDIDATES]]


def _codes(source: Source, columns: list[int], numbers: Ints) -> dict[int, Ints]:
    """A number for each distinct text in these rows, of the columns that could name them all."""
    texts: dict[int, dict[str, int]] = {column: {} for column in columns}
    codes, wanted = {column: Growing(np.int16) for column in columns}, np.unique(numbers)
    for block in source.blocks():
        within = wanted[slice(*np.searchsorted(wanted, block.numbers[[0, -1]] + [0, 1]))]
        if not len(block := block.where(np.isin(block.numbers, within))):
            continue
        for column, met in list(texts.items()):
            coded = block[column].dictionary_encode()
            own = [met.setdefault(t.casefold(), len(met)) for t in coded.dictionary.to_pylist()]
            if len(met) > limits.MAX_COLUMNS or "" in met:
                del texts[column]
            else:
                codes[column].add(np.array(own)[coded.indices.to_numpy()])
    rows = np.searchsorted(wanted, numbers)
    return {column: codes[column].take()[rows] for column in texts}
