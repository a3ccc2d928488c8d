"""The option `difference`: columns of running totals become the rise within each step."""

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.reading.core import limits
from wattcast.reading.core.clock import SECOND_MS
from wattcast.reading.core.names import index_of
from wattcast.reading.core.options import ReadOptions
from wattcast.reading.core.readings import Readings
from wattcast.reading.core.rows import TimedRows
from wattcast.reading.placing import check_span, place
from wattcast.series.frequency import DAY
from wattcast.series.grid import Grid
from wattcast.series.registers import Rises, register_notice, rises_between


def place_with_registers(
    rows: TimedRows,
    grid: Grid,
    options: ReadOptions,
    warnings: list[str],
    *,
    settle: bool,
    ends: bool,
) -> Readings:
    """As `place`. A register is read at an instant, so `ends` does not move its readings."""
    if options.difference and rows.issued is not None:
        raise InputError("difference: runs cannot be differenced. Leave the option out.")
    names, times = list(rows.values), rows.times // SECOND_MS
    wanted = dict.fromkeys(names[index_of(one, names, "difference")] for one in options.difference)
    registers = {name: rows.values.pop(name) for name in wanted}
    if rows.issued is None and times[-1] - times[0] >= DAY:  # a morning's PV only rises too
        warnings += filter(None, (register_notice(*column) for column in rows.values.items()))
    columns: dict[str, tuple[Ints, Floats]] = {}
    if rows.values:
        placed = place(rows, grid, warnings, settle=settle, ends=ends, aggregate=options.aggregate)
        if not registers:
            return placed
        grid, columns = placed.grid, {n: (placed.positions, v) for n, v in placed.values.items()}
    elif settle and not (np.diff(times) % grid.frequency.seconds).any():
        grid = grid.settled_by(int(times[0]))

    first, last = grid.position_from(int(times[0])), grid.position(int(times[-1]))
    check_span(grid, first, last)
    limits.check_shape(last - first, len(names))
    edges = np.arange(first, last + 1)
    for name, totals in registers.items():
        rises = rises_between(grid.times(edges), times, totals, name)
        if not (known := ~np.isnan(rises.values)).any():
            raise InputError(
                f"difference: the readings of {name!r} give the rise within no whole step of "
                f"{grid.frequency}. Send a longer stretch of readings.",
                code="no_readings",
            )
        columns[name] = edges[:-1][known], rises.values[known]
        warnings += _notices(name, rises)
    positions = np.unique(np.concatenate([own for own, _ in columns.values()]))
    found = Readings(grid, positions, {n: np.full(len(positions), np.nan) for n in names}, warnings)
    for name, (own, values) in columns.items():
        found.values[name][np.searchsorted(positions, own)] = values
    return found


def _notices(name: str, rises: Rises) -> list[Notice]:
    counts = {
        "resets": rises.resets,
        "false readings left out": rises.false_readings,
        "steps that share the rise over a gap evenly": rises.spread_steps,
        "steps left empty": int(np.isnan(rises.values).sum()),
    }
    met = [f"{what}: {count:,}" for what, count in counts.items() if count]
    detail = f"The running total {name!r} was differenced ({'; '.join(met)})."
    return [Notice("register_interrupted", detail)] if met else []
