"""What a sizing, a plan, a bill and a replay report.

A field that came after the first release has a default, since stored sizings may lack it.
"""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field, JsonValue, SkipValidation

Stage = Literal["swarm", "ellipsoid", "linear_programme"]
Controller = Literal["without_battery", "load_following", "planned", "perfect_foresight"]

Warnings = list[SkipValidation[str]]
"""Validation would drop the code of each."""


class Report(BaseModel):
    model_config = ConfigDict(frozen=True)


class Costs(Report):
    """Parts that add up to `total_cost`; present values where the study has `finance`."""

    pv: float
    battery: float
    battery_power: float
    wind: float = 0
    generator: float = 0
    fuel: float = Field(0, description="With the generator's `cost_per_kwh`.")
    om: float
    wear: float
    replacements: float
    salvage: float = Field(description="Negative: the life left in the plant at the end.")
    energy_import: float
    energy_export: float = Field(description="Negative where exports earn.")
    demand_charges: float
    fixed_charges: float = 0
    minimum_charges: float = 0

    @property
    def total(self) -> float:
        return sum(self.model_dump().values())

    @property
    def capital(self) -> float:
        return self.pv + self.battery + self.battery_power + self.wind + self.generator

    @property
    def bills(self) -> float:
        energy = self.energy_import + self.energy_export
        return energy + self.demand_charges + self.fixed_charges + self.minimum_charges


class Energy(Report):
    """Totals over the data's span."""

    load_kwh: float
    pv_kwh: float
    wind_kwh: float = 0
    generator_kwh: float = 0
    charge_kwh: float
    discharge_kwh: float
    curtailed_kwh: float
    unserved_kwh: float
    import_kwh: float
    export_kwh: float


class Bills(Report):
    """All the tariff's charges, less export earnings, over the data's span."""

    with_plant: float
    without_plant: float = Field(description="With only the PV and wind that already stand.")


class MonthlyBill(Report):
    """One local month. The charges add up to `total`."""

    month: str = Field(examples=["2024-01"])
    days: float = Field(description="Those that the data cover.")
    import_kwh: float
    export_kwh: float
    peak_kw: float
    energy: float
    exports: float = Field(description="Negative where they earn.")
    flat_demand: float
    tou_demand: float = Field(description="The demand charges that hold only at some hours.")
    fixed: float
    minimum: float = Field(description="What lifts the bill to the tariff's minimum.")
    total: float


class GeneratorUse(Report):
    running_hours: float
    starts: float
    fuel_litres: float | None = Field(description="Null without `generator.fuel`.")
    fuel_cost: float = Field(description="With the generator's `cost_per_kwh`.")
    om_cost: float = Field(description="The upkeep of its running hours.")


class Performance(Report):
    """How a plant did. Money is not discounted."""

    unserved_fraction: float
    unserved_hours: float = Field(description="The length of the steps with any unserved load.")
    renewable_share: float | None = Field(
        None, description="Of the energy served, the share that neither generator nor grid gave."
    )
    energy: Energy
    generator: GeneratorUse | None = None
    bill: Bills | None = Field(description="Null off the grid.")
    running_cost: float | None = Field(
        None, description="The bill, the generator's running and the battery's wear."
    )
    saving: float | None = Field(
        None, description="The bill without the plant, less that cost and the next two."
    )
    unserved_value: float | None = Field(
        None, description="What the unserved load would have added to the bill."
    )
    initial_charge_value: float | None = Field(
        None, description="Of the charge that the battery began with and did not put back."
    )


class YearFigures(Performance):
    """Twelve local months, counted from the first of the data."""

    path: int | None = Field(description="The sample path, from 1.")
    start: str
    end: str
    days: float


class Exceedance(Report):
    """Half do at least as well as `p50`, and nine in ten as well as `p90`."""

    p50: float
    p90: float
    worst: float


class Variation(Report):
    """Across the whole years, or the sample paths."""

    count: int
    unserved_fraction: Exceedance
    renewable_kwh: Exceedance = Field(description="What sun and wind could give.")
    running_cost: Exceedance
    saving: Exceedance | None


class Survival(Report):
    hours: float
    share: float = Field(description="Of the outages, those that are carried for this long.")


