"""One site with the plants that may be built on it, and what an optimiser hands back."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from wattcast.arrays import Floats
from wattcast.errors import InputError
from wattcast.sizing.dispatch import STATES, Dispatch
from wattcast.sizing.generator import GeneratorRunning, RunningPrices
from wattcast.sizing.options import BatteryPhysics
from wattcast.sizing.plant.components import COMPONENTS, Plant
from wattcast.sizing.plant.finance import Weights
from wattcast.sizing.requests import StandingPlant, Study
from wattcast.sizing.result import Stage
from wattcast.sizing.site.site import Site

Sizes = TypeVar("Sizes", float, Floats)

# A flow below this share of the site's largest is rounding error.
_DUST = 1e-11


@dataclass(frozen=True)
class Problem:
    site: Site
    battery: BatteryPhysics
    initial_soc: float | None
    """None where the battery ends as it began."""
    smallest: Plant
    largest: Plant
    """Infinite where there is no limit."""
    generator: GeneratorRunning | None = None
    unit_costs: Plant = field(default_factory=Plant)
    """Of each size, with its upkeep and replacements."""
    existing: Plant = field(default_factory=Plant)
    weights: Weights = field(default_factory=Weights)

    @classmethod
    def of(cls, study: Study[Any], site: Site) -> Self:
        weights = Weights.of(study.finance, site)
        unit_costs = (
            each.price(study) * each.renewal(study.finance).lifetime_factor
            + each.upkeep(study, site) * weights.running
            for each in COMPONENTS
        )
        return cls(
            site,
            study.battery,
            study.battery.starting_soc,
            Plant(*(each.smallest(study) for each in COMPONENTS)),
            Plant(*(each.largest(study) for each in COMPONENTS)),
            study.generator,
            Plant(*unit_costs),
            Plant(*(each.existing(study) for each in COMPONENTS)),
            weights,
        )

    @classmethod
    def standing(cls, request: StandingPlant[Any], site: Site) -> Self:
        """The plant is both the smallest and the largest."""
        sizes = (getattr(request, name) for name in Plant._fields)
        plant = Plant(*(np.inf if size is None else float(size) for size in sizes))
        soc = request.battery.min_soc if request.soc is None else request.soc
        return cls(site, request.battery, soc, plant, plant, request.generator)

    @property
    def sizes_power(self) -> bool:
        return self.unit_costs.battery_kw > 0

    @property
    def chosen(self) -> list[int]:
        """Which of a plant's sizes a search chooses."""
        has = True, True, self.sizes_power, "wind_kw" in self.site.yields, bool(self.generator)
        return np.flatnonzero(has).tolist()

    @property
    def limits_power(self) -> bool:
        is_capped = self.battery.max_c_rate is not None or self.largest.battery_kw < np.inf
        return self.sizes_power or is_capped

    @property
    def has_choices(self) -> bool:
        """Whether foresight could do better than load following."""
        return self.site.tariff.is_connected or self.generator is not None

    @cached_property
    def retention(self) -> Floats:
        """The share of the usable stored energy that outlasts each step."""
        return (1 - self.battery.self_discharge_per_day) ** (self.site.step_hours / 24)

    @cached_property
    def generator_prices(self) -> RunningPrices:
        if self.generator is None:
            return RunningPrices()
        return self.generator.prices(self.weights.fuel, self.weights.running)

    @property
    def min_load_share(self) -> float:
        return float(self.generator.min_load_share) if self.generator else 0.0

    @cached_property
    def export_values(self) -> Plant:
        """What a kW of each renewable source would earn if all its output were exported."""
        site = self.site
        prices = self.weights.energy * np.maximum(site.tariff.export_price, 0)
        return Plant(**{name: site.kwh(prices * output) for name, output in site.yields.items()})

    def renewable_kw(self, plant: Plant) -> Floats:
        outputs = [getattr(plant, name) * output for name, output in self.site.yields.items()]
        return np.sum(outputs, axis=0)

    def condensed(self) -> Self:
        """The same problem in fewer steps, where only a night's energy matters, not its shape."""
        leaks, has_wind = self.battery.self_discharge_per_day > 0, "wind_kw" in self.site.yields
        if self.has_choices or self.limits_power or leaks or has_wind:
            return self
        return replace(self, site=self.site.with_nights_merged())

    def power_limit_kw(self, battery_kwh: Sizes, battery_kw: Sizes) -> Sizes:
        """The most that a battery of these sizes takes or gives."""
        c_rate = self.battery.max_c_rate
        return np.minimum(battery_kw, np.inf if c_rate is None else c_rate * battery_kwh)

    def battery_of(self, plant: Plant) -> tuple[Any, Any, Any]:
        """The usable room in kWh, the power limit in kW, and the usable kWh at the start.

        A cyclic battery starts empty here; the simulation finds where it truly starts.
        """
        share = 0.0 if self.initial_soc is None else self.initial_soc - self.battery.min_soc
        return (
            plant.battery_kwh * self.battery.usable_share,
            self.power_limit_kw(plant.battery_kwh, plant.battery_kw),
            plant.battery_kwh * share,
        )

    def dispatch(
        self,
        plant: Plant,
        stored_kwh: Floats,
        *,
        battery_kw: Floats,
        grid_kw: Floats,
        generator_kw: Floats,
        curtailed_kw: Floats,
        unserved_kw: Floats,
    ) -> Dispatch:
        """From signed flows, into the battery and from the grid.

        `stored_kwh` is the energy above `min_soc`: at the start, and then at each step's end.
        """
        site, battery = self.site, self.battery
        outputs = {name: getattr(plant, name) * output for name, output in site.yields.items()}
        dust_kw = _DUST * max(
            np.abs(kw).max() for kw in (site.load_kw, battery_kw, *outputs.values())
        )

        def positive(power_kw: Floats) -> Floats:
            return np.where(power_kw > dust_kw, power_kw, 0.0)

        charge_kw, discharge_kw = positive(battery_kw), positive(-battery_kw)
        soc = np.full(len(site) + 1, self.initial_soc or battery.min_soc, float)
        if has_battery := plant.battery_kwh > 0:
            soc = battery.min_soc + stored_kwh / plant.battery_kwh
            soc = np.clip(soc, battery.min_soc, battery.max_soc)
        holds = {
            "charging": charge_kw > 0,
            "discharging": discharge_kw > 0,
            "full": has_battery & (soc[1:] > battery.max_soc - 1e-9),
            "empty": has_battery & (soc[1:] < battery.min_soc + 1e-9),
        }
        return Dispatch(
            times=site.edges[:-1],
            load_kw=site.load_kw,
            pv_kw=outputs["pv_kw"],
            charge_kw=charge_kw,
            discharge_kw=discharge_kw,
            curtailed_kw=positive(curtailed_kw),
            unserved_kw=positive(unserved_kw),
            import_kw=positive(grid_kw),
            export_kw=positive(-grid_kw),
            soc=soc[1:],
            state=np.select(
                list(holds.values()), [STATES.index(name) for name in holds], STATES.index("idle")
            ),
            wind_kw=outputs.get("wind_kw"),
            generator_kw=positive(generator_kw) if self.generator else None,
            initial_soc=float(soc[0]) if self.initial_soc is None else self.initial_soc,
        )


@dataclass(frozen=True)
class Design:
    plant: Plant
    dispatches: tuple[Dispatch, ...]
    """One for each scenario."""
    cost_before_wear: float | None
    """By the optimiser's own reckoning, to be checked; None where that was an approximation."""
    lower_bound: float | None = None
    found_by: Stage = "linear_programme"

    @property
    def dispatch(self) -> Dispatch:
        """Of the new plant, on the first path."""
        return self.dispatches[0]


class Infeasible(InputError):
    """No plant within the size limits meets the study's other limits."""

    code = "infeasible"
