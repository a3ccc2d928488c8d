"""The questions: which plant to build, and how one that stands is run, billed and replayed."""

from typing import Annotated, Generic, Literal, Self

from pydantic import Field, field_validator, model_validator

from wattcast.series.frequency import Frequency
from wattcast.sizing.generator import Generator, GeneratorRunning
from wattcast.sizing.options import (
    NO_BATTERY,
    NO_PV,
    Battery,
    BatteryPhysics,
    Finance,
    Options,
    Outage,
    Pv,
    Share,
    Size,
    Solar,
    Source,
    Swarm,
)
from wattcast.sizing.tariffs.connection import GridConnection, as_table
from wattcast.sizing.wind import Wind, WindResource

MAX_SEARCH_STEPS = 1_100_000
MAX_PROGRAMME_STEPS = 110_000
MAX_PLAN_STEPS = 10_000
MAX_PRICED_PLAN_STEPS = 3000
MAX_PATHS = 200
REPLAY_PATHS = 50

UnservedFraction = Annotated[float, Field(ge=0, lt=1, strict=True)]
PathCount = Annotated[int, Field(ge=2, le=MAX_PATHS, strict=True)]
SizingName = Annotated[str, Field(min_length=1, max_length=100, pattern=r"^[^\x00-\x1f\x7f]*$")]
Seed = Annotated[int, Field(ge=0, lt=2**32)]


class SiteInputs(Options, Generic[Source]):
    load: Source
    solar: Solar[Source] | None = None
    wind: WindResource[Source] | None = None
    grid: GridConnection[Source] | None = Field(None, description="Absent for an off-grid site.")
    start: str | None = Field(
        None, max_length=40, description="ISO 8601; if absent, where the inputs begin to overlap."
    )
    end: str | None = Field(None, max_length=40)
    frequency: str | None = Field(
        None, max_length=30, description="The step to work in; the inputs' finest if absent."
    )
    max_gap_hours: float = Field(
        6, ge=0, le=744, description="Gaps up to this long are filled, longer ones refused."
    )

    @field_validator("frequency")
    @classmethod
    def _is_a_duration(cls, text: str | None) -> str | None:
        return text if text is None else str(Frequency.parse(text))

    @property
    def max_steps(self) -> int:
        return MAX_SEARCH_STEPS

    def sources(self) -> dict[str, Source]:
        """Every input that has to be read, by the name of its field."""
        named: dict[str, Source | None] = {"load": self.load}
        if solar := self.solar:
            named["solar.yield"], named["solar.power"] = solar.yield_, solar.power
            named["solar.ghi"], named["solar.temperature"] = solar.ghi, solar.temperature
            named["solar.dhi"], named["solar.wind_speed"] = solar.dhi, solar.wind_speed
        if wind := self.wind:
            named["wind.yield"], named["wind.power"] = wind.yield_, wind.power
            named["wind.speed"] = wind.speed
        for field in ("import_price", "export_price"):
            if self.grid and as_table(price := getattr(self.grid, field)) is None:
                named[f"grid.{field}"] = price
        return {field: source for field, source in named.items() if source is not None}

    def rated_kw(self, resource: str) -> float:
        """The rating behind `solar.power` or `wind.power`."""
        return getattr(self, resource).rated_kw or 1.0


class Study(SiteInputs[Source], Generic[Source]):
    """Find the cheapest PV, wind, generator and battery that serve a site."""

    name: SizingName | None = Field(None, description="To tell it from others; need not be unique.")
    wind: Wind[Source] | None = None
    pv: Pv = Field(NO_PV, description="Goes with `solar`.")
    battery: Battery = Field(NO_BATTERY, description="The plant has none if this is absent.")
    generator: Generator | None = None
    finance: Finance | None = None
    max_unserved_fraction: UnservedFraction = Field(0, description="Of the load's energy.")
    limit_each_year: bool = Field(
        False, description="Hold that limit in every year and path, not only over them all."
    )
    min_renewable_share: Share = Field(
        0, description="Of the energy served, the share that neither generator nor grid gives."
    )
    reliability_limits: list[UnservedFraction] = Field(
        [0, 0.001, 0.01, 0.05],
        max_length=12,
        description="Other values of `max_unserved_fraction` to find the cost of.",
    )
    paths: PathCount | None = Field(
        None, description="Size on this many sample paths of the inputs that are forecasts."
    )
    outage: Outage | None = Field(
        None, description="Also say how long the plant carries an outage."
    )
    optimizer: Literal["mpa", "lp"] | None = Field(
        None,
        description="If absent, `lp` with a grid or a generator, and otherwise `mpa`; but `mpa` "
        "off the grid for a generator with a least load or a cost for each running hour.",
    )
    mpa: Swarm = Swarm()
    certify: bool = Field(False, description="Add the linear programme's `lower_bound` and `gap`.")
    seed: Seed = 0

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        for name, resource in (("solar", self.solar), ("wind", self.wind)):
            if resource and resource.power is not None and resource.rated_kw is None:
                raise ValueError(f"{name}.power needs {name}.rated_kw, the rating behind the meter")
        if self.solar and "pv" not in self.model_fields_set:
            raise ValueError("solar needs pv, with its cost_per_kw")
        if self.solar is None and self.pv.max_kw != 0:
            raise ValueError("pv needs solar, which says what a kW of panels gives")
        if not (self.solar or self.wind or self.generator or "battery" in self.model_fields_set):
            raise ValueError("give something to size: solar with pv, wind, generator or battery")
        return self

    @property
    def chosen_optimizer(self) -> Literal["mpa", "lp"]:
        has_choices = self.grid or (self.generator and self.generator.is_linear)
        return self.optimizer or ("lp" if has_choices else "mpa")

    @property
    def ages(self) -> bool:
        return any(
            part and part.end_of_life_share < 1 for part in (self.pv, self.wind, self.battery)
        )

    @property
    def max_steps(self) -> int:
        """Each path, and the plant at the end of its life, takes the steps once more."""
        needs_programme = self.chosen_optimizer == "lp" or self.certify
        most = MAX_PROGRAMME_STEPS if needs_programme else MAX_SEARCH_STEPS
        return most // (self.paths or 1) // (1 + self.ages)


