"""Which features a series gets, settled on its training rows."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from wattcast.arrays import Json
from wattcast.methods.features.clock import Clock
from wattcast.methods.features.faults import Faults
from wattcast.methods.features.holidays import country_of_zone
from wattcast.methods.features.long_holidays import LongHoliday
from wattcast.methods.features.weather import ACCLIMATISATION_DAYS, MOST_COVARIATES, Covariate
from wattcast.methods.features.weather_inputs import WeatherInputs
from wattcast.methods.named_steps import FIRST_RELEASE, NEW_VERSIONS, SECOND_RELEASE, StepNames
from wattcast.methods.state import from_json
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
    weather: WeatherInputs = field(default_factory=WeatherInputs)
    long_holidays: list[LongHoliday] = field(default_factory=list)
    steps: StepNames = FIRST_RELEASE

    @classmethod
    def fit(
        cls,
        data: Dataset,
        horizon: int,
        keep_sources: bool = False,
        steps: StepNames = NEW_VERSIONS,
    ) -> tuple[Self, Dataset]:
        """The spec, and the rows to learn from: the latest ones, as `prepared` would give them.

        `keep_sources` is for a learner that can weigh many similar columns.
        """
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
        weather = WeatherInputs.fit(data, clock, horizon)
        data = weather.prepared(data, clock, horizon)
        useful = data.keeping([*data.covariates.keys() - weather.redundant(keep_sources)])
        covariates = Covariate.strongest(useful, MOST_COVARIATES * (2 if keep_sources else 1))
        holidays = []
        if clock.weekly:
            scaled = (data.target - centre) / spread
            holidays = LongHoliday.found_in(scaled, data.observed, clock.calendar(data), place)
        scale = centre, spread, lowest, highest
        spec = cls(horizon, clock, faults, covariates, place, *scale, weather, holidays, steps)
        return spec, data

    def prepared(self, data: Dataset) -> Dataset:
        """For forecasts: with faults as gaps, and with the weather's derived columns."""
        return self.weather.prepared(self.faults.imputed(data), self.clock, self.horizon)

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
        weather += self.weather.reach(clock, self.horizon)
        return max(own, weather) + self.faults.history

    def explain(self) -> Json:
        holidays = "-".join(filter(None, (self.place.country, self.place.subdivision)))
        long = {"long_holidays": [one.name for one in self.long_holidays]}
        return {
            "holidays": holidays if self.clock.weekly and holidays else None,
            "time_of_year": self.clock.annual,
            "rests_at_night": self.clock.solar,
            **(long if self.long_holidays else {}),
            **self.weather.explain(),
        }

    @classmethod
    def from_json(cls, values: Json) -> Self:
        released = FIRST_RELEASE if values.get("first_release", True) else SECOND_RELEASE
        spec: Self = from_json(cls, {"steps": released} | values)
        return spec
