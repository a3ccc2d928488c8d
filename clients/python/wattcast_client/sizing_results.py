"""What sizings, plans, bills and replays report. The manual explains each field."""

from pydantic import Field

from wattcast_client.records import Record, Warned


class Costs(Record):
    """Parts that add up to `total_cost`; present values where the study has `finance`."""

    pv: float
    battery: float
    battery_power: float
    wind: float = 0
    generator: float = 0
    fuel: float = 0
    om: float
    wear: float
    replacements: float
    salvage: float
    energy_import: float
    energy_export: float
    demand_charges: float
    fixed_charges: float = 0
    minimum_charges: float = 0

    @property
    def total(self) -> float:
        return sum(getattr(self, part) for part in Costs.model_fields)

    @property
    def capital(self) -> float:
        return self.pv + self.battery + self.battery_power + self.wind + self.generator


class Energy(Record):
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


class Bills(Record):
    """All the tariff's charges, less export earnings, over the data's span."""

    with_plant: float
    without_plant: float


class Appraisal(Record):
    lifetime_cost: float
    capital_cost: float
    cost_per_kwh: float
    lifetime_cost_without_plant: float | None = None
    npv: float | None = None
    payback_years: float | None = None


class Convergence(Record):
    """Cost by iteration. `mean` includes penalties while some agents fail to serve the load."""

    best: list[float]
    mean: list[float]


class MonthlyBill(Record):
    """One local month. The charges add up to `total`."""

    month: str
    days: float
    import_kwh: float
    export_kwh: float
    peak_kw: float
    energy: float
    exports: float
    flat_demand: float
    tou_demand: float
    fixed: float
    minimum: float
    total: float


class GeneratorUse(Record):
    running_hours: float
    starts: float
    fuel_litres: float | None
    fuel_cost: float
    om_cost: float


class Performance(Record):
    """How a plant did. Money is not discounted."""

    unserved_fraction: float
    unserved_hours: float
    renewable_share: float | None = None
    energy: Energy
    generator: GeneratorUse | None = None
    bill: Bills | None
    running_cost: float | None = None
    saving: float | None = None
    unserved_value: float | None = None
    initial_charge_value: float | None = None


class YearFigures(Performance):
    path: int | None
    start: str
    end: str
    days: float


class Exceedance(Record):
    """Half do at least as well as `p50`, and nine in ten as well as `p90`."""

    p50: float
    p90: float
    worst: float


class Variation(Record):
    """Across the whole years, or the sample paths."""

    count: int
    unserved_fraction: Exceedance
    renewable_kwh: Exceedance
    running_cost: Exceedance
    saving: Exceedance | None


class Survival(Record):
    hours: float
    share: float


class Resilience(Record):
    """How long the critical load is carried, over outages that start at every step."""

    critical_share: float
    least_hours: float
    p90_hours: float
    p50_hours: float
    mean_hours: float
    survival: list[Survival]
    mean_hours_by_hour: list[float | None]
    mean_hours_by_month: list[float | None]


class ControlledRun(Performance):
    """The plant under one controller."""

    total_cost: float | None
    npv: float | None
    months: list[MonthlyBill]
    outages: Resilience | None


class Controllers(Record):
    """One plant through the same readings, run in each way that applies."""

    start: str
    end: str
    without_battery: ControlledRun
    load_following: ControlledRun
    planned: ControlledRun | None
    perfect_foresight: ControlledRun


class Sizes(Record):
    pv_kw: float
    battery_kwh: float
    battery_kw: float
    wind_kw: float = 0
    generator_kw: float = 0


class Alternative(Sizes):
    """The cheapest plant within one limit on unserved energy."""

    max_unserved_fraction: float
    unserved_fraction: float
    total_cost: float


class Span(Warned):
    start: str
    end: str
    timezone: str


class Outcome(Performance, Span):
    pass


class SizingResult(Sizes, Outcome):
    name: str | None = None
    total_cost: float
    costs: Costs
    finance: Appraisal | None
    optimizer: str
    found_by: str | None = None
    lower_bound: float | None
    gap: float | None
    reliability: list[Alternative]
    convergence: Convergence | None
    months: list[MonthlyBill] = Field(default_factory=list)
    years: list[YearFigures] = Field(default_factory=list)
    variation: Variation | None = None
    aged: Performance | None = None
    load_following: ControlledRun | None = None
    on_readings: Controllers | None = None
    outages: Resilience | None = None


class Shortfall(Record):
    """An unbroken time in which supply falls short."""

    start: str
    end: str
    unserved_kwh: float
    peak_kw: float


class PlanResult(Outcome):
    shortfalls: list[Shortfall]
    wear_cost: float
    variation: Variation | None = None