class StandingPlant(SiteInputs[Source], Generic[Source]):
    """A site with a plant of known sizes."""

    pv_kw: Size = 0
    wind_kw: Size = 0
    generator_kw: Size = 0
    battery_kwh: Size = 0
    battery_kw: Size | None = Field(None, description="Unlimited if absent.")
    soc: Share | None = Field(None, description="At the start; the battery's `min_soc` if absent.")
    battery: BatteryPhysics = BatteryPhysics()
    generator: GeneratorRunning | None = None

    @model_validator(mode="after")
    def _has_what_it_runs_on(self) -> Self:
        self.battery.check_soc("soc", self.soc)
        if self.solar is None and self.pv_kw > 0:
            raise ValueError("a plant with PV needs solar")
        if self.wind is None and self.wind_kw > 0:
            raise ValueError("a plant with wind_kw needs wind")
        if self.generator is None and self.generator_kw > 0:
            raise ValueError("a plant with generator_kw needs generator, with its running costs")
        return self

    def rated_kw(self, resource: str) -> float:
        own_kw = self.pv_kw if resource == "solar" else self.wind_kw
        return getattr(self, resource).rated_kw or own_kw or 1.0


class Operation(StandingPlant[Source], Generic[Source]):
    """Plan the running of a plant that stands."""

    soc: Share = Field(description="The state of charge at the start of the plan.")
    strategy: Literal["least_cost", "load_following"] | None = Field(
        None, description="If absent, `least_cost` with a grid or `paths`, else `load_following`."
    )
    final_soc: Share | None = Field(None, description="For least cost: the least charge to end on.")
    month_peak_kw: Size = Field(
        0, description="With a grid: the highest import so far this month, already charged for."
    )
    month_import_kwh: Size = Field(
        0, description="With energy tiers: this month's import so far, which sets the tier."
    )
    paths: PathCount | None = Field(
        None, description="Allow for forecast error, as this many sample paths show it."
    )
    seed: Seed = 0

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        self.battery.check_soc("final_soc", self.final_soc)
        if self.grid is None and (self.month_peak_kw or self.month_import_kwh):
            raise ValueError("month_peak_kw and month_import_kwh apply only with grid")
        if not (self.grid or self.heeds_prices) and self.final_soc is not None:
            raise ValueError("final_soc applies only with grid, or with the strategy least_cost")
        if self.paths and not self.heeds_prices:
            raise ValueError("load following makes no plan, so it takes no paths")
        return self

    @property
    def heeds_prices(self) -> bool:
        return self.strategy == "least_cost" if self.strategy else bool(self.grid or self.paths)

    @property
    def max_steps(self) -> int:
        return MAX_PRICED_PLAN_STEPS if self.heeds_prices else MAX_PLAN_STEPS


class BillRequest(StandingPlant[Source], Generic[Source]):
    """Work out a site's monthly bills, with a plant that follows the load if one is given."""

    grid: GridConnection[Source]

    @property
    def max_steps(self) -> int:
        return MAX_PROGRAMME_STEPS


class ReplayRequest(StandingPlant[Source], Generic[Source]):
    """Run a plant through history. An input that is a backtest gives forecasts and readings."""

    paths: PathCount = Field(REPLAY_PATHS, description="The sample paths behind each plan.")
    seed: Seed = 0
    outage: Outage | None = Field(
        None, description="Also say how long the plant carries an outage."
    )

    @property
    def max_steps(self) -> int:
        return MAX_PROGRAMME_STEPS
