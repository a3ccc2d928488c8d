"""Data loggers."""

import re

from wattcast.reading.conventions.convention import Convention, Head
from wattcast.reading.core.limits import MAX_UNIT_LENGTH


def toa5(head: Head) -> Convention | None:
    """Campbell Scientific: a line about the logger, then names, units and kinds of processing.

    A logger writes a record when its interval is over. Its clock's zone is not in the file.
    """
    opening = [at for at, row in enumerate(head.rows[:-3]) if "TOA5" in row[0][:10]]
    if not opening:
        return None
    names, units = head.rows[opening[0] + 1 : opening[0] + 3]
    return Convention(
        "toa5",
        label="end",
        header_row=names.number,
        time_column=head.cell(names, "TIMESTAMP"),
        na=("INF", "-INF", "+INF", "-7999", "7999"),
        passed_over="RECORD|RECNBR",
        has_whole_rows=True,
        units={re.escape(name): units[at][:MAX_UNIT_LENGTH] for at, name in enumerate(names.cells)},
    )
