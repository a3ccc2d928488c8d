"""The sizes of a plant, and where a study prices and limits each of them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from wattcast.sizing.options import Finance, Renewable
from wattcast.sizing.plant.finance import Renewal
from wattcast.sizing.requests import Study
from wattcast.sizing.site.site import Site


class Plant(NamedTuple):
    """A figure for each size: the sizes themselves, their limits or their prices.

    In a search each is an array, with a value for every plant of the population.
    """

    pv_kw: Any = 0.0
    battery_kwh: Any = 0.0
    battery_kw: Any = 0.0
    wind_kw: Any = 0.0
    generator_kw: Any = 0.0


@dataclass(frozen=True)
class Component:
    size: str
    """Its field in a plant and in a result."""
    cost: str
    """Its field among a result's costs."""

    @property
    def section(self) -> str:
        """Its part of a study."""
        return self.size.partition("_")[0]

    @property
    def unit(self) -> str:
        return self.size.partition("_")[2]

    def field(self, limit: str) -> str:
        return f"{self.section}.{limit}_{self.unit}"

    def _option(self, study: Study[Any], name: str) -> Any:
        return getattr(getattr(study, self.section), name, 0.0)

    def price(self, study: Study[Any]) -> float:
        return self._option(study, f"cost_per_{self.unit}")

    def existing(self, study: Study[Any]) -> float:
        return self._option(study, f"existing_{self.unit}")

    def smallest(self, study: Study[Any]) -> float:
        return max(self._option(study, f"min_{self.unit}"), self.existing(study))

    def largest(self, study: Study[Any]) -> float:
        """Zero for a component that the study leaves out."""
        limit = self._option(study, f"max_{self.unit}")
        return np.inf if limit is None else limit

    def upkeep(self, study: Study[Any], site: Site) -> float:
        """Of one unit, over the data's span."""
        upkeep = self._option(study, f"om_per_{self.unit}_year") * site.years
        if isinstance(options := getattr(study, self.section), Renewable):
            upkeep += options.om_per_kwh * site.kwh(site.yields[self.size])
        return upkeep

    def life_years(self, finance: Finance | None) -> float | None:
        return getattr(finance, f"{self.section}_life_years", None)

    def renewal(self, finance: Finance | None) -> Renewal:
        return Renewal.of(self.life_years(finance), finance)

    def end_of_life_share(self, study: Study[Any]) -> float:
        return self._option(study, "end_of_life_share") or 1.0


COMPONENTS = PV, BATTERY, BATTERY_POWER, WIND, GENERATOR = (
    Component("pv_kw", "pv"),
    Component("battery_kwh", "battery"),
    Component("battery_kw", "battery_power"),
    Component("wind_kw", "wind"),
    Component("generator_kw", "generator"),
)
"""In the order of `Plant`."""
