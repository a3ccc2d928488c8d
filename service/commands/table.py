"""A file's readings as columns on consecutive steps."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from service.commands.reading_flags import ReadingFlags
from service.commands.wording import reading_wording
from wattcast.arrays import Floats
from wattcast.errors import InputError
from wattcast.notices import Notice, code_of
from wattcast.reading import Readings, ReadOptions
from wattcast.reading.core.names import cleaned, listed
from wattcast.reading.standalone import content_of, read_standalone
from wattcast.series.grid import Grid


@dataclass(frozen=True)
class Table:
    path: Path
    readings: Readings

    @classmethod
    def read(cls, path: Path, flags: ReadingFlags) -> Self:
        content = content_of(path)
        given = {name: value for name, value in asdict(flags).items() if value is not None}
        frequency, wording = given.pop("frequency", None), reading_wording(flags)
        with wording.of_errors(f"{path.name}: "):
            readings = read_standalone(content, ReadOptions(**given), frequency)
        values = {name: v for name, v in readings.values.items() if not np.isnan(v).all()}
        if not values:
            raise InputError(f"{path.name}: The file has times but no readings.")
        warnings: list[str] = [
            Notice(code_of(one), f"{path.name}: {wording(one)}") for one in readings.warnings
        ]
        if empty := [name for name in readings.values if name not in values]:
            warnings.append(
                Notice(
                    "column_passed_over", f"{path.name}: Passed over, as empty: {listed(empty)}."
                )
            )
        return cls(path, replace(readings, values=values, warnings=warnings))

    @property
    def grid(self) -> Grid:
        return self.readings.grid

    @property
    def first(self) -> int:
        """The grid position of row 0."""
        return int(self.readings.positions[0])

    @property
    def names(self) -> list[str]:
        return list(self.readings.values)

    def column(self, name: str) -> Floats:
        rows = self.readings.positions - self.first
        values = np.full(rows[-1] + 1, np.nan)
        values[rows] = self.readings.values[name]
        return values

    def stop(self, name: str) -> int:
        """The row after the column's last reading."""
        read = self.readings.positions[~np.isnan(self.readings.values[name])]
        return int(read[-1]) + 1 - self.first

    def unit(self, name: str) -> str | None:
        return self.readings.how.units.get(name) if self.readings.how else None

    def summary(self) -> str:
        positions, grid = self.readings.positions, self.grid
        span = f"{grid.label(self.first)} to {grid.label(int(positions[-1]) + 1)}"
        return f"{self.path.name}: {len(positions):,} steps of {grid.frequency}, {span}"


def column_meant(text: str, names: Iterable[str], flag: str) -> str:
    """The column with this name; or else, as headers can be long, the only one that holds it."""
    names, wanted = list(names), cleaned(text).casefold()
    exact = [name for name in names if name.casefold() == wanted]
    found = exact or [name for name in names if wanted in name.casefold()]
    if len(found) > 1:
        raise InputError(f"{flag}: {text!r} could be {listed(found)}. Give more of the name.")
    if not found:
        raise InputError(
            f"{flag}: no column of numbers is {text!r}; there are {listed(names, 40)}."
        )
    return found[0]
