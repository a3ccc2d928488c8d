"""An input to sizing: values on consecutive steps of a grid, in a declared unit."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from wattcast.arrays import Floats, Ints
from wattcast.errors import InputError
from wattcast.series.dataset import Dataset
from wattcast.series.grid import Grid
from wattcast.series.place import Place


@dataclass(frozen=True)
class Extent:
    """The time from the start of an input's first value to the end of its last."""

    grid: Grid
    start: int
    end: int


class IssuedPaths(NamedTuple):
    """The sample paths of one forecast, one a row."""

    origin: int
    """The grid position of its first step."""
    values: Floats


@dataclass(frozen=True)
class Profile:
    """`values[i]` belongs to the step at grid position `first + i`. NaN marks a gap.

    Sample paths are a profile with a row of such values for each.
    """

    grid: Grid
    first: int
    values: Floats
    unit: str | None = None
    place: Place = field(default_factory=Place)
    is_forecast: bool = False
    """A forecast may dip below zero where a reading could not, and is then clipped."""
    cut_from: Extent | None = None
    """The whole input, where only the steps that a request needs were read."""
    column: str = ""
    """Its name, whose ending gives the unit where none is declared."""
    draw: Callable[[int, int], Iterable[IssuedPaths]] | None = None
    """From a count and a seed to the paths of each forecast behind it, the earliest first."""
    readings: "Profile | None" = None
    """What then happened, where this is a forecast of steps that have passed."""

    @cached_property
    def edges(self) -> Ints:
        """The start of each step, and the end of the last."""
        return self.grid.times(self.first + np.arange(self.values.shape[-1] + 1))

    def extent(self, name: str) -> Extent:
        if self.cut_from:
            return self.cut_from
        seen = np.flatnonzero(~np.isnan(self.values))
        if not len(seen):
            raise InputError(f"{name} has no values. Supply some.", code="no_overlap")
        return Extent(self.grid, int(self.edges[seen[0]]), int(self.edges[seen[-1] + 1]))

    def label(self, row: int) -> str:
        return self.grid.label(self.first + int(row))

    def covering(self, start: int, end: int) -> Self:
        """The steps that overlap the time from `start` to `end`."""
        begin = max(self.grid.position(start) - self.first, 0)
        stop = max(self.grid.position_from(end) - self.first, 0)
        return replace(self, first=self.first + begin, values=self.values[..., begin:stop])

    def means(self, edges: Ints) -> Floats:
        """The mean over each step between `edges`, so that energy is kept at any step length."""
        rows = np.searchsorted(self.edges, edges[:-1], "right") - 1
        within_one = edges[1:] <= self.edges[rows + 1]
        if within_one.all():
            return self.values[..., rows]
        if self.values.ndim > 1:
            return np.array([replace(self, values=path).means(edges) for path in self.values])
        integral = np.concatenate([[0], np.cumsum(self.values * np.diff(self.edges))])
        means = np.diff(np.interp(edges, self.edges, integral)) / np.diff(edges)
        return np.where(within_one, self.values[rows], means)


def frame_reader(
    frame: pd.DataFrame,
    grid: Grid,
    units: Mapping[str, str] | None = None,
    place: Place | None = None,
) -> Callable[[str], Profile]:
    """Reads inputs by column name from a frame indexed by times on `grid`, with a zone."""

    def read(column: str) -> Profile:
        data = Dataset.from_frame(frame, grid, column, place=place)
        unit = (units or {}).get(column)
        return Profile(grid, data.first, data.target, unit, data.place, column=column)

    return read
