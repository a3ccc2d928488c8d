"""Which features a series gets, settled on its training rows."""

from dataclasses import asdict, dataclass, replace
from typing import Self

import numpy as np

from wattcast.arrays import Json
from wattcast.methods.features.clock import Clock
from wattcast.methods.features.faults import Faults
from wattcast.methods.features.holidays import country_of_zone
from wattcast.methods.features.weather import ACCLIMATISATION_DAYS, Covariate
from wattcast.series.dataset import Dataset
from wattcast.series.place import Place

MOST_TRAINING_ROWS = 160_000
MEMORY_CYCLES = 28
"""How many days, or steps where there is no daily cycle, the longest running mean spans."""
MEMORY_SEASONS = 4


@dataclass(frozen=True)
class FeatureSpec:
    horizon: int
    clock: Clock
    faults: Faults
    covariates: list[Covariate]
    place: Place
    centre: float
    spread: float
    """Twice the target's usual change from one cycle to the next: the unit of the features."""
    lowest: float
    highest: float
    """The range of the training readings, in that unit."""

    @classmethod
    def fit(cls, data: Dataset, horizon: int) -> tuple[Self, Dataset]:
        """The spec, and the rows to learn from: the latest ones, with faults as gaps."""
        stop = int(np.flatnonzero(data.observed)[-1]) + 1
        data = data.rows(max(stop - MOST_TRAINING_ROWS, 0), stop)
        faults = Faults.fit(data)
        data = faults.imputed_for_fit(data)
        clock = Clock.fit(data, horizon)
        target = data.target.clip(*np.quantile(data.target, [0.001, 0.999], method="nearest"))
        change = np.abs(target[clock.cycle :] - target[: -clock.cycle]).sum() / len(target)
        centre = float(target.mean())
        spread = float(max(2 * change, target.std() / 100, abs(centre) * 1e-6)) or 1.0
        lowest, highest = ((float(end) - centre) / spread for end in (target.min(), target.max()))
        place = replace(data.place, country=data.place.country or country_of_zone(clock.timezone))
        covariates = Covariate.strongest(data)
        return cls(horizon, clock, faults, covariates, place, centre, spread, lowest, highest), data

    @property
    def level_unit(self) -> float:
        """The scale of a feature that holds the target's level, not a change in it."""
        return max((self.highest - self.lowest) / 4, 1)

    @property
    def reach(self) -> int:
        """How many rows, beyond its delay, a row's features read back."""
        clock = self.clock
        weather = 8 * clock.cycle + ACCLIMATISATION_DAYS * clock.day if self.covariates else 0
        own = max((MEMORY_CYCLES + 1) * clock.cycle, MEMORY_SEASONS * clock.season + clock.cycle)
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
