from collections.abc import Iterable
from contextlib import suppress


def codes_in(words: Iterable[str]) -> list[float]:
    """The missing-value words that are numbers, so that -999 also stands for -999.0."""
    codes = []
    for word in words:
        with suppress(ValueError):
            codes.append(float(word.replace(",", ".")))
    return codes
