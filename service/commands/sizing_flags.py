"""The flags of `wattcast size`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, Literal

from service.commands.flags import Flags, Number, Text, Texts, flag

EXAMPLE_PV_COST, EXAMPLE_BATTERY_COST = 1200, 375


def _input(metavar: str, help: str, *names: str) -> Any:
    return flag(metavar, help, *names, panel="Inputs, where their names do not tell")


def _grid(metavar: str, help: str) -> Any:
    return flag(metavar, help, panel="Grid and finance; without them the site is off the grid")


def _hybrid(metavar: str, help: str) -> Any:
    return flag(metavar, help, panel="Wind and a generator; each is sized if its cost is given")


@dataclass(frozen=True)
class SizingFlags(Flags):
    panel = "Study"

    pv_cost: Annotated[Number, flag("PRICE", f"A kW. By default {EXAMPLE_PV_COST}.")] = None
    battery_cost: Annotated[Number, flag("PRICE", f"A kWh. By default {EXAMPLE_BATTERY_COST}.")] = (
        None
    )
    max_unserved: Annotated[Number, flag("SHARE", "Of the load: 0.01 is 1 %. By default 0.")] = None
    max_pv_kw: Annotated[Number, flag("KW", "The largest array.")] = None
    max_battery_kwh: Annotated[Number, flag("KWH", "The largest battery.")] = None
    existing_pv_kw: Annotated[Number, flag("KW", "Panels that stand already.")] = None
    min_renewable: Annotated[Number, flag("SHARE", "Of the energy served: 0.8 is 80 %.")] = None
    cyclic: Annotated[bool, flag(None, "The battery ends as it began.", "--cyclic")] = False
    each_year: Annotated[bool, flag(None, "Hold --max-unserved in every year.", "--each-year")] = (
        False
    )
    critical_share: Annotated[
        Number, flag("SHARE", "Of the load: say how long an outage is carried.")
    ] = None
    start: Annotated[Text, flag("TIME", "Use the readings from here.")] = None
    end: Annotated[Text, flag("TIME", "Use the readings before here.")] = None
    max_gap_hours: Annotated[Number, flag("HOURS", "The longest gap to fill. By default 6.")] = None
    optimizer: Annotated[
        Literal["mpa", "lp"] | None, flag(None, "By default lp with a grid or a generator.")
    ] = None
    set: Annotated[
        Texts,
        flag("FIELD=VALUE", "Any field of a sizing, such as battery.min_soc=0.1. Repeatable."),
    ] = None

    load: Annotated[Text, _input("COLUMN", "What the site consumes.")] = None
    pv_yield: Annotated[Text, _input("COLUMN", "The output of one kW of panels.")] = None
    pv_power: Annotated[Text, _input("COLUMN", "The output of an array of --rated-kw.")] = None
    rated_kw: Annotated[Number, _input("KW", "The rating of that array.")] = None
    ghi: Annotated[Text, _input("COLUMN", "Global horizontal irradiance.")] = None
    temperature: Annotated[Text, _input("COLUMN", "Goes with --ghi.")] = None
    pvwatts: Annotated[bool, flag(None, "Turn --ghi into yield as PVWatts does.", "--pvwatts")] = (
        False
    )
    tilt: Annotated[Number, _input("DEGREES", "Of the panels, which face the equator.")] = None
    latitude: Annotated[Number, _input("DEGREES", "For --pvwatts and --tilt.")] = None
    longitude: Annotated[Number, _input("DEGREES", "East is positive.")] = None
    unit: Annotated[Texts, _input("COLUMN=UNIT", "Such as demand=MW. Repeatable.")] = None
    solar_file: Annotated[
        Path | None,
        _input("FILE", "Holds the sun. It is read with --solar-timezone, --solar-na and so on."),
    ] = None

    wind_cost: Annotated[Number, _hybrid("PRICE", "A kW of turbines.")] = None
    wind_speed: Annotated[Text, _hybrid("COLUMN", "At 10 m. By default the one named so.")] = None
    hub_height: Annotated[Number, _hybrid("METRES", "By default the height of the speed.")] = None
    wind_yield: Annotated[Text, _hybrid("COLUMN", "The output of one kW of turbines.")] = None
    generator_cost: Annotated[Number, _hybrid("PRICE", "A kW of generator.")] = None
    fuel_cost: Annotated[Number, _hybrid("PRICE", "A kWh that it gives.")] = None

    tariff: Annotated[
        Path | None, _grid("JSON", "A file with a URDB tariff, or with the grid of a request.")
    ] = None
    demand_charge: Annotated[Number, _grid("PRICE", "A kW of each month's peak.")] = None
    import_price: Annotated[Text, _grid("PRICE", "A kWh: a number or a column.")] = None
    export_price: Annotated[Text, _grid("PRICE", "A kWh: a number or a column.")] = None
    years: Annotated[int | None, _grid("N", "The plant's life, for its lifetime cost.")] = None
    discount_rate: Annotated[Number, _grid("RATE", "A year: 0.06 is 6 %.")] = None
