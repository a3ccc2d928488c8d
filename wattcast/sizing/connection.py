"""A grid connection as it is asked for: limits, and prices that are flat, timed or a series."""

from typing import Annotated, Any, Generic, Literal, Self, get_args

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator

from wattcast.arrays import Bools, Floats
from wattcast.series.calendar import Calendar
from wattcast.sizing.options import Money, Options, Size, Source

CLOCK_STEP = "PT5M"
"""Periods begin and end on multiples of this."""

Price = Annotated[float, Field(ge=-1e9, le=1e9, strict=True)]
Clock = Annotated[str, Field(pattern=r"^(([01][0-9]|2[0-3]):[0-5][05]|24:00)$")]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


class Period(Options):
    """From `start` to `end` on the local clock, across midnight if `end` is the earlier."""

    price: Price
    start: Clock = "00:00"
    end: Clock = "24:00"
    weekdays: list[Weekday] | None = Field(None, min_length=1, max_length=7)
    months: list[Annotated[int, Field(ge=1, le=12)]] | None = Field(
        None, min_length=1, max_length=12
    )

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.start == self.end:
            raise ValueError("start and end are the same; leave both out for the whole day")
        return self

    def holds(self, calendar: Calendar) -> Bools:
        start, end = (int(text[:2]) * 3600 + int(text[3:]) * 60 for text in (self.start, self.end))
        begun, unfinished = calendar.second_of_day >= start, calendar.second_of_day < end
        inside = begun & unfinished if start < end else begun | unfinished
        if self.weekdays:
            inside &= np.isin(calendar.weekday, [get_args(Weekday).index(d) for d in self.weekdays])
        if self.months:
            inside &= np.isin(calendar.month, self.months)
        return inside


class TimeOfUse(Options):
    """The price of the first period that holds, or else `default`."""

    default: Price
    periods: list[Period] = Field(max_length=100)

    def prices(self, calendar: Calendar) -> Floats:
        prices = np.full(len(calendar.times), float(self.default))
        for period in reversed(self.periods):
            prices[period.holds(calendar)] = period.price
        return prices


def _kind_of_price(value: Any) -> str:
    if isinstance(value, dict) and value.keys() & TimeOfUse.model_fields:
        return "time_of_use"
    if isinstance(value, TimeOfUse):
        return "time_of_use"
    return "flat" if isinstance(value, int | float) else "input"


Prices = Annotated[
    Annotated[Price, Tag("flat")]
    | Annotated[TimeOfUse, Tag("time_of_use")]
    | Annotated[Source, Tag("input")],
    Discriminator(_kind_of_price),
]


class GridConnection(Options, Generic[Source]):
    """One meter: in any step the site imports or exports, never both."""

    import_price: Prices[Source] = Field(description="A kWh.")
    export_price: Prices[Source] | None = Field(
        None, description="A kWh. With neither this nor `export_limit_kw`, nothing is exported."
    )
    demand_charge_per_kw: Money = Field(0, description="On each local month's highest import.")
    import_limit_kw: Size | None = None
    export_limit_kw: Size | None = None
