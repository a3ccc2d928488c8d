"""The steps to work in: those that every input covers. Known before any value is read."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import tzinfo
from typing import Self

from wattcast.errors import InputError, LimitError
from wattcast.notices import Notice
from wattcast.series.frequency import DAY
from wattcast.series.grid import Grid
from wattcast.series.times import format_time, parse_time
from wattcast.sizing.options import Source
from wattcast.sizing.profile import Extent
from wattcast.sizing.requests import SiteInputs

MAX_YEARS = 50


@dataclass(frozen=True)
class Window:
    """Positions `[first, stop)` of a grid on the load's clock."""

    grid: Grid
    first: int
    stop: int
    warnings: tuple[str, ...]

    @classmethod
    def of(cls, inputs: SiteInputs[Source], extents: Mapping[str, Extent]) -> Self:
        start, end, warnings = _overlap(inputs, extents)
        grid = _working_grid(inputs.frequency, extents)
        first, stop = grid.position_from(start), grid.position(end)
        if stop <= first:
            raise InputError(
                f"The inputs overlap for less than one {grid.frequency} step. "
                "Widen start and end, or give a shorter frequency.",
                code="no_overlap",
            )
        if stop - first > inputs.max_steps or end - start > MAX_YEARS * 366 * DAY:
            raise LimitError(
                f"The inputs overlap for {stop - first:,} steps of {grid.frequency}; this request "
                f"takes {inputs.max_steps:,} steps and {MAX_YEARS} years at most. "
                "Narrow start and end, or give a longer frequency."
            )
        return cls(grid, first, stop, warnings)

    @property
    def times(self) -> tuple[int, int]:
        return self.grid.time(self.first), self.grid.time(self.stop)


def check_covered(
    inputs: SiteInputs[Source], backtests: Mapping[str, Extent], zone: tzinfo
) -> None:
    """A replay's `start` and `end` must lie within each of its backtests."""
    for field, extent in backtests.items():
        if inputs.start and (start := parse_time(inputs.start, zone, "start")) < extent.start:
            raise not_covered(field, start, extent.start, zone)
        if inputs.end and (end := parse_time(inputs.end, zone, "end")) > extent.end:
            raise not_covered(field, extent.end, end, zone)


def not_covered(field: str, start: int, end: int, zone: tzinfo) -> InputError:
    return InputError(
        f"The backtest of {field} does not cover the replay: it has no forecast from "
        f"{format_time(start, zone)} to {format_time(end, zone)}. Narrow start and end, or "
        "backtest over the whole range with a step that is no longer than the horizon.",
        code="backtest_too_short",
    )


def _overlap(
    inputs: SiteInputs[Source], extents: Mapping[str, Extent]
) -> tuple[int, int, tuple[str, ...]]:
    load = extents["load"]
    zone = load.grid.zone
    wanted_start = load.start if inputs.start is None else parse_time(inputs.start, zone, "start")
    wanted_end = load.end if inputs.end is None else parse_time(inputs.end, zone, "end")
    if inputs.start and inputs.end and wanted_start >= wanted_end:
        raise InputError("start must be before end.", code="empty_range")
    start = max(wanted_start, *(extent.start for extent in extents.values()))
    end = min(wanted_end, *(extent.end for extent in extents.values()))

    def text(start: int, end: int) -> str:
        return f"{format_time(start, zone)} to {format_time(end, zone)}"

    spans = "; ".join(f"{field} covers {text(e.start, e.end)}" for field, e in extents.items())
    if start >= end:
        within = " within start and end" if inputs.start or inputs.end else ""
        raise InputError(
            f"The inputs do not overlap{within}: {spans}. Give inputs for the same time.",
            code="no_overlap",
        )
    if (start, end) == (wanted_start, wanted_end):
        return start, end, ()
    used = f"Only {text(start, end)} is used, where the inputs overlap: {spans}."
    return start, end, (Notice("partial_overlap", used),)


def _working_grid(frequency: str | None, extents: Mapping[str, Extent]) -> Grid:
    """The finest step keeps the peaks that decide the battery's power and the demand charges."""
    timezone = extents["load"].grid.timezone
    if frequency:
        return Grid.of(frequency, timezone)
    finest = min((each.grid for each in extents.values()), key=lambda grid: grid.frequency.seconds)
    return replace(finest, timezone=timezone)
