"""The flags of the file commands, in groups."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal

from typer import Argument, Option

File = Annotated[
    Path, Argument(metavar="FILE", help="CSV, a workbook, Parquet or JSON, as it was exported.")
]
Text = str | None
Texts = list[str] | None
Number = float | None

EXAMPLE_PV_COST, EXAMPLE_BATTERY_COST = 1200, 375


def _flag(
    metavar: str | None, help: str, *names: str, panel: str | None = None, **more: Any
) -> Any:
    return Option(*names, metavar=metavar, help=help, rich_help_panel=panel, **more)


class Flags:
    panel: ClassVar[str]
    """Their heading in the help."""
    prefix: ClassVar[str] = ""

    @classmethod
    def flag(cls, field: str) -> str:
        return f"--{cls.prefix}{field}".replace("_", "-")


@dataclass(frozen=True)
class OutputFlags(Flags):
    panel = "Output"

    output: Annotated[
        Path | None,
        _flag("CSV", "By default named after FILE; - is standard output.", "--output", "-o"),
    ] = None
    chart: Annotated[Path | None, _flag("IMAGE", "Draw a .png or .svg chart too.")] = None


@dataclass(frozen=True)
class ReadingFlags(Flags):
    panel = "Reading the file, where it leaves these open"

    timezone: Annotated[Text, _flag("ZONE", "Such as Europe/Berlin or +01:00.")] = None
    time_column: Annotated[Text, _flag("COLUMN", "The header of the times.")] = None
    label: Annotated[Literal["start", "end"] | None, _flag(None, "What a time marks.")] = None
    dayfirst: Annotated[bool | None, _flag(None, "Whether 01/02 is 1 February.")] = None
    decimal: Annotated[Text, _flag("MARK", "A point or a comma.")] = None
    na: Annotated[Texts, _flag("TEXT", "Marks a missing value, such as -999. Repeatable.")] = None
    sheet: Annotated[Text, _flag("SHEET", "By name, or by number from 1.")] = None
    columns: Annotated[Texts, _flag("COLUMN", "Read these alone. Repeatable.")] = None
    pivot: Annotated[Text, _flag("COLUMN", "Says whose reading a row holds.")] = None
    frequency: Annotated[Text, _flag("STEP", "Such as PT1H; by default the file's own.")] = None
    aggregate: Annotated[
        Literal["mean", "sum"] | None, _flag(None, "Combine the readings within a step.")
    ] = None
    encoding: Annotated[Text, _flag("NAME", "A code page, such as cp1250.")] = None


class SolarReadingFlags(ReadingFlags):
    prefix = "solar_"


@dataclass(frozen=True)
class ForecastFlags(Flags):
    panel = "Forecast"

    target: Annotated[Text, _flag("COLUMN", "What to forecast, if the file has several.")] = None
    horizon: Annotated[Text, _flag("LENGTH", "Steps, or 36h or 7d. By default a day.")] = None
    origin: Annotated[
        Text, _flag("TIME", "The first step; by default the one after the last reading.")
    ] = None
    future: Annotated[
        Texts,
        _flag(
            "COLUMN",
            "Known over the horizon, like a weather forecast. Repeatable. "
            "By default the columns that run past the target's end.",
        ),
    ] = None
    past: Annotated[Texts, _flag("COLUMN", "Known only before the origin. Repeatable.")] = None
    fallback: Annotated[
        bool, _flag(None, "Warn, and go on, where an input stops short.", "--fallback")
    ] = False
    method: Annotated[Text, _flag("NAME", "By default auto, which tries several.")] = None
    param: Annotated[Texts, _flag("NAME=VALUE", "A parameter of the method. Repeatable.")] = None
    quantile: Annotated[
        list[float] | None, _flag("LEVEL", "Repeatable. By default 0.1, 0.5 and 0.9.")
    ] = None
    seed: Annotated[int, _flag("N", "For methods that draw at random.", min=0, max=2**31 - 1)] = 0
    threads: Annotated[int, _flag("N", "Cores for the fit.", min=1, max=256)] = 1
    country: Annotated[Text, _flag("CODE", "For public holidays.", panel="Place")] = None
    subdivision: Annotated[Text, _flag("CODE", "Its state or region.", panel="Place")] = None
    latitude: Annotated[Number, _flag("DEGREES", "For the sun's position.", panel="Place")] = None
    longitude: Annotated[Number, _flag("DEGREES", "East is positive.", panel="Place")] = None


def _input(metavar: str, help: str, *names: str) -> Any:
    return _flag(metavar, help, *names, panel="Inputs, where their names do not tell")


def _grid(metavar: str, help: str) -> Any:
    return _flag(metavar, help, panel="Grid and finance; without them the site is off the grid")


@dataclass(frozen=True)
class SizingFlags(Flags):
    panel = "Study"

    pv_cost: Annotated[Number, _flag("PRICE", f"A kW. By default {EXAMPLE_PV_COST}.")] = None
    battery_cost: Annotated[
        Number, _flag("PRICE", f"A kWh. By default {EXAMPLE_BATTERY_COST}.")
    ] = None
    max_unserved: Annotated[Number, _flag("SHARE", "Of the load: 0.01 is 1 %. By default 0.")] = (
        None
    )
    max_pv_kw: Annotated[Number, _flag("KW", "The largest array.")] = None
    max_battery_kwh: Annotated[Number, _flag("KWH", "The largest battery.")] = None
    start: Annotated[Text, _flag("TIME", "Use the readings from here.")] = None
    end: Annotated[Text, _flag("TIME", "Use the readings before here.")] = None
    max_gap_hours: Annotated[Number, _flag("HOURS", "The longest gap to fill. By default 6.")] = (
        None
    )
    optimizer: Annotated[Literal["mpa", "lp"] | None, _flag(None, "By default lp with a grid.")] = (
        None
    )
    set: Annotated[
        Texts,
        _flag("FIELD=VALUE", "Any field of a sizing, such as battery.min_soc=0.1. Repeatable."),
    ] = None

    load: Annotated[Text, _input("COLUMN", "What the site consumes.")] = None
    pv_yield: Annotated[Text, _input("COLUMN", "The output of one kW of panels.")] = None
    pv_power: Annotated[Text, _input("COLUMN", "The output of an array of --rated-kw.")] = None
    rated_kw: Annotated[Number, _input("KW", "The rating of that array.")] = None
    ghi: Annotated[Text, _input("COLUMN", "Global horizontal irradiance.")] = None
    temperature: Annotated[Text, _input("COLUMN", "Goes with --ghi.")] = None
    unit: Annotated[Texts, _input("COLUMN=UNIT", "Such as demand=MW. Repeatable.")] = None
    solar_file: Annotated[
        Path | None,
        _input("FILE", "Holds the sun. It is read with --solar-timezone, --solar-na and so on."),
    ] = None

    import_price: Annotated[Text, _grid("PRICE", "A kWh: a number or a column.")] = None
    export_price: Annotated[Text, _grid("PRICE", "A kWh: a number or a column.")] = None
    years: Annotated[int | None, _grid("N", "The plant's life, for its lifetime cost.")] = None
    discount_rate: Annotated[Number, _grid("RATE", "A year: 0.06 is 6 %.")] = None
