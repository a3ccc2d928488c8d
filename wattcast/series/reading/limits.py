"""How much one upload may hold. Together the limits bound the memory that reading takes."""

from wattcast.errors import LimitError

MEGABYTE = 1 << 20

MAX_BYTES = 64 * MEGABYTE
MAX_UNPACKED_BYTES = 64 * MEGABYTE
MAX_LINE_LENGTH = 100_000
MAX_ROWS = 1_200_000
MAX_COLUMNS = 500
MAX_CELLS = 4_000_000
MAX_WORKBOOK_MEMORY = 384 * MEGABYTE  # of the process that converts it
MAX_WORKBOOK_SECONDS = 60
MAX_SPAN_STEPS = 5_000_000  # a fit holds every step from the first reading to the last
MAX_NAME_LENGTH = 200
MAX_MAGNITUDE = 1e15  # squares and their sums stay finite, in single precision too

SPARE_ROWS, SPARE_COLUMNS = 1000, 10  # room for titles and times, which are not readings


def check_limit(count: int, limit: int, what: str, mend: str = "Send it in parts.") -> None:
    if count > limit:
        raise LimitError(f"The upload has more than {limit:,} {what}. {mend}")


def check_line(length: int) -> None:
    check_limit(length, MAX_LINE_LENGTH, "characters in a line", "Send a row a line.")


def check_shape(rows: int, columns: int) -> None:
    check_limit(columns, MAX_COLUMNS, "columns")
    check_limit(rows, MAX_ROWS, "rows")
    check_limit(rows * columns, MAX_CELLS, "cells (rows times columns of readings)")
