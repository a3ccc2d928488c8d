"""The equipment, its prices and the terms of a study. Money is in any one currency."""

from typing import Annotated, Any, Generic, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator
from typing_extensions import TypeVar

Source = TypeVar("Source", default=str)
"""Whatever names an input: a column's name here, a stored series or forecast in the service."""

Money = Annotated[float, Field(ge=0, le=1e12, strict=True)]
Size = Annotated[float, Field(ge=0, le=1e12, strict=True)]
Share = Annotated[float, Field(ge=0, le=1, strict=True)]
Efficiency = Annotated[float, Field(ge=0.1, le=1, strict=True)]
EndOfLifeShare = Annotated[
    float,
    Field(ge=0.1, le=1, description="Of its output or capacity, what is left when its life ends."),
]

_PVWATTS_TEMPERATURE_COEFFICIENT = 0.0037


class Options(BaseModel):
    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        validate_by_name=True,
        serialize_by_alias=True,
    )

    def check_needs(self, needs: dict[str, str]) -> None:
        """Each of these fields may leave its default only if the one that it names is given."""
        for name, needed in needs.items():
            is_set = getattr(self, name) != type(self).model_fields[name].default
            if is_set and getattr(self, needed) is None:
                raise ValueError(f"{name} applies only with {needed}")


class Solar(Options, Generic[Source]):
    """What a kW of panels gives: one of `yield`, `power` and `ghi`."""

    yield_: Source | None = Field(None, alias="yield", description="Output in kW a kWp.")
    power: Source | None = Field(None, description="Output of an array of `rated_kw`.")
    rated_kw: float | None = Field(
        None, ge=1e-6, le=1e12, description="The rating behind `power`; in a plan, `pv_kw`."
    )
    ghi: Source | None = Field(None, description="Global horizontal irradiance.")
    model: Literal["simple", "pvwatts"] = Field(
        "simple", description="How `ghi` becomes yield. `simple` is Anandha's formula."
    )
    temperature: Source | None = Field(None, description="Of the air. Goes with `ghi`.")
    dhi: Source | None = Field(None, description="For `pvwatts`: diffuse horizontal irradiance.")
    wind_speed: Source | None = Field(None, description="For `pvwatts`: the wind cools the cells.")
    dc_ac_ratio: float = Field(
        1.2, ge=0.5, le=3, description="For `pvwatts`: the panels' rating over the inverter's."
    )
    losses: float = Field(
        0.14,
        ge=0,
        lt=1,
        description="Share lost to wiring and dirt; with `simple`, to the inverter too.",
    )
    temperature_coefficient: float = Field(
        0.005,
        ge=0,
        le=0.01,
        description="Share of the output lost a degree above 25 °C; 0.0037 for `pvwatts`.",
    )
    tilt: float | None = Field(None, ge=0, le=90, description="Degrees from horizontal.")
    azimuth: float | None = Field(
        None, ge=0, le=360, description="Degrees clockwise from north; the equator if absent."
    )
    latitude: float | None = Field(None, ge=-90, le=90, description="The series' own if absent.")
    longitude: float | None = Field(None, ge=-180, le=180)

    @model_validator(mode="before")
    @classmethod
    def _with_the_models_defaults(cls, given: Any) -> Any:
        if isinstance(given, dict) and given.get("model") == "pvwatts":
            return {"temperature_coefficient": _PVWATTS_TEMPERATURE_COEFFICIENT} | given
        return given

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        if sum(source is not None for source in (self.yield_, self.power, self.ghi)) != 1:
            raise ValueError("give exactly one of yield, power and ghi")
        of_ghi = "model", "temperature", "losses", "temperature_coefficient", "tilt"
        self.check_needs({"rated_kw": "power"} | dict.fromkeys(of_ghi, "ghi") | {"azimuth": "tilt"})
        for name in ("dhi", "wind_speed", "dc_ac_ratio"):
            if self.model != "pvwatts" and getattr(self, name) != Solar.model_fields[name].default:
                raise ValueError(f"{name} applies only with the model pvwatts")
        return self

    @property
    def follows_the_sun(self) -> bool:
        return self.tilt is not None or self.model == "pvwatts"


class Machine(Options):
    """What is bought by the kW."""

    cost_per_kw: Money
    om_per_kw_year: Money = 0
    existing_kw: Size = Field(0, description="Stands already: part of the size, but not the cost.")
    min_kw: Size = 0
    max_kw: Size | None = None

    @model_validator(mode="after")
    def _has_a_cheapest_size(self) -> Self:
        _check_size_limits("kw", self.cost_per_kw, self.min_kw, self.max_kw)
        if self.max_kw is not None and self.existing_kw > self.max_kw:
            raise ValueError("max_kw counts existing_kw too, so it must not be less")
        return self


class Renewable(Machine):
    om_per_kwh: Money = Field(0, description="Upkeep a kWh produced, curtailed or not.")
    end_of_life_share: EndOfLifeShare = 1


