"""Column names: their cleaning, their matching, and their quoting in messages."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence

from wattcast.errors import InputError
from wattcast.reading.core.limits import MAX_NAME_LENGTH
from wattcast.series.writing import unescaped

TIME_HEADER = "timestamp"  # heads the times in the tables that we write
ISSUED_HEADER = "issued_at"
VALUE = "value"  # names the readings where the file does not

_CONTROLS = re.compile(r"\s*[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]+\s*")
_INVISIBLE = re.compile(r"[\u200b\u202a-\u202e\u2066-\u2069\ufeff]")


def cleaned(header: str) -> str:
    """The text of a header, trimmed and on one line."""
    text = _CONTROLS.sub(" ", _INVISIBLE.sub("", header)).replace("\xa0", " ")
    return unescaped(unicodedata.normalize("NFC", text).strip())


def check_names(names: Iterable[str]) -> None:
    seen: set[str] = set()
    for name in names:
        if not 0 < len(name) <= MAX_NAME_LENGTH or name.casefold() == TIME_HEADER:
            raise InputError(
                f"{quoted(name)} cannot name a column: a name has 1 to {MAX_NAME_LENGTH} "
                f"characters and is not {TIME_HEADER!r}. Rename it.",
                code="invalid_column",
            )
        if name.casefold() in seen:
            raise InputError(
                f"Two columns are named {name!r}, letter case aside. Rename one.",
                code="duplicate_column",
            )
        seen.add(name.casefold())


def numbered(names: list[str]) -> list[str]:
    """A name that comes again becomes `NAME (2)`, and so on."""
    counts: Counter[str] = Counter()
    found: dict[str, str] = {}
    for at, name in enumerate(names):
        new = name
        while new.casefold() in found:
            counts[name.casefold()] += 1
            new = f"{name} ({counts[name.casefold()] + 1})"
        found[new.casefold() or f"\0{at}"] = new
    return list(found.values())


def same(name: str, other: str) -> bool:
    return cleaned(name).casefold() == cleaned(other).casefold()


def index_of(name: str, names: Sequence[str], option: str) -> int:
    """Where the name that an option gives stands among the file's."""
    wanted = cleaned(name).casefold()
    for index, other in enumerate(names):
        if other.casefold() == wanted:
            return index
    raise InputError(
        f"{option}: there is no column {name!r}; there are {listed(filter(None, names))}.",
        code="unknown_column",
    )


def quoted(text: str) -> str:
    return repr(text if len(text) <= 80 else f"{text[:77]}...")


def listed(names: Iterable[str], most: int = 12) -> str:
    shown = [quoted(name) for name in names]
    rest = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + rest
