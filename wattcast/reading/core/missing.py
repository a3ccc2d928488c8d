"""Words and codes that stand for a missing value."""

import re
from collections.abc import Iterable
from contextlib import suppress

from wattcast.reading.core import words
from wattcast.series.missing_codes import CUSTOMARY_CODES

MISSING_WORDS = [
    *["", "-", "--", "---", "----", "\u2013", "\u2014", ".", "..", "...", "?", "*", "***", "\\n"],
    *["na", "n/a", "n.a.", "n.a", "<na>", "nan", "-nan", "null", "(null)", "none", "nil"],
    *["n/e", "n/d", "nd", "n.d.", "k.a.", "missing", "no data", "not available", "undefined"],
    *["unavailable", "unknown"],
    *["#n/a", "#na", "#nv", "#div/0!", "#value!", "#ref!", "#num!", "#null!"],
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
    return [code for code in dict.fromkeys(codes_in(found)) if code in CUSTOMARY_CODES]
