"""What a sizing and a plan report."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, SkipValidation

Stage = Literal["swarm", "ellipsoid", "linear_programme"]


class Report(BaseModel):
    model_config = ConfigDict(frozen=True)


class Costs(Report):
    """Parts that add up to `total_cost`; present values where the study has `finance`."""

    pv: float
    battery: float
    battery_power: float
    om: float
    wear: float
    replacements: float
    salvage: float = Field(description="Negative: the life left in the plant at the end.")
    energy_import: float
    energy_export: float = Field(description="Negative where exports earn.")
    demand_charges: float

    @property
    def total(self) -> float:
        return sum(self.model_dump().values())

    @property
    def capital(self) -> float:
        return self.pv + self.battery + self.battery_power


class Energy(Report):
    """Totals over the data's span."""

    load_kwh: float
    pv_kwh: float
    charge_kwh: float
    discharge_kwh: float
    curtailed_kwh: float
    unserved_kwh: float
    import_kwh: float
    export_kwh: float


class Bills(Report):
    """Energy and demand charges, less export earnings, over the data's span."""

    with_plant: float
    without_plant: float


class Appraisal(Report):
    lifetime_cost: float
    capital_cost: float
    cost_per_kwh: float = Field(description="Lifetime cost over the discounted energy served.")
    lifetime_cost_without_plant: float | None = Field(None, description="Null off the grid.")
    npv: float | None = Field(None, description="What the plant saves over its life.")
    payback_years: float | None = Field(
        None, description="Capital over the first year's net saving; null if there is none."
    )


class Convergence(Report):
    """Cost by iteration. `mean` includes penalties while some agents fail to serve the load."""

    best: list[float]
    mean: list[float]


class Alternative(Report):
    """The cheapest plant within one limit on unserved energy."""

    max_unserved_fraction: float
    unserved_fraction: float
    pv_kw: float
    battery_kwh: float
    battery_kw: float
    total_cost: float


class Outcome(Report):
    start: str
    end: str
    timezone: str
    unserved_fraction: float
    unserved_hours: float = Field(description="The length of the steps with any unserved load.")
    energy: Energy
    bill: Bills | None = Field(description="Null off the grid.")
    warnings: list[SkipValidation[str]]  # validation would drop the code of each


class Sizing(Outcome):
    pv_kw: float
    battery_kwh: float
    battery_kw: float
    total_cost: float
    costs: Costs
    finance: Appraisal | None
    optimizer: str
    found_by: Stage | None = Field(None, description="The stage that found these sizes.")
    lower_bound: float | None = Field(description="No plant and dispatch cost less than this.")
    gap: float | None = Field(description="From `lower_bound` to `total_cost`, as a share of it.")
    reliability: list[Alternative] = Field(description="Limits that can be met, strictest first.")
    convergence: Convergence | None = Field(description="Null for the linear programme.")


class Shortfall(Report):
    """An unbroken time in which supply falls short."""

    start: str
    end: str
    unserved_kwh: float
    peak_kw: float


class Plan(Outcome):
    shortfalls: list[Shortfall]
    wear_cost: float
