"""The two questions: which plant to build, and how to run one that stands."""

from typing import Annotated, Generic, Literal, Self

from pydantic import Field, field_validator, model_validator

from wattcast.series.frequency import Frequency
from wattcast.sizing.connection import GridConnection, TimeOfUse
from wattcast.sizing.options import (
    Battery,
    BatteryPhysics,
    Finance,
    Options,
    Pv,
    Share,
    Size,
    Solar,
    Source,
    Swarm,
)

MAX_SEARCH_STEPS = 1_100_000
MAX_PROGRAMME_STEPS = 110_000
MAX_PLAN_STEPS = 10_000
MAX_PRICED_PLAN_STEPS = 3000

UnservedFraction = Annotated[float, Field(ge=0, lt=1, strict=True)]


class SiteInputs(Options, Generic[Source]):
    load: Source
    solar: Solar[Source] | None = None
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
        named: dict[str, Source | TimeOfUse | float | None] = {"load": self.load}
        if solar := self.solar:
            named["solar.yield"], named["solar.power"] = solar.yield_, solar.power
            named["solar.ghi"], named["solar.temperature"] = solar.ghi, solar.temperature
        if grid := self.grid:
            named["grid.import_price"] = grid.import_price
            named["grid.export_price"] = grid.export_price
        return {
            field: source
            for field, source in named.items()
            if source is not None and not isinstance(source, TimeOfUse | float)
        }


class Study(SiteInputs[Source], Generic[Source]):
    """Find the cheapest PV and battery that serve a site."""

    solar: Solar[Source]
    pv: Pv
    battery: Battery
    finance: Finance | None = None
    max_unserved_fraction: UnservedFraction = Field(0, description="Of the load's energy.")
    reliability_limits: list[UnservedFraction] = Field(
        [0, 0.001, 0.01, 0.05],
        max_length=12,
        description="Other values of `max_unserved_fraction` to find the cost of.",
    )
    optimizer: Literal["mpa", "lp"] | None = Field(
        None, description="If absent, `lp` with a grid and `mpa` without."
    )
    mpa: Swarm = Swarm()
    certify: bool = Field(False, description="Add the linear programme's `lower_bound` and `gap`.")
    seed: int = Field(0, ge=0, lt=2**32)

    @model_validator(mode="after")
    def _knows_the_yield(self) -> Self:
        if self.solar.power is not None and self.solar.rated_kw is None:
            raise ValueError("solar.power needs solar.rated_kw, the rating of the metered array")
        return self

    @property
    def chosen_optimizer(self) -> Literal["mpa", "lp"]:
        return self.optimizer or ("lp" if self.grid else "mpa")

    @property
    def max_steps(self) -> int:
        needs_programme = self.chosen_optimizer == "lp" or self.certify
        return MAX_PROGRAMME_STEPS if needs_programme else MAX_SEARCH_STEPS


class Operation(SiteInputs[Source], Generic[Source]):
    """Plan the charge and discharge of a plant that stands."""

    pv_kw: Size
    battery_kwh: Size
    battery_kw: Size | None = Field(None, description="Unlimited if absent.")
    soc: Share = Field(description="The state of charge at the start of the plan.")
    battery: BatteryPhysics = BatteryPhysics()
    final_soc: Share | None = Field(None, description="With a grid: the least charge to end on.")
    month_peak_kw: Size = Field(
        0, description="With a grid: the highest import so far this month, already charged for."
    )

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        self.battery.check_soc("soc", self.soc)
        self.battery.check_soc("final_soc", self.final_soc)
        if self.solar is None and self.pv_kw > 0:
            raise ValueError("a plant with PV needs solar")
        if self.grid is None and (self.final_soc is not None or self.month_peak_kw):
            raise ValueError("final_soc and month_peak_kw apply only with grid")
        return self

    @property
    def max_steps(self) -> int:
        return MAX_PRICED_PLAN_STEPS if self.grid else MAX_PLAN_STEPS
