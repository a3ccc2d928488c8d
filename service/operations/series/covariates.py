"""Future covariates as they arrive and as they are stored: judged, and laid on shorter steps."""

from dataclasses import replace

import numpy as np
from sqlalchemy.orm import Session

from service.operations.series.datasets import load_column, load_runs
from service.store.lookup import find_column
from service.store.tables import ColumnRow, SeriesRow, now
from wattcast.arrays import Floats, Ints
from wattcast.notices import Notice, code_of
from wattcast.reading import Readings
from wattcast.reading.core.limits import MAX_CELLS, MAX_ROWS
from wattcast.series.grid import Grid
from wattcast.series.runs import NO_RUNS, Runs, first_known, steps_held
from wattcast.series.screening import IMPLAUSIBLE, Finding, is_judged, judged_span, screen

_MOST_JUDGED_COLUMNS = 50
"""Of one upload: each costs a read of its last weeks."""


def received(db: Session, series: SeriesRow, readings: Readings) -> Readings:
    """An upload as it is to be stored, with a notice for each column whose forecast is in doubt."""
    readings = _on_every_step(readings)
    grid, moment = readings.grid, int(now().timestamp())
    is_ahead = readings.issued_at is not None or grid.time(readings.positions[-1]) > moment
    if not (is_ahead and is_judged(grid.frequency)):
        return readings
    for name in list(readings.values)[:_MOST_JUDGED_COLUMNS]:
        column = find_column(series, name) if grid == series.grid else None
        if finding := _of_upload(db, column, readings, readings.values[name], moment):
            readings.warnings.append(_notice(finding, name, grid))
    return readings


def notices_ahead(db: Session, column_ids: Ints, times: Ints) -> list[Notice]:
    """For cells of many columns that have just been stored."""
    moment, notices = int(now().timestamp()), []
    for column_id in np.unique(column_ids[times > moment])[:_MOST_JUDGED_COLUMNS].tolist():
        column = db.get_one(ColumnRow, column_id)
        start = int(times[(column_ids == column_id) & (times > moment)].min())
        if finding := finding_ahead(db, column, start):
            name = f"{column.series.name}/{column.name}"
            notices.append(_notice(finding, name, column.series.grid))
    return notices


def finding_ahead(db: Session, column: ColumnRow, start: int) -> Finding | None:
    """On the values that a forecast from the time `start` would read now; a wrong one first."""
    grid = column.series.grid
    if not is_judged(grid.frequency):
        return None
    first, stop = judged_span(grid.frequency, origin := grid.position(start))
    readings, runs = load_column(db, column, first, stop), load_runs(db, column, first, stop)
    newest = first_known(readings, runs.newest(np.arange(first, stop)))
    findings = screen(grid.frequency, first, readings, runs, origin)
    read = [one for one in findings if one.is_read(newest, first, origin)]
    return max(read, key=lambda one: one.is_wrong, default=None)


def _on_every_step(readings: Readings) -> Readings:
    """An hourly run holds for both halves of each hour, as it would from an hourly series."""
    if readings.issued_at is None:
        return readings
    counts = steps_held(readings.positions, readings.issued_at, readings.grid.frequency)
    most = min(MAX_ROWS, MAX_CELLS // len(readings.values))
    if not len(counts) < counts.sum() <= most:
        return readings
    within = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
    return replace(
        readings,
        positions=np.repeat(readings.positions, counts) + within,
        values={name: np.repeat(values, counts) for name, values in readings.values.items()},
        issued_at=np.repeat(readings.issued_at, counts),
        warnings=[one for one in readings.warnings if code_of(one) != "coarse_readings"],
    )


def _of_upload(
    db: Session, column: ColumnRow | None, sent: Readings, values: Floats, moment: int
) -> Finding | None:
    """On its newest run, or on its readings for steps that have not begun."""
    grid, issues = sent.grid, sent.issued_at
    issued_at = moment if issues is None else int(issues[-1])
    own = ~np.isnan(values) & (True if issues is None else issues == issued_at)
    ended = grid.position(issued_at)
    if not len(ahead := sent.positions[own & (sent.positions >= ended + (issues is None))]):
        return None
    first, stop = judged_span(grid.frequency, origin := int(ahead[0]))
    readings, runs = np.full(stop - first, np.nan), NO_RUNS
    if column is not None:
        readings = load_column(db, column, first, stop)
        runs = load_runs(db, column, first, stop).issued_by(issued_at)
    readings[origin - first :] = np.nan
    inside = (sent.positions >= first) & (sent.positions < stop)
    if issues is None:
        readings[sent.positions[own & inside] - first] = values[own & inside]
    else:
        kept = runs.only(~np.isin(runs.issued_at, issues[inside]))
        runs = Runs.of(
            np.append(kept.positions, sent.positions[inside]),
            np.append(kept.issued_at, issues[inside]),
            np.append(kept.values, values[inside]),
        )
    wanted = None if issues is None else issued_at
    findings = screen(grid.frequency, first, readings, runs, origin, ended)
    found = (one for one in findings if one.issued_at == wanted and one.positions[-1] >= origin)
    return next(found, None)


def _notice(finding: Finding, name: str, grid: Grid) -> Notice:
    outcome = "That may be real, so forecasts will follow them. Check the feed."
    if finding.is_wrong:
        outcome = "A forecast that has them as a covariate will set them aside. Send them again."
    return Notice(IMPLAUSIBLE, f"{finding.described(name, grid)} {outcome}")