class Resilience(Report):
    """How long the critical load is carried, over outages that start at every step."""

    critical_share: float
    least_hours: float
    p90_hours: float = Field(description="Nine outages in ten are carried at least this long.")
    p50_hours: float
    mean_hours: float
    survival: list[Survival]
    mean_hours_by_hour: list[float | None] = Field(description="By the local hour of the start.")
    mean_hours_by_month: list[float | None]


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


class Sizes(Report):
    pv_kw: float
    battery_kwh: float
    battery_kw: float
    wind_kw: float = 0
    generator_kw: float = 0


class Alternative(Sizes):
    """The cheapest plant within one limit on unserved energy."""

    max_unserved_fraction: float
    unserved_fraction: float = Field(description="As the limit counts it: the worst year or age.")
    total_cost: float


class ControlledRun(Performance):
    """The plant under one controller."""

    total_cost: float | None = Field(None, description="In a sizing: its total, if so run.")
    npv: float | None = None
    months: list[MonthlyBill] = []
    outages: Resilience | None = None


class Span(Report):
    start: str
    end: str
    timezone: str
    warnings: Warnings


class Outcome(Performance, Span):
    pass


class Controllers(Report):
    """One plant through the same readings, run in each way that applies."""

    without_battery: ControlledRun = Field(description="The rest of the plant alone.")
    load_following: ControlledRun
    planned: ControlledRun | None = Field(
        description="By plans made again at each origin of the backtests; null without any."
    )
    perfect_foresight: ControlledRun = Field(description="The least that it could have cost.")


class ReplayOutcome(Controllers, Span):
    pass


class OnReadings(Controllers):
    start: str
    end: str


class Sizing(Sizes, Outcome):
    name: str | None = None
    total_cost: float
    costs: Costs
    finance: Appraisal | None
    optimizer: str
    found_by: Stage | None = Field(None, description="The stage that found these sizes.")
    lower_bound: float | None = Field(description="No plant and dispatch cost less than this.")
    gap: float | None = Field(description="From `lower_bound` to `total_cost`, as a share of it.")
    reliability: list[Alternative] = Field(description="Limits that can be met, strictest first.")
    convergence: Convergence | None = Field(description="Null for the linear programme.")
    months: list[MonthlyBill] = Field([], description="The bills of the dispatch.")
    years: list[YearFigures] = Field([], description="The new plant in each year and path.")
    variation: Variation | None = None
    aged: Performance | None = Field(None, description="With each part at the end of its life.")
    load_following: ControlledRun | None = Field(
        None, description="Where the sizing had foresight: the same plant run without any."
    )
    on_readings: OnReadings | None = Field(
        None, description="Where the sizing was on forecasts: the plant through what happened."
    )
    outages: Resilience | None = None


class Figure(Report):
    field: str = Field(examples=["finance.npv"])
    first: float | None
    second: float | None
    difference: float | None = Field(description="The second less the first.")


class Setting(Report):
    field: str = Field(examples=["battery.cost_per_kwh"])
    first: JsonValue
    second: JsonValue


class SideBySide(Report):
    """Two sizings: what each found, and what was asked differently."""

    names: list[str | None]
    figures: list[Figure]
    settings: list[Setting]
    warnings: Warnings


class Shortfall(Report):
    """An unbroken time in which supply falls short."""

    start: str
    end: str
    unserved_kwh: float
    peak_kw: float


class PlanRules(Report):
    """What a controller does in each step, whatever the load and the weather turn out to be."""

    reserve_soc: list[float] = Field(
        description="Discharge for the load down to this; below it only to hold the guard."
    )
    top_up_soc: list[float] = Field(
        description="Charge up to this from the grid within the guard, or else from the generator."
    )
    store_soc: list[float] = Field(description="Store a surplus up to this, and export the rest.")
    sell_soc: list[float] = Field(description="Discharge into the grid down to this.")
    peak_guard_kw: list[float | None] = Field(
        description="Hold imports to this; null for no limit."
    )


class Plan(Outcome):
    shortfalls: list[Shortfall]
    wear_cost: float
    rules: PlanRules | None = Field(None, description="Given with `paths`.")
    variation: Variation | None = Field(None, description="The rules on each of the `paths`.")


class Statement(Span):
    """A site's bills."""

    total: float
    months: list[MonthlyBill]
    total_without_plant: float
