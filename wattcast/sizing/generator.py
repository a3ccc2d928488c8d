"""A generator that burns fuel: what it costs to run, and to buy."""

from typing import NamedTuple

from pydantic import Field

from wattcast.sizing.options import Machine, Money, Options, Share


class Fuel(Options):
    """A running hour burns `litres_per_kw_hour x its size + litres_per_kwh x its output`."""

    price_per_litre: Money
    litres_per_kwh: float = Field(gt=0, le=100, strict=True)
    litres_per_kw_hour: float = Field(0, ge=0, le=100, strict=True, description="Burnt at no load.")


class RunningPrices(NamedTuple):
    per_kwh: float = 0.0
    per_kw_hour: float = 0.0
    """For each kW of size, in each running hour."""
    per_hour: float = 0.0

    def of_an_hour(self, size_kw: float) -> float:
        return self.per_kw_hour * size_kw + self.per_hour


class GeneratorRunning(Options):
    cost_per_kwh: Money = Field(0, description="Of its output, on top of any `fuel`.")
    fuel: Fuel | None = None
    om_per_running_hour: Money = 0
    om_per_kw_running_hour: Money = Field(0, description="For each kW of size.")
    min_load_share: Share = Field(0, description="It runs at this share of its size, or more.")

    def prices(self, fuel_weight: float = 1.0, upkeep_weight: float = 1.0) -> RunningPrices:
        """With fuel and `cost_per_kwh` times one weight, and upkeep times the other."""
        fuel, per_kwh, per_kw_hour = self.fuel, float(self.cost_per_kwh), 0.0
        if fuel:
            per_kwh += fuel.price_per_litre * fuel.litres_per_kwh
            per_kw_hour = fuel.price_per_litre * fuel.litres_per_kw_hour
        return RunningPrices(
            fuel_weight * per_kwh,
            fuel_weight * per_kw_hour + upkeep_weight * self.om_per_kw_running_hour,
            upkeep_weight * self.om_per_running_hour,
        )

    @property
    def is_linear(self) -> bool:
        """Whether only its kWh matter, and not when it is on."""
        return not (self.min_load_share or self.prices().of_an_hour(1))


class Generator(GeneratorRunning, Machine):
    """A generator to be sized."""
