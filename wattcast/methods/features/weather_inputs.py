"""Future covariates made fit for use: bad values filled, wind as a speed, and sources merged."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from wattcast.arrays import Json
from wattcast.methods.features.clock import Clock
from wattcast.methods.features.sources import DRIFT_DAYS, Sources
from wattcast.series.dataset import Dataset
from wattcast.series.gaps import fill_from_the_past
from wattcast.series.plausibility import Plausible

# The two components of a wind have one name but for this part, as in u100_ms and v100_ms.
_COMPONENTS = {"u": "v", "U": "V", "eastward": "northward", "zonal": "meridional", "ugrd": "vgrd"}
_EASTWARD = re.compile(f"(?<![A-Za-z])(?:{'|'.join(_COMPONENTS)})(?![A-Za-z])")
_MOST_SOURCES_KEPT = 4


@dataclass(frozen=True)
class WeatherInputs:
    """With no arguments it changes nothing, as in the first release."""

    plausible: dict[str, Plausible] = field(default_factory=dict)
    winds: dict[str, list[str]] = field(default_factory=dict)
    """The name of each wind speed, with those of its eastward and northward components."""
    sources: list[Sources] = field(default_factory=list)

    @classmethod
    def fit(cls, data: Dataset, clock: Clock, horizon: int) -> Self:
        limits = {name: Plausible.of(values) for name, values in data.future.items()}
        winds = {f"speed of {u} and {v}": [u, v] for u, v in wind_components(list(data.future))}
        found = cls({name: one for name, one in limits.items() if one}, winds)
        names = [name for name in found.plausible if name not in found.components]
        return replace(found, sources=Sources.among(found.cleaned(data), names, clock, horizon))

    @property
    def components(self) -> set[str]:
        return {name for pair in self.winds.values() for name in pair}

    def reach(self, clock: Clock, horizon: int) -> int:
        """How many earlier rows a prepared value reads."""
        return DRIFT_DAYS * clock.day + horizon if self.sources else 0

    def redundant(self, keep_sources: bool) -> set[str]:
        """The columns that others stand for. A learner that weighs columns itself keeps a few."""
        kept = _MOST_SOURCES_KEPT if keep_sources else 0
        merged = {s.names[i] for s in self.sources for i in np.argsort(s.weights)[::-1][kept:]}
        merged |= {group.measured for group in self.sources if group.measured}
        return merged | (self.components if keep_sources else set())

    def cleaned(self, data: Dataset) -> Dataset:
        future = dict(data.future)
        for name, limits in self.plausible.items():
            if (bad := limits.bad(future[name])).any():
                gappy, middle = np.where(bad, np.nan, future[name]), limits.lowest + limits.highest
                future[name] = fill_from_the_past(gappy, data.grid.frequency, middle / 2)
        return replace(data, future=future)

    def prepared(self, data: Dataset, clock: Clock, horizon: int) -> Dataset:
        """With the wind speeds and the merged columns added."""
        data = self.cleaned(data)
        future = dict(data.future)
        for name, (east, north) in self.winds.items():
            future[name] = np.hypot(future[east], future[north])
        for group in self.sources:
            future[group.name] = group.merged(data, clock, horizon)
        return replace(data, future=future)

    def explain(self) -> Json:
        merged = {s.name: dict(zip(s.names, s.weights, strict=True)) for s in self.sources}
        found = {"wind_speeds": list(self.winds), "merged_sources": merged}
        return {name: value for name, value in found.items() if value}


def wind_components(names: list[str]) -> Iterator[tuple[str, str]]:
    for name in names:
        for part in _EASTWARD.finditer(name):
            other = name[: part.start()] + _COMPONENTS[part[0]] + name[part.end() :]
            if other in names:
                yield name, other
