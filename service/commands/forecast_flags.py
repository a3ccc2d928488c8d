"""The flags of `wattcast forecast`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from service.commands.flags import Flags, Number, Text, Texts, flag

_DAY = "A utility's day"


@dataclass(frozen=True)
class ForecastFlags(Flags):
    panel = "Forecast"

    target: Annotated[Text, flag("COLUMN", "What to forecast, if the file has several.")] = None
    horizon: Annotated[Text, flag("LENGTH", "Steps, or 36h or 7d. By default a day.")] = None
    origin: Annotated[
        Text, flag("TIME", "The first step; by default the one after the last reading.")
    ] = None
    as_of: Annotated[Text, flag("TIME", "Use only what was known at this time.")] = None
    future: Annotated[
        Texts,
        flag(
            "COLUMN",
            "Known over the horizon, like a weather forecast. Repeatable. "
            "By default the columns that run past the target's end.",
        ),
    ] = None
    past: Annotated[Texts, flag("COLUMN", "Known only before the origin. Repeatable.")] = None
    leave_out: Annotated[
        Texts, flag("START/END", "A period whose readings count as missing. Repeatable.")
    ] = None
    scenarios_after: Annotated[
        Text,
        flag("DURATION", "From this far ahead, such as P0D, use earlier years' --future weather."),
    ] = None
    fallback: Annotated[
        bool, flag(None, "Warn, and go on, where an input stops short.", "--fallback")
    ] = False
    method: Annotated[Text, flag("NAME", "By default auto, which tries several.")] = None
    param: Annotated[Texts, flag("NAME=VALUE", "A parameter of the method. Repeatable.")] = None
    setting: Annotated[
        Texts, flag("NAME=VALUE", "Any field of a model's definition, as in the API. Repeatable.")
    ] = None
    quantile: Annotated[
        list[float] | None, flag("LEVEL", "Repeatable. By default 0.1, 0.5 and 0.9.")
    ] = None
    seed: Annotated[int, flag("N", "For methods that draw at random.", min=0, max=2**31 - 1)] = 0
    threads: Annotated[int, flag("N", "Cores for the fit.", min=1, max=256)] = 1
    country: Annotated[Text, flag("CODE", "For public holidays.", panel="Place")] = None
    subdivision: Annotated[Text, flag("CODE", "Its state or region.", panel="Place")] = None
    latitude: Annotated[Number, flag("DEGREES", "For the sun's position.", panel="Place")] = None
    longitude: Annotated[Number, flag("DEGREES", "East is positive.", panel="Place")] = None

    issue_time: Annotated[
        Text, flag("HH:MM", "Forecast whole days, from this time of day.", panel=_DAY)
    ] = None
    days_ahead: Annotated[
        int | None, flag("N", "By default 1, tomorrow; 0 is the rest of today.", panel=_DAY)
    ] = None
    days: Annotated[int | None, flag("N", "How many days. By default 1.", panel=_DAY)] = None
    reading_delay: Annotated[
        Text, flag("DURATION", "How late readings arrive, such as PT24H.", panel=_DAY)
    ] = None
    runs: Annotated[
        Path | None,
        flag("FILE", "Weather forecasts with a column issued_at, as future columns.", panel=_DAY),
    ] = None
    weather: Annotated[
        bool,
        flag(None, "Fetch them for the place, from WATTCAST_WEATHER_URL.", "--weather", panel=_DAY),
    ] = False

    mean: Annotated[bool, flag(None, "Add the mean, for sums.", "--mean", panel="Output")] = False
    paths: Annotated[
        int, flag("N", "Add so many sample paths.", min=0, max=10_000, panel="Output")
    ] = 0
    per: Annotated[Text, flag("STEP", "Give longer steps, such as P1D.", panel="Output")] = None
    in_unit: Annotated[Text, flag("UNIT", "Give another unit, such as MWh.", panel="Output")] = None
    peak_limit: Annotated[
        Number, flag("VALUE", "Show each day's chance of a peak above this.", panel="Output")
    ] = None
