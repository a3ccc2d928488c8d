"""Which features a series gets, settled on its training rows."""

from dataclasses import asdict, dataclass
from typing import Self

import numpy as np

from wattcast.arrays import Json
from wattcast.methods.features.clock import Clock
from wattcast.methods.features.faults import Faults
from wattcast.methods.features.holidays import country_of_zone
from wattcast.methods.features.weather import Covariate, inertia_steps
from wattcast.series.dataset import Dataset, Place

MOST_TRAINING_ROWS = 160_000
MEMORY_CYCLES = 28
"""How many days, or steps where there is no daily cycle, the longest running mean spans."""
MEMORY_SEASONS = 4


@dataclass(frozen=True)
class Layout:
    clock: Clock
    faults: Faults
    covariates: list[Covariate]
    inertia: list[int]
    place: Place
    centre: float
    spread: float
    """The target's usual change from one cycle to the next: the unit of the features."""
    levels: list[float]
    """The lowest and the highest training reading, in that unit."""

    @classmethod
    def fit(cls, data: Dataset) -> tuple[Self, Dataset]:
        """The layout, and the rows to learn from: the latest ones, with faults as gaps."""
        data = data.rows(max(len(data) - MOST_TRAINING_ROWS, 0), len(data))
        faults = Faults.fit(data)
        data = faults.mended_in_hindsight(data)
        clock, target = Clock.fit(data), data.target
        changes = np.abs(target[clock.cycle :] - target[: -clock.cycle])
        centre = float(target.mean())
        spread = float(max(2 * changes.mean(), target.std() / 100, abs(centre) * 1e-9)) or 1.0
        levels = ((np.array([target.min(), target.max()]) - centre) / spread).tolist()
        place = data.place
        if place.country is None:
            country = country_of_zone(data.grid.timezone)
            place = Place(country, None, place.latitude, place.longitude)
        covariates, inertia = Covariate.all_of(data), inertia_steps(data)
        return cls(clock, faults, covariates, inertia, place, centre, spread, levels), data

    @property
    def reach(self) -> int:
        """How many rows, beyond its delay, a row's features read back."""
        cycle, season = self.clock.cycle, self.clock.season
        weather = 8 * cycle + self.inertia[-1] if self.covariates else 0
        own = max((MEMORY_CYCLES + 1) * cycle, MEMORY_SEASONS * season + cycle)
        return max(own, weather) + self.faults.history

    def to_json(self) -> Json:
        return asdict(self)

    @classmethod
    def from_json(cls, values: Json) -> Self:
        parts: Json = {
            "clock": Clock(**values["clock"]),
            "faults": Faults(**values["faults"]),
            "covariates": [Covariate(**covariate) for covariate in values["covariates"]],
            "place": Place(**values["place"]),
        }
        return cls(**values | parts)
