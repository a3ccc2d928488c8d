"""Read a file: unpack it, hand it to the reader of its format, and place its rows on the grid."""

from dataclasses import replace

import numpy as np

from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.reading.core import limits
from wattcast.reading.core.clock import DAY_MS, SECOND_MS, offsets_at
from wattcast.reading.core.options import ReadOptions
from wattcast.reading.core.readings import Readings
from wattcast.reading.core.rows import Extract
from wattcast.reading.differencing import place_with_registers
from wattcast.reading.formats.archives import is_archive, unpacked
from wattcast.reading.formats.sniffing import sources_in
from wattcast.reading.json_body import is_own_json, read_json
from wattcast.reading.placing import inferred_grid
from wattcast.reading.standards import read_standard
from wattcast.reading.tables.choosing import read_tables
from wattcast.reading.times.steps import usual_step
from wattcast.reading.typical_year import laid_onto, typical_year_notices
from wattcast.series.frequency import DAY, Frequency
from wattcast.series.grid import Grid
from wattcast.series.times import zone_named

_MAX_WARNINGS = 50
_NOT_READINGS = ("no_time_column", "no_readings", "unreadable_file", "invalid_json")


def read_file(
    content: bytes, grid: Grid | None, options: ReadOptions, *, settle: bool = False
) -> Readings:
    """The readings in a file of any format we know, JSON included; else an `InputError`.

    With `settle` the series is still empty, and the first reading settles its grid. Without a
    grid, the frequency is inferred, and the zone is that of the options or the file, or UTC.
    """
    limits.check_limit(len(content), limits.MAX_BYTES, "bytes")
    if options.timezone is not None:
        zone_named(options.timezone)
    content, compression, zip_file = unpacked(content, options.zip_file, _holds_readings)
    if compression:  # Australia's market sends a zip of zips
        content = unpacked(content, None, _holds_readings)[0]
    if is_own_json(content):
        return read_json(content, grid, options, settle=settle)
    warnings: list[str] = []
    found = _extract(content, grid, options, warnings)
    home = grid.timezone if grid else found.home or "UTC"
    clock = found.how.timezone or home
    step = found.step or usual_step(found.rows.distinct_times(), zone_named(home))
    if options.label is None:
        warnings += _label_notices(found, step, {clock, home})
    rows = found.rows
    if options.year:
        rows = laid_onto(options.year, rows, zone_named(clock), found.ends, warnings)
    else:
        warnings += typical_year_notices(rows, zone_named(clock), found.ends)
    how = replace(
        found.how,
        compression=compression,
        zip_file=zip_file,
        timezone=clock,
        suggested_frequency=str(step) if step else None,
    )
    if grid is None:
        grid, settle = inferred_grid(step, home), True
        if found.home is None:
            detail = "The file states no time zone, so UTC was taken. Give timezone=."
            warnings.append(Notice("no_timezone", detail))
    ends = found.ends
    del found
    placed = place_with_registers(rows, grid, options, warnings, settle=settle, ends=ends)
    return replace(placed, how=how, warnings=few_of(warnings))


def few_of(warnings: list[str]) -> list[str]:
    if (more := len(warnings) - _MAX_WARNINGS) <= 0:
        return warnings
    cut = Notice("more_warnings", f"({more} more.)")
    return [*warnings[: _MAX_WARNINGS // 2], cut, *warnings[-_MAX_WARNINGS // 2 :]]


def _extract(
    content: bytes, grid: Grid | None, options: ReadOptions, warnings: list[str]
) -> Extract:
    return read_standard(content, grid, options, warnings) or read_tables(
        sources_in(content, options, warnings), grid, options, warnings
    )


def _holds_readings(content: bytes) -> bool:
    """Whether a file in a zip is one of readings, if perhaps one that needs an option."""
    try:
        if is_archive(content):
            return True
        return is_own_json(content) or bool(_extract(content, None, ReadOptions(), []))
    except InputError as error:
        return error.code not in _NOT_READINGS


def _label_notices(found: Extract, step: Frequency | None, clocks: set[str]) -> list[Notice]:
    """Whole days of intervals, each stamped at its end, run from one step past midnight to it."""
    if found.how.label == "end" or found.step or found.how.convention:
        return []
    if not step or step.seconds >= DAY or len(found.rows.times) < 3:
        return []
    edges = np.array([found.rows.times.min() - step.seconds * SECOND_MS, found.rows.times.max()])
    of_days = [(edges + offsets_at(edges, zone_named(clock))) % DAY_MS for clock in clocks]
    if all(times.any() for times in of_days):
        return []
    detail = (
        "The times run from one step past midnight to midnight, as if each marked the end of its "
        "interval. They were read as starts. If they are ends, give label=end."
    )
    return [Notice("times_may_be_ends", detail)]
