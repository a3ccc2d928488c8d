"""The units of a table's columns: from their names, a legend, a note, or a column of units."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from wattcast.arrays import Ints
from wattcast.notices import Notice
from wattcast.reading.core import words
from wattcast.reading.core.cells import Block, Row, stated_after
from wattcast.reading.core.limits import MAX_UNIT_LENGTH
from wattcast.reading.core.names import cleaned, listed, same
from wattcast.reading.core.numbers import UNIT
from wattcast.series.units import WATTS, plain_watts, power_unit_in

_MOST_UNITS = 20  # in one column: more than that, and it holds something else
_IN_BRACKETS = re.compile(rf"[(\[] ?(?:in )?((?:0\.0*1 )?(?:{UNIT}|degrees Celsius)) ?[)\]]")
# Beside one of these, an A in brackets is a phase.
_NO_CURRENT = words.Words("energy|energie|power|leistung|volts?|voltage|spannung|w|va|var")
_CURRENT = words.Words("current|amps?|amperes?|strom")


def unit_in_name(name: str) -> str | None:
    """As in `Load (kW)`, `UsageKwh` or `Usage (real energy in kilowatt-hours)`.

    Without brackets only power and energy count: the A of `Phase A` is no unit.
    """
    worded = power_unit_in(name)
    has_phase = (worded or _NO_CURRENT.within(name)) and not _CURRENT.within(name)
    for unit in _IN_BRACKETS.findall(name):
        if not (unit in "Aa" and has_phase):
            return tidied_unit(unit)
    # `load_mw` is a program's name, and states nothing. A sizing reads it, and says so.
    return None if re.search(r"(?:^|[ _])[kmg]?wh?$", name) else worded


def tidied_unit(unit: str) -> str:
    """`kWhs` is `kWh`. Letter case alone is left as the file has it."""
    is_long = re.fullmatch(WATTS, unit, re.I) and len(plain_watts(unit)) < len(unit)
    return plain_watts(unit) if is_long and not unit.startswith("mW") else unit


def unit_in_notes(notes: list[Row]) -> str | None:
    """One unit for the whole table, after or beneath a label such as `Unit`."""
    return next(filter(is_unit, stated_after(notes, words.UNIT.spell)), None)


def units_in_legend(notes: list[Row], names: Iterable[str]) -> dict[str, str]:
    """From notes such as `T = Temperature (in 0.1 °C)`, or labels such as `GHI Units`."""
    found = {}
    for row in notes:
        entry = re.match(r"[# ]*(?:\d+\. )?(.{1,60}?) *(?:[:=]|\. )(.*)", row.text[:500])
        if entry and (stated := _IN_BRACKETS.search(entry[2])):
            found[entry[1].casefold()] = stated[1]
    for label in {c for row in notes for c in row.cells if c.lower().endswith(" units")}:
        for unit in filter(is_unit, stated_after(notes, label.__eq__)):
            found[label[: -len(" units")].casefold()] = unit
    return {name: found[name.casefold()] for name in names if name.casefold() in found}


def is_unit(text: str) -> bool:
    return re.fullmatch(UNIT, text) is not None


@dataclass
class UnitColumn:
    """A column that gives the unit of each row, and the units met under each long-table name."""

    column: int
    _met: dict[int, set[str]] = field(default_factory=lambda: defaultdict(set))

    @classmethod
    def among(cls, names: list[str], sample: list[Row]) -> list["UnitColumn"]:
        return [
            cls(column)
            for column, name in enumerate(names)
            if words.UNIT.spell(name) and any(is_unit(row[column]) for row in sample)
        ]

    def add(self, block: Block, groups: Ints | None) -> None:
        coded = block[self.column].dictionary_encode()
        which = coded.indices.to_numpy()
        for at, text in enumerate(coded.dictionary[:_MOST_UNITS].to_pylist()):
            for group in [0] if groups is None else np.unique(groups[which == at]).tolist():
                self._met[group] |= {cleaned(text)[:MAX_UNIT_LENGTH]} - {""}

    def unit(self, group: int, name: str, warnings: list[str]) -> str | None:
        met = sorted(self._met[group])
        if any(not same(unit, met[0]) for unit in met):
            detail = f"The rows of {name!r} are in {listed(met)}. Nothing was converted."
            warnings.append(Notice("mixed_units", detail))
            return None
        return met[0] if met else None
