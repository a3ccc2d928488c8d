"""What a sizing and a plan report. The API's page on sizing explains each field."""

from wattcast_client.records import Record


class Costs(Record):
    """Parts that add up to `total_cost`; present values where the study has `finance`."""

    pv: float
    battery: float
    battery_power: float
    om: float
    wear: float
    replacements: float
    salvage: float
    energy_import: float
    energy_export: float
    demand_charges: float

    @property
    def total(self) -> float:
        return sum(getattr(self, part) for part in Costs.model_fields)

    @property
    def capital(self) -> float:
        return self.pv + self.battery + self.battery_power


class Energy(Record):
    """Totals over the data's span."""

    load_kwh: float
    pv_kwh: float
    charge_kwh: float
    discharge_kwh: float
    curtailed_kwh: float
    unserved_kwh: float
    import_kwh: float
    export_kwh: float


class Bills(Record):
    """Energy and demand charges, less export earnings, over the data's span."""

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


class Alternative(Record):
    """The cheapest plant within one limit on unserved energy."""

    max_unserved_fraction: float
    unserved_fraction: float
    pv_kw: float
    battery_kwh: float
    battery_kw: float
    total_cost: float


class Outcome(Record):
    start: str
    end: str
    timezone: str
    unserved_fraction: float
    unserved_hours: float
    energy: Energy
    bill: Bills | None
    warnings: list[str]


class SizingResult(Outcome):
    pv_kw: float
    battery_kwh: float
    battery_kw: float
    total_cost: float
    costs: Costs
    finance: Appraisal | None
    optimizer: str
    found_by: str | None = None
    lower_bound: float | None
    gap: float | None
    reliability: list[Alternative]
    convergence: Convergence | None


class Shortfall(Record):
    """An unbroken time in which supply falls short."""

    start: str
    end: str
    unserved_kwh: float
    peak_kw: float


class PlanResult(Outcome):
    shortfalls: list[Shortfall]
    wear_cost: float
