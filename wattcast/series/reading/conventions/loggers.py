"""Data loggers."""

import re

from wattcast.series.reading.conventions.convention import Convention, Head
from wattcast.series.reading.core.limits import MAX_UNIT_LENGTH


def toa5(head: Head) -> Convention | None:
    """Campbell Scientific: a line about the logger, then names, units and kinds of processing.

    A logger writes a record when its interval is over. Its clock's zone is not in the file.
    """
    if head.rows[0][0] != "TOA5" or len(head.rows) < 4:
        return None
    names, units = head.rows[1:3]
    return Convention(
        "toa5",
        label="end",
        time_column="TIMESTAMP" if names[0] == "TIMESTAMP" else None,
        na=("INF", "-INF", "+INF", "-7999", "7999"),
        passed_over="RECORD|RECNBR",
        units={re.escape(name): units[at][:MAX_UNIT_LENGTH] for at, name in enumerate(names.cells)},
    )
