"""Putting a series on another clock, and moving its readings where that takes it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from service.operations.series.lifecycle import stored_range
from service.operations.series.observations import is_empty
from service.store import observations, runs
from service.store.database import among
from service.store.tables import ObservationRow, RunRow, SeriesRow
from wattcast.arrays import Bools, Ints
from wattcast.errors import InputError, LimitError
from wattcast.notices import Notice
from wattcast.series.grid import Grid
from wattcast.series.times import format_time, from_wall_clock, wall_clock

MAX_MOVED = 10_000_000
"""Readings of one series. They move in one transaction, for which other writers may wait."""


@dataclass(frozen=True)
class _Move:
    """From the times of one grid to those at which the other's clock shows the same."""

    old: Grid
    new: Grid

    def __call__(self, times: Ints) -> tuple[Ints, Bools]:
        """The new times, ascending, and which of the old ones have one."""
        if self.old.frequency.unit != "second":
            return self.new.times(self.old.positions(times)), np.ones(len(times), bool)
        wall = wall_clock(times, self.old.zone)
        is_first_pass = from_wall_clock(wall, self.old.zone) == times
        clock = pd.DatetimeIndex(wall.astype("datetime64[s]"))
        moved = clock.tz_localize(self.new.zone, ambiguous=is_first_pass, nonexistent="NaT")
        seconds = moved.as_unit("s").asi8
        is_repeated = seconds != from_wall_clock(wall, self.new.zone)
        kept = ~moved.isna() & (is_first_pass | is_repeated)
        return seconds[kept], kept


def set_zone(
    db: Session, series: SeriesRow, timezone: str, *, keep_clock_times: bool, dry_run: bool
) -> tuple[bool, list[Notice]]:
    """Of a locked series. Says whether its readings move, and what the user should know.

    A day or a month starts at local midnight, so its reading always keeps its date.
    """
    old, new = series.grid, Grid.of(series.frequency, timezone)
    has_clock_steps = old.frequency.unit == "second"
    moves, notices = False, []
    if not is_empty(db, series):
        new, moves = replace(new, phase=old.phase), keep_clock_times or not has_clock_steps
    if moves:
        if has_clock_steps and (stored := stored_range(db, series.columns)):
            first = from_wall_clock(wall_clock(np.array(stored[:1]), old.zone), new.zone)[0]
            new = replace(new, phase=int(first % old.frequency.count))
        move = _Move(old, new)
        notices = _move_readings(db, series, move, dry_run) + _move_runs(db, series, move, dry_run)
    if not dry_run:
        series.timezone, series.phase = timezone, new.phase
        db.flush()
    return moves, notices


def _move_readings(db: Session, series: SeriesRow, move: _Move, dry_run: bool) -> list[Notice]:
    own = among(db, ObservationRow.column_id, (column.id for column in series.columns))
    if (count := db.scalar(select(func.count()).where(own)) or 0) > MAX_MOVED:
        raise LimitError(
            f"{series.name!r} has {count:,} readings, and {MAX_MOVED:,} can be moved at most. "
            "Upload them to a new series in the right zone."
        )
    dropped, example = 0, None
    for column in series.columns:
        times, values = observations.read(db, column.id)
        moved, kept = move(times)
        _require_on_grid(moved, move.new)
        if not kept.all():
            dropped, example = dropped + int((~kept).sum()), example or int(times[~kept][0])
        if not dry_run:
            observations.remove_range(db, column.id)
            observations.write(db, column.id, moved, values[kept])
    if example is None:
        return []
    detail = (
        f"The clock of {move.new.timezone} has no place for {dropped:,} of the readings, such as "
        f"that of {format_time(example, move.old.zone)}, because it changes then. They are dropped."
    )
    return [Notice("readings_dropped", detail)]


def _move_runs(db: Session, series: SeriesRow, move: _Move, dry_run: bool) -> list[Notice]:
    """Runs mostly come with true times, so they stay where the new grid has a step for them."""
    old, new = move.old, move.new
    has_clock_steps = old.frequency.unit == "second"
    stay = has_clock_steps and old.phase == new.phase
    own = among(db, RunRow.column_id, (column.id for column in series.columns))

    def on_steps(times: Ints) -> tuple[Ints, Bools]:
        steps, firsts = np.unique(new.times(new.positions(times)), return_index=True)
        return steps, np.isin(np.arange(len(times)), firsts)

    if not dry_run:
        runs.retime(db, (own, RunRow.on_arrival.is_(True)), move)
        if not stay:
            runs.retime(db, (own, ~RunRow.on_arrival), on_steps if has_clock_steps else move)
    if not has_clock_steps or not db.scalar(select(func.count()).where(own, ~RunRow.on_arrival)):
        return []
    detail = (
        "Runs, such as weather forecasts, keep their moments and do not move with the readings. "
        "If they too were read in the wrong zone, delete them and upload them again."
    )
    return [Notice("runs_not_moved", detail)]


def _require_on_grid(times: Ints, grid: Grid) -> None:
    if len(off := times[grid.times(grid.positions(times)) != times]):
        raise InputError(
            f"On the clock of {grid.timezone}, the reading of {format_time(off[0], grid.zone)} "
            f"would lie between two steps of {grid.frequency}, because summer time shifts it. "
            "Give the zone as a fixed offset, such as +01:00.",
            code="off_grid",
        )
