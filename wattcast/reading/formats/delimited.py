"""CSV and its kin. Arrow splits the stretches that are regular, and Python's `csv` the rest."""

import csv
import io
import re
from collections.abc import Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import csv as arrow_csv

from wattcast.reading.core import limits
from wattcast.reading.core.cells import Block, Source, unreadable
from wattcast.reading.core.numbers import is_number
from wattcast.reading.core.readings import How
from wattcast.reading.formats.encoding import encoding_of
from wattcast.reading.times.spelling import is_stamp

_SEPARATORS = "\t;|,"  # a tie goes to the first: the comma may be a decimal mark
_STRETCH = 1 << 19
_ROWS_AT_ONCE = 4096
_MAX_WIDTH = limits.MAX_COLUMNS + limits.SPARE_COLUMNS


def read_text(content: bytes, encoding: str | None, warnings: list[str]) -> Source:
    encoding = encoding_of(content, encoding, warnings)
    lines = max(content.count(b"\n"), content.count(b"\r"))
    limits.check_limit(lines - limits.SPARE_ROWS, limits.MAX_ROWS, "rows")
    start = next(stretches(content, encoding), "")
    if re.match(r"\s*<[?!a-zA-Z][^\n]*>", start):
        raise unreadable("The file is a web page, whatever its name says.")
    separator = _separator(start)
    how = How("csv", encoding=encoding, separator=separator)
    return Source(how, partial(blocks_of, content, encoding, separator), lines)


def blocks_of(content: bytes, encoding: str, separator: str) -> Iterator[Block]:
    first = 1
    for text in stretches(content, encoding):
        lines, text = text.count("\n"), text if separator == " " else _plain_spaces(text)
        if regular := _regular_block(text, separator, first, lines):
            yield regular
        else:
            records = _records(text, separator, first)
            while some := list(islice(records, _ROWS_AT_ONCE)):
                yield Block.of(*zip(*some, strict=True))
        first += lines


def stretches(content: bytes, encoding: str) -> Iterator[str]:
    """Whole lines, cut outside quotes, each ending in a line feed."""
    stream = io.TextIOWrapper(io.BytesIO(content), encoding, errors="replace")
    while text := stream.read(_STRETCH):
        inside_quotes = text.count('"') % 2
        for _ in range(50):  # a lone quote, as in 3" pipe, never closes
            line = stream.readline(limits.MAX_LINE_LENGTH + 1)
            limits.check_line(len(line))
            text += line
            inside_quotes ^= line.count('"') % 2
            if not inside_quotes:
                break
        # Marks recur where files were joined; loggers pad with NUL, and DOS ends with Ctrl-Z.
        for stray in "\ufeff\0\x1a":
            text = text.replace(stray, "")
        yield text if text.endswith("\n") else text + "\n"


def _plain_spaces(text: str) -> str:
    return text.replace("\xa0", " ").replace("\u202f", " ").replace("\u2009", " ")


def _separator(start: str) -> str:
    """The one that the file declares, or else the one that yields most times and numbers."""
    if declared := re.match(r'\s*"?sep=([\t -/:-@|~^])"?[,;\t]*\n', start, re.IGNORECASE):
        return declared[1]
    lines = [line[:300] for line in start.split("\n", 400)[:400]]
    lines = [line for line in lines if line.strip() and not line.startswith("#")] or lines
    lines = lines[:: len(lines) // 100 + 1]

    def score(separator: str) -> tuple[int, int, int]:
        rows: list[list[str]] = [next(_reader([line], separator), []) for line in lines]
        found = [
            sum(is_number(c) or is_stamp(_plain_spaces(c)) for c in map(str.strip, row))
            for row in rows
        ]
        split = [count for count, row in zip(found, rows, strict=True) if len(row) > 1]
        return sum(map(bool, split)), sum(split), len(split)

    best = max(_SEPARATORS, key=score)
    spaced = score(" ")
    return " " if score(best)[0] < spaced[0] / 2 and spaced[1] > spaced[0] else best


def _reader(lines: list[str] | io.StringIO, separator: str) -> Any:
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def _regular_block(text: str, separator: str, first: int, lines: int) -> Block | None:
    """None unless every line is one row of the same width."""
    line = text.lstrip("\n")[: limits.MAX_LINE_LENGTH].partition("\n")[0]
    width = len(next(_reader([line], separator), []))
    if separator == " " or f'{separator} "' in text or not 1 < width <= _MAX_WIDTH:
        return None
    if lines * width > 2 * len(text):  # mostly blank lines, each of which would become a full row
        return None
    names = [str(column) for column in range(width)]
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(text.encode(errors="replace")),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=8 * _STRETCH),
            arrow_csv.ParseOptions(delimiter=separator, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    if len(table) != lines:
        return None
    return Block([column.combine_chunks() for column in table.columns], first + np.arange(lines))


def _records(text: str, separator: str, first: int) -> Iterator[tuple[list[str], int]]:
    if separator == " ":
        text = re.sub(r"(?m) +$", "", text)
    reader = _reader(io.StringIO(text), separator)
    number = first
    try:
        for cells in reader:
            if first + reader.line_num > number + 1 and _swallows_rows(cells, separator):
                raise csv.Error("a quote that it opens is not closed")
            if len(cells) > _MAX_WIDTH and any(cells[_MAX_WIDTH:]):
                limits.check_shape(1, len(cells))
            if cells:
                yield cells[:_MAX_WIDTH], number
            number = first + reader.line_num
    except csv.Error as error:
        raise unreadable(f"row {number} cannot be split: {error}.", "Fix its quotes.") from None


def _swallows_rows(cells: list[str], separator: str) -> bool:
    lines = (line for cell in cells for line in cell.split("\n")[1:])
    return any(separator in line and re.search(r"\d[-/.:]\d|\d{5}", line) for line in lines)
