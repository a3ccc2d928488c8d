"""CSV that is safe to open in a spreadsheet, and that reads back the same."""

import codecs
import io
import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

# A spreadsheet runs a cell that starts so as a formula, unless an apostrophe comes first (OWASP,
# "CSV Injection"). Text that already has apostrophes there gets one more, so it can be undone.
_FORMULA = r"^('*(?: *[-=+@]|[\t\r\n]))"
_NEEDS_QUOTES = r'[",;|\t\r\n]'
_ROWS_AT_ONCE = 50_000


def write_csv(columns: Mapping[str, Sequence[Any] | np.ndarray]) -> bytes:
    """Columns of one length. NaN and None are empty cells; floats keep every digit."""
    out = io.BytesIO()
    header = ",".join(_cells(list(columns)).to_pylist())
    # Without the mark, Excel takes UTF-8 for the local code page.
    out.write((b"" if header.isascii() else codecs.BOM_UTF8) + header.encode() + b"\n")
    for start in range(0, max(map(len, columns.values()), default=0), _ROWS_AT_ONCE):
        cells = [_cells(column[start : start + _ROWS_AT_ONCE]) for column in columns.values()]
        lines = pc.binary_join_element_wise(*cells, ",", null_handling="replace")
        out.write("\n".join([*lines.to_pylist(), ""]).encode())
    return out.getvalue()


def unescaped(text: str) -> str:
    """Text as it was before `write_csv` made it safe."""
    return text[1:] if text.startswith("'") and re.match(_FORMULA, text) else text


def _cells(column: Sequence[Any] | np.ndarray) -> pa.Array:
    cells = pa.array(column, from_pandas=True)
    if pa.types.is_boolean(cells.type):
        cells = cells.cast(pa.int8())
    if not (pa.types.is_string(cells.type) or pa.types.is_large_string(cells.type)):
        return cells.cast(pa.string())
    cells = cells.cast(pa.string())
    if pc.any(pc.match_substring_regex(cells, f"{_FORMULA}|{_NEEDS_QUOTES}")).as_py():
        cells = pc.replace_substring_regex(cells, _FORMULA, r"'\1", max_replacements=1)
        quoted = pc.binary_join_element_wise('"', pc.replace_substring(cells, '"', '""'), '"', "")
        cells = pc.if_else(pc.match_substring_regex(cells, _NEEDS_QUOTES), quoted, cells)
    return cells
