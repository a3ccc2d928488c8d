"""What the standards have in common: channels of readings, each over an interval of its own."""

import re
from array import array
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from typing import Generic, Self, TypeVar

import numpy as np

from wattcast.arrays import Bools, Floats, Ints
from wattcast.errors import InputError
from wattcast.reading.core import limits
from wattcast.reading.core.cells import unreadable
from wattcast.reading.core.missing import MISSING_WORDS
from wattcast.reading.core.names import quoted
from wattcast.reading.core.options import Label, ReadOptions
from wattcast.reading.core.readings import Format
from wattcast.series.grid import Grid

Key = TypeVar("Key", bound=Hashable)

# UN/ECE recommendation 20, and the capitals that meter files write.
_UNITS = {
    "MAW": "MW",
    "KWT": "kW",
    "WTT": "W",
    "WHR": "Wh",
    "A90": "GW",
    "K3": "kvarh",
    "K5": "kvar",
    "KVR": "kvar",
    "MAR": "Mvar",
    "MTQ": "m3",
    "CEL": "°C",
    "P1": "%",
    "C62": "",
} | {
    f"{prefix}{unit}".upper(): f"{prefix}{unit}"
    for prefix in ("", "k", "M", "G")
    for unit in ("W", "Wh", "VA", "VAh", "var", "varh", "V", "A")
}
_AMOUNT = re.compile(r"[kMG]?(Wh|VAh|varh|J)(/m2)?|m3|ft3|therm|Btu|L|gal|mm")


@dataclass(frozen=True)
class Request:
    options: ReadOptions
    grid: Grid | None
    warnings: list[str]


@dataclass(frozen=True)
class Channel:
    """Readings over `[starts, ends)`, in seconds since 1970 UTC. `numbers` are their lines."""

    starts: Ints
    ends: Ints
    values: Floats
    estimated: Bools
    numbers: Ints
    name: str = ""
    unit: str | None = None

    @property
    def arrays(self) -> tuple[np.ndarray, ...]:
        return self.starts, self.ends, self.values, self.estimated, self.numbers

    @property
    def is_amount(self) -> bool:
        """Whether a reading adds up over its interval, as energy does and power does not."""
        return bool(_AMOUNT.fullmatch(self.unit or ""))

    def take(self, rows: Ints | Bools) -> "Channel":
        starts, ends, values, estimated, numbers = (one[rows] for one in self.arrays)
        return Channel(starts, ends, values, estimated, numbers, self.name, self.unit)

    def followed_by(self, other: "Channel") -> "Channel":
        both = map(np.concatenate, zip(self.arrays, other.arrays, strict=True))
        starts, ends, values, estimated, numbers = both
        return Channel(starts, ends, values, estimated, numbers, self.name, self.unit)

    def called(self, name: str, unit: str | None) -> Self:
        return replace(self, name=name, unit=unit)


@dataclass(frozen=True)
class Document:
    format: Format
    channels: list[Channel]
    timezone: str | None = "UTC"
    """The clock that the file's times are on, if it is known."""
    home: str | None = None
    """The zone that suits a new series, if it is not that clock."""
    label: Label = "start"
    naming: str = "line {}"


class Gathered(Generic[Key]):
    """Readings in the order of the file. Their channel may be known only after them."""

    def __init__(self) -> None:
        self._starts, self._ends, self._values = array("q"), array("q"), array("d")
        self._estimated, self._numbers, self._channels = array("b"), array("i"), array("h")
        self._keys: dict[Key, int] = {}

    def add(self, start: int, end: int, value: float, estimated: bool, number: int) -> None:
        self._starts.append(start)
        self._ends.append(end)
        self._values.append(value)
        self._estimated.append(estimated)
        self._numbers.append(number)

    def extend(self, some: Channel) -> None:
        self.check_room(len(some.values))
        kept: tuple[array, ...] = (
            self._starts,
            self._ends,
            self._values,
            self._estimated,
            self._numbers,
        )
        for column, more in zip(kept, some.arrays, strict=True):
            column.frombytes(more.astype(column.typecode).tobytes())

    def check_room(self, more: int) -> None:
        limits.check_limit(len(self._values) + more, limits.MAX_INTERVALS, "readings")

    def assign(self, key: Key) -> None:
        """All readings since the last call belong to this channel."""
        if count := len(self._values) - len(self._channels):
            self.check_room(0)
            self._channels.extend([self._keys.setdefault(key, len(self._keys))] * count)
            limits.check_limit(len(self._keys), limits.MAX_COLUMNS, "channels")

    def channels(self) -> Iterator[tuple[Key, Channel]]:
        starts, ends, numbers = map(np.asarray, (self._starts, self._ends, self._numbers))
        estimated = np.asarray(self._estimated).astype(bool)
        whole = Channel(starts, ends, np.asarray(self._values), estimated, numbers)
        order = np.argsort(self._channels, kind="stable")
        edges = np.cumsum(np.bincount(np.asarray(self._channels, int)))
        for key, rows in zip(self._keys, np.split(order, edges), strict=False):
            yield key, whole.take(rows)


def unit_named(code: str) -> str | None:
    return _UNITS.get(code.strip().upper(), code.strip()[: limits.MAX_UNIT_LENGTH]) or None


def reading_in(text: str, where: str) -> float:
    """An empty field, or a word such as `n/a`, is a missing reading."""
    try:
        return float(text.replace(",", ".").replace("_", "?"))
    except ValueError:
        if text.strip().lower() in MISSING_WORDS:
            return np.nan
        raise InputError(
            f"{where}: {quoted(text)} is not a number. Export the file again.", code="invalid_value"
        ) from None


def damaged(cause: str) -> InputError:
    return unreadable(cause, "Export the file again.")