class Pv(Renewable):
    """Panels to be sized."""


class Wear(Options):
    """Cycle life at depth D is `cycles x D^-depth_exponent x exp(depth_decay x (1 - D))`."""

    replacement_cost_per_kwh: Money
    cycles: float = Field(3832, ge=1, le=1e7, description="Cycle life at full depth.")
    depth_exponent: float = Field(0.68, ge=0.01, le=5)
    depth_decay: float = Field(1.64, ge=0, le=10)


class BatteryPhysics(Options):
    charge_efficiency: Efficiency = 0.95
    discharge_efficiency: Efficiency = 0.9
    min_soc: Share = 0.2
    max_soc: Share = 0.8
    self_discharge_per_day: float = Field(
        0, ge=0, lt=1, description="Share of the energy above `min_soc` that is lost in a day."
    )
    max_c_rate: float | None = Field(
        None, ge=1e-4, le=1000, description="Most kW in or out for each kWh of capacity."
    )
    wear: Wear | None = None

    @model_validator(mode="after")
    def _has_room(self) -> Self:
        if self.usable_share < 1e-3:
            raise ValueError("min_soc must be below max_soc")
        return self

    @property
    def usable_share(self) -> float:
        return self.max_soc - self.min_soc

    def check_soc(self, name: str, soc: float | None) -> None:
        if soc is not None and not self.min_soc <= soc <= self.max_soc:
            raise ValueError(
                f"{name} ({soc:g}) must lie between the battery's min_soc ({self.min_soc:g}) "
                f"and max_soc ({self.max_soc:g})"
            )


class Battery(BatteryPhysics):
    cost_per_kwh: Money
    cost_per_kw: Money = Field(0, description="Where given, power is a third size to optimise.")
    om_per_kwh_year: Money = Field(0, description="Upkeep a kWh of capacity and year.")
    initial_soc: Share | Literal["cyclic"] | None = Field(
        None,
        description="If absent 0.8, or the nearer of `min_soc` and `max_soc`. A `cyclic` battery "
        "ends as it began.",
    )
    end_of_life_share: EndOfLifeShare = 1
    min_kwh: Size = 0
    max_kwh: Size | None = None
    max_kw: Size | None = None

    @model_validator(mode="after")
    def _has_a_cheapest_size(self) -> Self:
        if self.initial_soc != "cyclic":
            self.check_soc("initial_soc", self.initial_soc)
        _check_size_limits("kwh", self.cost_per_kwh, self.min_kwh, self.max_kwh)
        return self

    @property
    def starting_soc(self) -> float | None:
        """None where it is cyclic."""
        if self.initial_soc == "cyclic":
            return None
        wanted = 0.8 if self.initial_soc is None else self.initial_soc
        return min(max(wanted, self.min_soc), self.max_soc)


class Finance(Options):
    """Purchases fall at the start, running costs at each year's end; the data repeat."""

    years: int = Field(ge=1, le=100, strict=True)
    discount_rate: float = Field(ge=0, le=1, strict=True, description="A year: 0.06 is 6 %.")
    price_escalation: float = Field(
        0, ge=-0.2, le=0.5, description="Yearly growth of the grid's prices and charges."
    )
    fuel_escalation: float = Field(
        0, ge=-0.2, le=0.5, description="Yearly growth of a generator's fuel and `cost_per_kwh`."
    )
    pv_life_years: float | None = Field(
        None, ge=1, le=100, description="PV is bought again at this age; never if absent."
    )
    battery_life_years: float | None = Field(None, ge=1, le=100)
    wind_life_years: float | None = Field(None, ge=1, le=100)
    generator_life_years: float | None = Field(None, ge=1, le=100)


class Outage(Options):
    """The grid fails, at each step in turn, and the plant carries the critical load alone."""

    critical_share: float = Field(1, gt=0, le=1, strict=True, description="Of the load.")
    max_hours: float = Field(168, gt=0, le=2400, strict=True, description="The longest to follow.")
    fuel_litres: Size | None = Field(None, description="In the tank; unlimited if absent.")


class Swarm(Options):
    """The effort of the Marine Predators search."""

    agents: int = Field(100, ge=4, le=2000)
    iterations: int = Field(100, ge=1, le=5000)
    patience: int | None = Field(
        None, ge=1, le=5000, description="Stop after this many iterations without a better best."
    )
    polish: bool = Field(
        True, description="Finish by the ellipsoid method. False is the algorithm as published."
    )


def _check_size_limits(unit: str, cost: float, least: float, most: float | None) -> None:
    if most is not None and least > most:
        raise ValueError(f"min_{unit} ({least:g}) must not exceed max_{unit} ({most:g})")
    if most is None and cost < 1e-9:
        raise ValueError(f"what is free has no cheapest size: give cost_per_{unit} or max_{unit}")


NO_PV = Pv(cost_per_kw=0, max_kw=0)
NO_BATTERY = Battery(cost_per_kwh=0, max_kwh=0)
