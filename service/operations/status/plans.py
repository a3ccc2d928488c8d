"""What a definition leads one to expect at a moment: which readings, and which forecast."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Self

import numpy as np

from wattcast.series.delivery import Daily
from wattcast.series.frequency import DAY, HOUR
from wattcast.series.grid import Grid
from wattcast.series.times import wall_clock
from wattcast.series.timetable import Timetable

_ISSUING_SECONDS = 900  # a schedule's run takes a while, and is not overdue meanwhile
_LATE_STEPS, _LATE_SECONDS = 2, HOUR


@dataclass(frozen=True)
class Expectation:
    """All are times, or seconds."""

    due_step: int
    """The first step of the last forecast that should have been issued."""
    next_origin: int
    """That of the forecast after it, which may have been issued early."""
    changes_at: int
    """When the next forecast will be overdue."""
    readings_judged_at: int
    """Now; or, for a delivery, its last issue: between two, no reading is waited for."""
    delay: int
    span: int
    """About how long one forecast is."""

    @classmethod
    @lru_cache(maxsize=256)
    def of(cls, timetable: Timetable, moment: int) -> Self:
        grid = timetable.grid
        span = timetable.horizon * grid.frequency.seconds
        allowed = min(_ISSUING_SECONDS, span // 4)
        if isinstance(timetable, Daily):
            today = int(wall_clock(np.array([moment]), grid.zone)[0]) // DAY
            issues = timetable.issued_on(today + np.arange(-2, 2))
            last = int(np.searchsorted(issues.times, moment - allowed, "right")) - 1
            due = max(int(issues.origins[last]), grid.position(moment - allowed))
            judged_at, following = issues.times[last : last + 2].tolist()
            origins = grid.times(np.array([due, issues.origins[last + 1]]))
        else:
            origins = grid.times(grid.position(moment - allowed) + np.array([0, 2]))
            judged_at, following = moment, moment + span + DAY
        due_step, next_origin = origins.tolist()
        return cls(
            due_step, next_origin, following + allowed, judged_at, timetable.delay_seconds, span
        )

    def late_from(self, grid: Grid, last_reading: int) -> int:
        """When the reading after this one counts as late."""
        return _late_from(grid, last_reading) + self.delay

    def expires_at(self, forecast_end: int) -> int:
        return min(forecast_end + min(_ISSUING_SECONDS, self.span // 4), self.changes_at)


@lru_cache(maxsize=1024)
def _late_from(grid: Grid, last_reading: int) -> int:
    ended = grid.time(grid.position(last_reading) + 2)
    return ended + max(_LATE_STEPS * grid.frequency.seconds, _LATE_SECONDS)
