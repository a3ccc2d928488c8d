"""A grid connection as it is asked for: its limits, and its tariff spelled out or from the URDB."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Generic, Literal, Self, get_args

import numpy as np
from pydantic import Discriminator, Field, Tag, field_validator, model_validator

from wattcast.arrays import Bools, Ints
from wattcast.series.calendar import Calendar
from wattcast.sizing.options import Money, Options, Share, Size, Source
from wattcast.sizing.tariffs.holidays import Holidays
from wattcast.sizing.tariffs.rates import (
    BILLING_DAYS_A_MONTH,
    DemandRate,
    Lookback,
    Rates,
    Tiers,
    check_order,
)
from wattcast.sizing.tariffs.urdb import rates_in, record_in

CLOCK_STEP = "PT5M"
"""Periods begin and end on multiples of this."""

Price = Annotated[float, Field(ge=-1e9, le=1e9, strict=True)]
Clock = Annotated[str, Field(pattern=r"^(([01][0-9]|2[0-3]):[0-5][05]|24:00)$")]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
Months = Annotated[list[Annotated[int, Field(ge=1, le=12)]], Field(min_length=1, max_length=12)]


class Tier(Options):
    price: Money
    up_to: Size | None = Field(None, description="Where the tier ends; the last has no end.")


class Tiered(Options):
    """A price for each block of a month's imported kWh, or of the kW of its peak."""

    tiers: list[Tier] = Field(
        default_factory=list, min_length=1, max_length=20, validate_default=True
    )
    unit: Literal["month", "day", "kw"] = Field(
        "month", description="For energy: `up_to` is in kWh a month, a day, or a kW of the peak."
    )

    @model_validator(mode="after")
    def _is_in_order(self) -> Self:
        check_order("this price", [tier.up_to for tier in self.tiers], "up_to")
        if self.tiers[-1].up_to is not None:
            raise ValueError("the last tier takes all the rest, so leave its up_to out")
        return self


def _kind_of_price(value: Any) -> str:
    names = value.keys() if isinstance(value, dict) else getattr(type(value), "model_fields", ())
    if "tiers" in names:
        return "tiered"
    if "default" in names or "periods" in names:
        return "time_of_use"
    return "flat" if isinstance(value, int | float) else "input"


BlockPrice = Annotated[
    Annotated[Price, Tag("flat")] | Annotated[Tiered, Tag("tiered")],
    Discriminator(lambda value: "tiered" if isinstance(value, dict | Tiered) else "flat"),
]


def _tiers_of(price: float | Tiered) -> Tiers:
    if not isinstance(price, Tiered):
        return Tiers((float(price),))
    prices = tuple(float(tier.price) for tier in price.tiers)
    limits = tuple(float(tier.up_to or 0) for tier in price.tiers[:-1])
    return Tiers(prices, limits, per_kw=price.unit == "kw", per_day=price.unit == "day")


class Period(Options):
    """From `start` to `end` on the local clock, across midnight if `end` is the earlier."""

    price: BlockPrice
    start: Clock = "00:00"
    end: Clock = "24:00"
    weekdays: list[Weekday] | None = Field(None, min_length=1, max_length=7)
    months: Months | None = None
    except_holidays: bool = Field(False, description="It does not hold on `grid.holidays`.")

    @model_validator(mode="after")
    def _has_length(self) -> Self:
        if self.start == self.end:
            raise ValueError("start and end are the same; leave both out for the whole day")
        return self

    @property
    def is_at_all_hours(self) -> bool:
        is_all_day = (self.start, self.end) == ("00:00", "24:00")
        return is_all_day and not (self.weekdays or self.except_holidays)

    def holds(self, calendar: Calendar, holidays: Sequence[int] = ()) -> Bools:
        start, end = (int(text[:2]) * 3600 + int(text[3:]) * 60 for text in (self.start, self.end))
        begun, unfinished = calendar.second_of_day >= start, calendar.second_of_day < end
        inside = begun & unfinished if start < end else begun | unfinished
        if self.weekdays:
            inside &= np.isin(calendar.weekday, [get_args(Weekday).index(d) for d in self.weekdays])
        if self.months:
            inside &= np.isin(calendar.month, self.months)
        if self.except_holidays:
            inside &= ~np.isin(calendar.day, holidays)
        return inside


class TimeOfUse(Options):
    """The price of the first period that holds, or else `default`."""

    default: BlockPrice
    periods: list[Period] = Field(max_length=100)

    @property
    def tiers(self) -> tuple[Tiers, ...]:
        """Each distinct price, the default first. Times that share a price are one period."""
        prices = self.default, *(period.price for period in self.periods)
        return tuple(dict.fromkeys(map(_tiers_of, prices)))

    def period_at(self, calendar: Calendar, holidays: Sequence[int] = ()) -> Ints:
        """An index into `tiers`."""
        chosen, tiers = np.zeros(len(calendar.times), np.int64), self.tiers
        for period in reversed(self.periods):
            chosen[period.holds(calendar, holidays)] = tiers.index(_tiers_of(period.price))
        return chosen


Prices = Annotated[
    Annotated[Price, Tag("flat")]
    | Annotated[TimeOfUse, Tag("time_of_use")]
    | Annotated[Tiered, Tag("tiered")]
    | Annotated[Source, Tag("input")],
    Discriminator(_kind_of_price),
]


def as_table(price: object) -> TimeOfUse | None:
    """None for a price that is read from an input, or is not given."""
    if isinstance(price, float | int | Tiered):
        return TimeOfUse(default=price, periods=[])
    return price if isinstance(price, TimeOfUse) else None


