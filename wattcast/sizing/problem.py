"""What an optimiser is given, and what it hands back."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self, TypeVar

import numpy as np

from wattcast.arrays import Floats
from wattcast.errors import InputError
from wattcast.sizing.dispatch import STATES, Dispatch
from wattcast.sizing.finance import Weights
from wattcast.sizing.options import BatteryPhysics, Source
from wattcast.sizing.requests import Study
from wattcast.sizing.result import Stage
from wattcast.sizing.site import Site

Sizes = TypeVar("Sizes", float, Floats)

# A flow below this share of the site's largest is rounding error.
_DUST = 1e-11


class Plant(NamedTuple):
    pv_kw: float
    battery_kwh: float
    battery_kw: float


@dataclass(frozen=True)
class Problem:
    site: Site
    battery: BatteryPhysics
    initial_soc: float
    smallest: Plant
    largest: Plant
    """Infinite where there is no limit."""
    unit_costs: tuple[float, float, float] = (0.0, 0.0, 0.0)
    """Of each of the plant's sizes, with its upkeep and replacements."""
    weights: Weights = field(default_factory=Weights)
    max_unserved_fraction: float = 1.0

    @classmethod
    def of(cls, study: Study[Source], site: Site) -> Self:
        pv, battery, weights = study.pv, study.battery, Weights.of(study.finance, site)
        pv_upkeep = pv.om_per_kwh * site.yield_kwh_per_kwp + pv.om_per_kw_year * site.years
        battery_upkeep = battery.om_per_kwh_year * site.years
        unit_costs = (
            pv.cost_per_kw * weights.pv.lifetime_factor + pv_upkeep * weights.running,
            battery.cost_per_kwh * weights.battery.lifetime_factor
            + battery_upkeep * weights.running,
            battery.cost_per_kw * weights.battery.lifetime_factor,
        )
        limits = pv.max_kw, battery.max_kwh, battery.max_kw
        return cls(
            site,
            battery,
            battery.starting_soc,
            Plant(pv.min_kw, battery.min_kwh, 0.0),
            Plant(*(np.inf if limit is None else limit for limit in limits)),
            unit_costs,
            weights,
            study.max_unserved_fraction,
        )

    @property
    def sizes_power(self) -> bool:
        return self.unit_costs[2] > 0

    @property
    def dimensions(self) -> int:
        """How many of the plant's sizes are to be chosen."""
        return 3 if self.sizes_power else 2

    @property
    def limits_power(self) -> bool:
        is_capped = self.battery.max_c_rate is not None or self.largest.battery_kw < np.inf
        return self.sizes_power or is_capped

    @cached_property
    def retention(self) -> Floats:
        """The share of the usable stored energy that outlasts each step."""
        return (1 - self.battery.self_discharge_per_day) ** (self.site.step_hours / 24)

    @cached_property
    def export_value_per_kwp(self) -> float:
        """What a kW of PV would earn if all its output were exported."""
        prices = np.maximum(self.site.tariff.export_price, 0)
        return self.weights.energy * self.site.kwh(prices * self.site.yield_kw_per_kwp)

    def condensed(self) -> Self:
        """The same problem in fewer steps, where only a night's energy matters, not its shape."""
        leaks = self.battery.self_discharge_per_day > 0
        if self.site.tariff.is_connected or self.limits_power or leaks:
            return self
        return replace(self, site=self.site.with_nights_merged())

    def power_limit_kw(self, battery_kwh: Sizes, battery_kw: Sizes) -> Sizes:
        """The most that a battery of these sizes takes or gives."""
        c_rate = self.battery.max_c_rate
        return np.minimum(battery_kw, np.inf if c_rate is None else c_rate * battery_kwh)

    def battery_of(self, battery_kwh: Sizes, battery_kw: Sizes) -> tuple[Sizes, Sizes, Sizes]:
        """The usable room in kWh, the power limit in kW, and the usable kWh at the start."""
        return (
            battery_kwh * self.battery.usable_share,
            self.power_limit_kw(battery_kwh, battery_kw),
            battery_kwh * (self.initial_soc - self.battery.min_soc),
        )

    def dispatch(
        self,
        plant: Plant,
        stored_kwh: Floats,
        *,
        battery_kw: Floats,
        grid_kw: Floats,
        curtailed_kw: Floats,
        unserved_kw: Floats,
    ) -> Dispatch:
        """From the energy above `min_soc`, and signed flows: into the battery, from the grid."""
        site, battery = self.site, self.battery
        pv_kw = plant.pv_kw * site.yield_kw_per_kwp
        dust_kw = _DUST * max(site.load_kw.max(), pv_kw.max(), np.abs(battery_kw).max())

        def positive(power_kw: Floats) -> Floats:
            return np.where(power_kw > dust_kw, power_kw, 0.0)

        charge_kw, discharge_kw = positive(battery_kw), positive(-battery_kw)
        soc = np.full(len(site), self.initial_soc, float)
        if has_battery := plant.battery_kwh > 0:
            soc = battery.min_soc + stored_kwh / plant.battery_kwh
            soc = np.clip(soc, battery.min_soc, battery.max_soc)
        holds = {
            "charging": charge_kw > 0,
            "discharging": discharge_kw > 0,
            "full": has_battery & (soc > battery.max_soc - 1e-9),
            "empty": has_battery & (soc < battery.min_soc + 1e-9),
        }
        return Dispatch(
            times=site.edges[:-1],
            load_kw=site.load_kw,
            pv_kw=pv_kw,
            charge_kw=charge_kw,
            discharge_kw=discharge_kw,
            curtailed_kw=positive(curtailed_kw),
            unserved_kw=positive(unserved_kw),
            import_kw=positive(grid_kw),
            export_kw=positive(-grid_kw),
            soc=soc,
            state=np.select(
                list(holds.values()), [STATES.index(name) for name in holds], STATES.index("idle")
            ),
        )


@dataclass(frozen=True)
class Design:
    plant: Plant
    dispatch: Dispatch
    cost_before_wear: float
    """By the optimiser's own reckoning, to be checked against the dispatch."""
    lower_bound: float | None = None
    found_by: Stage = "linear_programme"


class Infeasible(InputError):
    code = "infeasible"

    @classmethod
    def at_best(cls, problem: Problem, unserved_fraction: float) -> Self:
        """With the least share of the load that any plant within the limits leaves unserved."""
        site = problem.site
        limits = dict(
            zip(("pv.max_kw", "battery.max_kwh", "battery.max_kw"), problem.largest, strict=True)
        )
        if site.tariff.is_connected:
            limits["grid.import_limit_kw"] = site.tariff.import_limit_kw
        named = [f"{name} {limit:g}" for name, limit in limits.items() if limit < np.inf]
        starts_empty = problem.initial_soc == problem.battery.min_soc
        if starts_empty or not named:
            named.append(f"battery.initial_soc {problem.initial_soc:g}")
        return cls(
            f"No plant within the limits serves the load. At best they leave a fraction of "
            f"{unserved_fraction:.4g} unserved ({unserved_fraction * site.load_kwh:,.1f} kWh), "
            f"and max_unserved_fraction is {problem.max_unserved_fraction:g}. "
            f"Raise that, or one of: {', '.join(named)}."
        )
