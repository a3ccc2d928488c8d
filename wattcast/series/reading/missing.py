"""Words and codes that stand for a missing value."""

import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from wattcast.arrays import Floats
from wattcast.series.reading import words

MISSING_WORDS = [
    *["", "-", "--", "---", "----", "\u2013", "\u2014", ".", "..", "...", "?", "*", "***", "\\n"],
    *["na", "n/a", "n.a.", "n.a", "<na>", "nan", "-nan", "null", "(null)", "none", "nil"],
    *["n/e", "n/d", "nd", "n.d.", "k.a.", "missing", "no data", "not available", "undefined"],
    *["unavailable", "unknown"],
    *["#n/a", "#na", "#nv", "#div/0!", "#value!", "#ref!", "#num!", "#null!"],
]
# Runs of nines and eights, and the ends of the 16-bit and 32-bit ranges.
_CODES = [
    *(sign * (10**digits - 1) for sign in (1, -1) for digits in range(3, 10)),
    *(-99, -99.9, -99.99, 999.9, -999.9, 999.99, -999.99, 9999.9, -9999.9, 8888, -8888, 88888),
    *(32767, -32767, -32768, 65535, 2**31 - 1, -(2**31), 2**32 - 1),
]


def codes_in(texts: Iterable[str]) -> list[float]:
    """The missing-value words that are numbers, so that -999 also stands for -999.0."""
    codes = []
    for text in texts:
        with suppress(ValueError):
            codes.append(float(text.replace(",", ".")))
    return codes


def codes_in_legend(notes: Iterable[str]) -> list[float]:
    """Codes that the notes around a table explain: `9999: no data`, `Missing values are -999`."""
    found = []
    for note in notes:
        if words.MISSING.within(note):
            found += re.findall(r"(?<![\w.])-?\d+(?:\.\d+)?", note)
        found += re.findall(r"^[#* ]*(-?[\d.]+) ?[:= ] ?[^\W\d]", note)
    return [code for code in dict.fromkeys(codes_in(found)) if code in _CODES]


def likely_codes(values: Floats) -> list[float]:
    """The customary codes among the values that lie far outside all the others."""
    is_code = np.isin(values, _CODES)
    if not is_code.any():
        return []
    others = values[~is_code & ~np.isnan(values)]
    low, high = np.quantile(others, [0.001, 0.999]) if len(others) else (0, 0)
    margin = (high - low) / 2
    codes = np.unique(values[is_code]).tolist()
    return [code for code in codes if not low - margin <= code <= high + margin]
