"""The latest readings of many columns, and whether they look like a fault."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from service.operations.series.covariates import finding_ahead
from service.store import observations, runs
from service.store.database import among
from service.store.tables import ColumnRow, SeriesRow, stored_grid
from wattcast.arrays import Floats, Ints
from wattcast.evaluation.drift import FEWEST_SCORED_STEPS
from wattcast.methods.features.faults import Faults
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import DAY, HOUR
from wattcast.series.gaps import fill_from_the_past
from wattcast.series.grid import Grid
from wattcast.series.runs import spacing
from wattcast.series.screening import Finding
from wattcast.series.stuck import EqualRuns
from wattcast.series.times import format_time

_RECENT_SECONDS, _MOST_RECENT_STEPS = 3 * DAY, 1000
_USUAL_WINDOWS = 10  # how much history, in recent windows, tells what is usual
_STUCK_SECONDS, _FEWEST_STUCK_STEPS = 3 * HOUR, 4
_FEWEST_VALUES_OF_A_MEASUREMENT = 20  # a covariate with fewer is a flag, which may stand still
_NO_TIMES, _NO_VALUES = np.zeros(0, np.int64), np.zeros(0)


@dataclass(eq=False)
class Feed:
    """A column that a model or a member reads."""

    column_id: int
    series: str
    column: str
    unit: str | None
    grid: Grid
    series_id: int
    revision: int
    times: Ints = field(default_factory=lambda: _NO_TIMES)
    values: Floats = field(default_factory=lambda: _NO_VALUES)
    """With `times`, the last few days of its readings up to now."""
    reach: int | None = None
    """For a future covariate, the end of the last step that a reading or a run holds."""
    _faults: dict[bool, str | None] = field(default_factory=dict)
    _findings: dict[int, Finding | None] = field(default_factory=dict)

    @property
    def last(self) -> int | None:
        return int(self.times[-1]) if len(self.times) else None

    @property
    def recent_steps(self) -> int:
        steps = _RECENT_SECONDS // self.grid.frequency.seconds
        return min(max(steps, 2 * FEWEST_SCORED_STEPS), _MOST_RECENT_STEPS)

    def label(self, time: int) -> str:
        return format_time(time, self.grid.zone)

    def fault(self, db: Session, *, is_target: bool) -> str | None:
        """In words that follow its name. History is read only if the last few days leave doubt."""
        if is_target not in self._faults:
            is_odd = len(self.values) > _FEWEST_STUCK_STEPS and self._ends_oddly()
            self._faults[is_target] = self._fault_by_history(db, is_target) if is_odd else None
        return self._faults[is_target]

    def finding(self, db: Session, start: int) -> Finding | None:
        """On a future covariate's values from the time `start` on."""
        if start not in self._findings:
            self._findings[start] = finding_ahead(db, db.get_one(ColumnRow, self.column_id), start)
        return self._findings[start]

    def _ends_oddly(self) -> bool:
        values, last = self.values, self.values[-1]
        if last == values[-2]:
            found = EqualRuns.of(values)
            length, before = found.lengths[-1], found.lengths[:-1][found.values[:-1] == last]
            shortest = max(_FEWEST_STUCK_STEPS, _STUCK_SECONDS // self.grid.frequency.seconds)
            if length >= shortest and length > 1.25 * before.max(initial=0):
                return True
        earlier = values[: len(values) * 2 // 3]
        low, high = earlier.min(), earlier.max()
        return bool(abs(last - (low + high) / 2) > 2 * (high - low) or abs(last) < low / 4)

    def _fault_by_history(self, db: Session, is_target: bool) -> str | None:
        """By the limits that a training would find in the readings before the last value began."""
        grid, value, stop = self.grid, self.values[-1], self.grid.position(self.times[-1]) + 1
        edges = grid.time(stop - _USUAL_WINDOWS * self.recent_steps), grid.time(stop)
        times, values = observations.read(db, self.column_id, *edges)
        began = int(EqualRuns.of(values).starts[-1])
        stuck = f"has stayed at {value:g} since {self.label(times[began])}"
        if not is_target and (
            value == 0 or len(np.unique(values)) < _FEWEST_VALUES_OF_A_MEASUREMENT
        ):
            return None
        if began < FEWEST_SCORED_STEPS:
            return f"{stuck} or longer" if len(values) - began >= self.recent_steps else None
        positions = grid.positions(times)
        target = np.full(stop - positions[0], np.nan)
        target[positions - positions[0]] = values
        filled = fill_from_the_past(target, grid.frequency, float(values.mean()))
        data = Dataset(grid, int(positions[0]), filled)
        faults = Faults.fit(data.rows(0, int(positions[began] - positions[0])))
        is_aside = faults.set_aside(data)[-1]
        if not (is_aside or faults.lasting_outage(data)[-1]):
            return None
        if len(values) - began > 1 or value == 0:
            return f"{stuck}, which is taken for an outage or a stuck meter"
        return f"reads {value:g}, so far from its usual range that it is taken for a fault"


class Feeds:
    """The columns of some series. Those that are looked up are then loaded together."""

    def __init__(self, db: Session, series_names: Collection[str]) -> None:
        series = SeriesRow
        fields = series.name, series.id, series.revision
        query = select(ColumnRow.id, ColumnRow.name, ColumnRow.unit, *fields)
        query = query.add_columns(series.frequency, series.timezone, series.phase).join(series)
        self._rows: dict[tuple[str, str], Any] = {
            (row[3], row[1].casefold()): row
            for row in db.connection().execute(query.where(among(db, series.name, series_names)))
        }
        self._feeds: dict[int, Feed] = {}

    def find(self, series: str, column: str) -> Feed | None:
        if (row := self._rows.get((series, column.strip().casefold()))) is None:
            return None
        column_id, name, unit, _, series_id, revision, frequency, timezone, phase = row
        if column_id not in self._feeds:
            grid = stored_grid(frequency, timezone, phase)
            self._feeds[column_id] = Feed(column_id, series, name, unit, grid, series_id, revision)
        return self._feeds[column_id]

    def load(self, db: Session, moment: int, known_ahead: Iterable[Feed]) -> None:
        lasts = observations.last_times(db, list(self._feeds), moment + 1)
        feeds, ranges = [self._feeds[one] for one in lasts], []
        for feed, last in zip(feeds, lasts.values(), strict=True):
            start = last - (feed.recent_steps - 1) * feed.grid.frequency.seconds
            ranges.append((feed.column_id, start, last + 1))
        for feed, found in zip(feeds, observations.read_many(db, ranges), strict=True):
            feed.times, feed.values = found
        ahead = list({feed.column_id for feed in known_ahead})
        for store in (observations, runs) if ahead else ():
            for column_id, last in store.last_times(db, ahead).items():
                feed = self._feeds[column_id]
                steps = spacing(feed.grid.positions(feed.times[-4:]), feed.grid.frequency)
                end = feed.grid.time(
                    feed.grid.position(last) + (steps if store is observations else 1)
                )
                feed.reach = end if feed.reach is None else max(feed.reach, end)
