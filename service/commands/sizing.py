"""`wattcast size`: read, size, report."""

import re
from collections.abc import Mapping
from pathlib import Path

from service.commands.charts import dispatch_chart
from service.commands.flags import OutputFlags
from service.commands.outputs import Outputs
from service.commands.reading_flags import ReadingFlags, SolarReadingFlags
from service.commands.sizing_flags import SizingFlags
from service.commands.sizing_inputs import FLAGS, InputColumn, study_of
from service.commands.table import Table
from service.commands.terminal import Terminal, number
from service.commands.wording import Wording
from wattcast.errors import InputError
from wattcast.series.times import format_times, zone_named
from wattcast.sizing.optimise import size
from wattcast.sizing.result import Sizing
from wattcast.sizing.site.quantities import QUANTITIES
from wattcast_client.progress import progress_bar

_INPUT_TITLES = {
    "load": "Load",
    "solar.yield": "PV yield",
    "solar.power": "PV power",
    "solar.ghi": "Irradiance",
    "solar.temperature": "Temperature",
    "solar.dhi": "Diffuse irradiance",
    "solar.wind_speed": "Wind at the panels",
    "wind.yield": "Wind yield",
    "wind.power": "Wind power",
    "wind.speed": "Wind speed",
    "grid.import_price": "Import price",
    "grid.export_price": "Export price",
}
_COST_TITLES = {"pv": "PV", "om": "Upkeep"}
_HYBRID_TITLES = {"wind_kw": "Wind (kW)", "generator_kw": "Generator (kW)"}
_NOTABLE_GAP = 1e-4
_PLAIN_WORDS = ("load", "start", "end", "optimizer")
_SECTIONS = "pv|battery|solar|wind|generator|outage|grid|finance|mpa"
_IN_FLAGS = Wording(
    {
        "start and end": "--start and --end",
        "^start must be before end": "--start must be before --end",
        rf"(?:^|(?<=; ))(?:{'|'.join(_PLAIN_WORDS)})(?=:)": FLAGS.__getitem__,
        ": Field required": " is needed too",
        r"\.flat(?=:)": "",
        "optimizer lp": "--optimizer lp",
        "a longer frequency": "a longer --frequency",
        "a shorter frequency": "a shorter --frequency",
        "Give finance to": "Give --years and --discount-rate to",
        "Declare the column's true unit": "Give the column's true --unit",
        "declare the column's true unit": "give the column's true --unit",
        "Declare ": "Give --unit as ",
        ", or set them on the irradiance's series": "",
        "solar: give exactly one of yield, power and ghi": (
            "Give just one of --pv-yield, --pv-power and --ghi"
        ),
        "solar: rated_kw applies only with power": "--rated-kw applies only with --pv-power",
        "solar: temperature applies only with ghi": "--temperature applies only with --ghi",
        "grid: urdb:": "--tariff:",
        "grid: give exactly one of import_price and urdb": (
            "Give just one of --import-price and --tariff"
        ),
        "Give solar.model as pvwatts": "Give --pvwatts",
        "solar.model pvwatts": "--pvwatts",
        "Give limit_each_year": "Give --each-year",
        "optimizer mpa": "--optimizer mpa",
        "|".join(rf"\b{re.escape(f)}\b" for f in FLAGS if f not in _PLAIN_WORDS): FLAGS.__getitem__,
        rf"(?<![\w.=])(?:{_SECTIONS})\.[a-z_]+": "--set {}".format,
    }
)


def size_file(
    path: Path,
    flags: SizingFlags,
    reading: ReadingFlags,
    solar_reading: SolarReadingFlags,
    output_flags: OutputFlags,
) -> None:
    files_read = [path, flags.solar_file or path, flags.tariff or path]
    outputs = Outputs.checked(output_flags, files_read, "dispatch")
    if flags.solar_file is None and solar_reading != SolarReadingFlags():
        raise InputError("The --solar- flags apply only with --solar-file.")
    terminal, warnings = Terminal(is_piped=outputs.is_piped), list[str]()
    with progress_bar("Sizing") as progress:
        tables = [Table.read(path, reading)]
        if flags.solar_file:
            tables.append(Table.read(flags.solar_file, solar_reading))
        with _IN_FLAGS.of_errors():
            study, inputs = study_of(flags, tables[0], tables[-1], warnings)
            sizing, dispatch = size(study, lambda field: inputs[field].profile, progress)

    times = format_times(dispatch.times, zone_named(sizing.timezone))
    written = outputs.write(
        {"timestamp": times, **dispatch.columns()},
        lambda form: dispatch_chart(sizing, dispatch, form),
    )

    terminal.warn(warning for table in tables for warning in table.readings.warnings)
    terminal.warn([*warnings, *map(_IN_FLAGS, sizing.warnings)])
    files = dict(zip(("File", "Solar file"), map(Table.summary, tables), strict=False))
    terminal.facts(files | _described(inputs))
    for columns in (
        _design(sizing),
        _costs(sizing),
        _reliability(sizing),
        _years(sizing),
        _months(sizing),
    ):
        if columns:
            terminal.table(columns)
    terminal.wrote(written)


