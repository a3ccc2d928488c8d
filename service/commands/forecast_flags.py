"""The flags of `wattcast forecast`."""

from dataclasses import dataclass
from typing import Annotated

from service.commands.flags import Flags, Number, Text, Texts, flag


@dataclass(frozen=True)
class ForecastFlags(Flags):
    panel = "Forecast"

    target: Annotated[Text, flag("COLUMN", "What to forecast, if the file has several.")] = None
    horizon: Annotated[Text, flag("LENGTH", "Steps, or 36h or 7d. By default a day.")] = None
    origin: Annotated[
        Text, flag("TIME", "The first step; by default the one after the last reading.")
    ] = None
    future: Annotated[
        Texts,
        flag(
            "COLUMN",
            "Known over the horizon, like a weather forecast. Repeatable. "
            "By default the columns that run past the target's end.",
        ),
    ] = None
    past: Annotated[Texts, flag("COLUMN", "Known only before the origin. Repeatable.")] = None
    fallback: Annotated[
        bool, flag(None, "Warn, and go on, where an input stops short.", "--fallback")
    ] = False
    method: Annotated[Text, flag("NAME", "By default auto, which tries several.")] = None
    param: Annotated[Texts, flag("NAME=VALUE", "A parameter of the method. Repeatable.")] = None
    quantile: Annotated[
        list[float] | None, flag("LEVEL", "Repeatable. By default 0.1, 0.5 and 0.9.")
    ] = None
    seed: Annotated[int, flag("N", "For methods that draw at random.", min=0, max=2**31 - 1)] = 0
    threads: Annotated[int, flag("N", "Cores for the fit.", min=1, max=256)] = 1
    country: Annotated[Text, flag("CODE", "For public holidays.", panel="Place")] = None
    subdivision: Annotated[Text, flag("CODE", "Its state or region.", panel="Place")] = None
    latitude: Annotated[Number, flag("DEGREES", "For the sun's position.", panel="Place")] = None
    longitude: Annotated[Number, flag("DEGREES", "East is positive.", panel="Place")] = None
