"""How much one upload may hold. Together the limits bound the memory that reading takes."""

from wattcast.errors import LimitError

MEGABYTE = 1 << 20

MAX_BYTES = 64 * MEGABYTE
MAX_UNPACKED_BYTES = 64 * MEGABYTE
MAX_LINE_LENGTH = 100_000
MAX_ROWS = 1_200_000
MAX_COLUMNS = 500
MAX_PAIRS = 20_000  # of a series and a column, in a table of many series
MAX_CELLS = 4_000_000
MAX_WORKBOOK_MEMORY = 384 * MEGABYTE  # of the process that converts it
MAX_WORKBOOK_SECONDS = 60
MAX_INTERVALS = 2_400_000  # in all the channels of a meter or market standard
MAX_TABLES = 30  # in one file; also the files of a zip that are looked into
MAX_ZIP_FILES = 2000
MAX_DEPTH = 64  # of XML and JSON
MAX_TOKEN_BYTES = MEGABYTE  # one tag, text or value of theirs
MAX_XML_ELEMENTS = 4_000_000
MAX_SEGMENTS = 4_000_000  # of EDIFACT
MAX_XML_NAMES = 2000
MAX_JSON_VALUES = 3_000_000  # in JSON from other services, which is held whole
MAX_JSON_PARTS = 200_000
MAX_SPAN_STEPS = 5_000_000  # a fit holds every step from the first reading to the last
MAX_NAME_LENGTH = 200
MAX_UNIT_LENGTH = 32
MAX_MAGNITUDE = 1e15  # squares and their sums stay finite, in single precision too

SPARE_ROWS, SPARE_COLUMNS = 1000, 10  # room for titles and times, which are not readings


def check_limit(count: int, limit: int, what: str, fix: str = "Send it in parts.") -> None:
    if count > limit:
        raise LimitError(f"The upload has more than {limit:,} {what}. {fix}")


def check_line(length: int) -> None:
    check_limit(length, MAX_LINE_LENGTH, "characters in a line", "Send a row a line.")


def check_depth(depth: int) -> None:
    check_limit(depth, MAX_DEPTH, "levels of nesting", "No export of readings has that many.")


def check_shape(rows: int, columns: int) -> None:
    check_limit(columns, MAX_COLUMNS, "columns")
    check_limit(rows, MAX_ROWS, "rows")
    check_limit(rows * columns, MAX_CELLS, "cells (rows times columns of readings)")