def _described(inputs: Mapping[str, InputColumn]) -> dict[str, str]:
    return {
        _INPUT_TITLES[field]: f"{one.column!r} in {one.unit or QUANTITIES[field].unit}"
        for field, one in inputs.items()
    }


def _design(sizing: Sizing) -> dict[str, list[str]]:
    rows = {
        "PV (kW)": sizing.pv_kw,
        **{
            title: getattr(sizing, name)
            for name, title in _HYBRID_TITLES.items()
            if getattr(sizing, name)
        },
        "Battery (kWh)": sizing.battery_kwh,
        "Battery power (kW)": sizing.battery_kw,
        "Unserved load (%)": 100 * sizing.unserved_fraction,
    }
    optional: dict[str, float | None] = {}
    if sizing.gap and sizing.gap >= _NOTABLE_GAP:
        optional["Above the least possible cost (%)"] = 100 * sizing.gap
    if bill := sizing.bill:
        optional["Bill without the plant"] = bill.without_plant
        optional["Bill with the plant"] = bill.with_plant
    if finance := sizing.finance:
        optional["Cost a kWh"] = finance.cost_per_kwh
        ideal = ", with perfect foresight" if sizing.load_following else ""
        optional[f"Net present value{ideal}"] = finance.npv
        optional[f"Payback (years){ideal}"] = finance.payback_years
    if (use := sizing.generator) and sizing.renewable_share is not None:
        optional["Renewable share (%)"] = 100 * sizing.renewable_share
        optional["Generator's running hours"], optional["Fuel (litres)"] = (
            use.running_hours,
            use.fuel_litres,
        )
    if sizing.aged:
        optional["Unserved when aged (%)"] = 100 * sizing.aged.unserved_fraction
    if following := sizing.load_following:
        optional["Under load following: bill"] = (
            following.bill.with_plant if following.bill else None
        )
        optional["Under load following: net present value"] = following.npv
        if following.unserved_fraction:
            optional["Under load following: unserved (%)"] = 100 * following.unserved_fraction
    if outages := sizing.outages:
        optional["Half of all outages are carried (hours)"] = outages.p50_hours
        optional["Nine in ten are carried (hours)"] = outages.p90_hours
    rows |= {name: value for name, value in optional.items() if value is not None}
    return {"Cheapest plant": list(rows), "": list(map(number, rows.values()))}


def _costs(sizing: Sizing) -> dict[str, list[str]]:
    rows = {
        _COST_TITLES.get(name, name.replace("_", " ").capitalize()): cost
        for name, cost in sizing.costs
        if cost
    }
    rows["Total"] = sizing.total_cost
    title = "Lifetime cost" if sizing.finance else "Cost"
    return {title: list(rows), "": [f"{cost:z,.0f}" for cost in rows.values()]}


def _reliability(sizing: Sizing) -> dict[str, list[str]]:
    if len(plants := sizing.reliability) < 2:
        return {}
    return {
        "Unserved at most": [f"{100 * plant.max_unserved_fraction:g} %" for plant in plants],
        "PV (kW)": [number(plant.pv_kw) for plant in plants],
        **{
            title: [number(getattr(plant, name)) for plant in plants]
            for name, title in _HYBRID_TITLES.items()
            if any(getattr(plant, name) for plant in plants)
        },
        "Battery (kWh)": [number(plant.battery_kwh) for plant in plants],
        "Cost": [f"{plant.total_cost:z,.0f}" for plant in plants],
    }


def _years(sizing: Sizing) -> dict[str, list[str]]:
    if len(years := sizing.years) < 2:
        return {}
    return {
        "Year from": [year.start[:10] for year in years],
        "Load (kWh)": [f"{year.energy.load_kwh:,.0f}" for year in years],
        "Unserved (%)": [number(100 * year.unserved_fraction) for year in years],
        "Running cost": [f"{year.running_cost or 0:z,.0f}" for year in years],
    }


def _months(sizing: Sizing) -> dict[str, list[str]]:
    """The first twelve."""
    if not (months := sizing.months[:12]):
        return {}
    charges = {
        "Energy": [month.energy + month.exports for month in months],
        "Demand": [month.flat_demand + month.tou_demand for month in months],
        "Fixed": [month.fixed + month.minimum for month in months],
        "Bill": [month.total for month in months],
    }
    shown = {
        name: [f"{cost:z,.2f}" for cost in costs] for name, costs in charges.items() if any(costs)
    }
    return {"Month": [month.month for month in months], **shown}