class OwnRatchet(Options):
    """The demand billed is at least `share` of the charge's own peaks in earlier months."""

    share: Share
    months_back: int = Field(11, ge=1, le=60)
    months: Months | None = Field(None, description="Those whose peaks count; all if absent.")

    @property
    def lookback(self) -> Lookback:
        return Lookback(self.share, self.months_back, tuple(self.months or range(1, 13)))


class Ratchet(OwnRatchet):
    """The demand billed is at least `share` of the highest import of earlier months."""

    raises_timed: bool = Field(False, description="Whether timed demand charges are held up too.")

    @property
    def lookback(self) -> Lookback:
        return replace(super().lookback, raises_timed=self.raises_timed)


class DemandCharge(Period):
    """A price a kW on the month's peak within a period."""

    ratchet: OwnRatchet | None = None

    @model_validator(mode="before")
    @classmethod
    def _of_a_period(cls, given: Any) -> Any:
        return dict(given) if isinstance(given, Period) else given

    def rate(self, holidays: Sequence[int]) -> DemandRate:
        holds = partial(self.holds, holidays=holidays)
        own = self.ratchet.lookback if self.ratchet else None
        return DemandRate(_tiers_of(self.price), holds, self.is_at_all_hours, own)


class GridConnection(Options, Generic[Source]):
    """One meter: in any step the site imports or exports, never both."""

    import_price: Prices[Source] | None = Field(None, description="A kWh. Give this or `urdb`.")
    urdb: dict[str, Any] | None = Field(
        None, description="A tariff of the OpenEI Utility Rate Database, as its API gives it."
    )
    export_price: Prices[Source] | None = Field(
        None,
        description="A kWh. With none of this, `net_metering` and `export_limit_kw`, nothing is "
        "exported.",
    )
    net_metering: bool | None = Field(
        None, description="Exports cancel imports, and what is left over is carried forward."
    )
    demand_charge_per_kw: Money = Field(0, description="On each local month's highest import.")
    demand_charges: list[DemandCharge] = Field(
        [], max_length=24, description="Each is a price a kW on the month's peak in its own hours."
    )
    ratchet: Ratchet | None = None
    earlier_peaks: Literal["zero", "repeated"] | None = Field(
        None,
        description="What a ratchet sees before the data: nothing, or the peaks of the data's own "
        "months. If absent, `repeated` in a sizing, and `zero` in a bill or a replay.",
    )
    holidays: Holidays | None = Field(
        None,
        description="The days that `except_holidays` leaves out, and that follow a URDB tariff's "
        "weekend schedules. For the former, by default those of the load's series.",
    )
    fixed_charge_per_month: Money = 0
    fixed_charge_per_day: Money = 0
    minimum_charge_per_month: Money = 0
    minimum_charge_per_year: Money = 0
    import_limit_kw: Size | None = None
    export_limit_kw: Size | None = None
    charge_from_grid: bool = Field(True, description="Whether the battery may store imports.")
    discharge_to_grid: bool = Field(True, description="Whether the battery may export.")

    @field_validator("urdb", mode="before")
    @classmethod
    def _unwrapped(cls, given: Any) -> Any:
        return record_in(given)

    @model_validator(mode="after")
    def _can_be_billed(self) -> Self:
        if (self.import_price is None) == (self.urdb is None):
            raise ValueError("give exactly one of import_price and urdb")
        if self.net_metering and self.urdb is None and as_table(self.import_price) is None:
            raise ValueError(
                "net_metering needs an import_price that is a number or a table; for a series "
                "of prices, give the same series as export_price"
            )
        exports = as_table(self.export_price)
        if exports and any(tiers.limits for tiers in exports.tiers):
            raise ValueError("export_price takes no tiers")
        for tiers in (_tiers_of(charge.price) for charge in self.demand_charges):
            if tiers.prices[0] < 0 or tiers.per_kw or tiers.per_day:
                raise ValueError("demand_charges take prices of 0 or more, and tiers with no unit")
        try:
            self.rates()
        except ValueError as error:
            raise ValueError(f"urdb: {error}") from None
        return self

    @property
    def excepts_holidays(self) -> bool:
        tables = filter(None, map(as_table, (self.import_price, self.export_price)))
        periods = [*self.demand_charges, *(one for table in tables for one in table.periods)]
        return any(period.except_holidays for period in periods)

    def rates(self, holidays: Sequence[int] = ()) -> Rates:
        """What the request spells out is added to a URDB tariff, or stands in for its rule."""
        rates = Rates()
        if self.urdb is not None:
            is_open = self.export_price is None and self.net_metering is None
            rates = rates_in(self.urdb, is_open, holidays if self.holidays else ())
        elif table := as_table(self.import_price):
            rates = Rates(table.tiers, partial(table.period_at, holidays=holidays))
        charges = self.demand_charges
        if self.demand_charge_per_kw:
            charges = [DemandCharge.model_construct(price=self.demand_charge_per_kw), *charges]
        demand = [charge.rate(holidays) for charge in charges]
        fixed = self.fixed_charge_per_month + self.fixed_charge_per_day * BILLING_DAYS_A_MONTH
        if self.ratchet:
            rates = replace(rates, lookback=self.ratchet.lookback)
        return replace(
            rates,
            demand=(*rates.demand, *demand),
            fixed_per_month=rates.fixed_per_month + fixed,
            minimum_per_month=self.minimum_charge_per_month or rates.minimum_per_month,
            minimum_per_year=self.minimum_charge_per_year or rates.minimum_per_year,
            net_metering=self.net_metering or rates.net_metering,
        )
