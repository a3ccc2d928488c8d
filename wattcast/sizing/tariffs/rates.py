"""A tariff's rules in one form, whether a request spelled them out or gave a URDB record."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from wattcast.arrays import Bools, Floats, Ints
from wattcast.errors import InputError
from wattcast.series.calendar import Calendar

BILLING_DAYS_A_MONTH = 365 / 12
"""What a daily fixed or minimum charge is multiplied by, as in NREL's System Advisor Model."""


@dataclass(frozen=True)
class Tiers:
    """The price of each block of a month's kWh or kW."""

    prices: tuple[float, ...]
    limits: tuple[float, ...] = ()
    """Where each block but the last ends."""
    per_kw: bool = False
    """Whether the limits are for each kW of the month's billing demand."""
    per_day: bool = False

    @property
    def rises(self) -> tuple[tuple[float, float], ...]:
        """Each limit at which the price changes, and by how much."""
        changes = np.diff(self.prices).round(12).tolist()
        return tuple(pair for pair in zip(self.limits, changes, strict=True) if pair[1])

    def surcharge(self, amount: Floats, scale: Floats | float = 1.0) -> Floats:
        """What an amount costs beyond the first block's price, with the limits times `scale`."""
        beyond = (rise * np.maximum(amount - limit * scale, 0) for limit, rise in self.rises)
        return sum(beyond, np.zeros_like(amount))

    def cost(self, amount: Floats) -> Floats:
        return self.prices[0] * amount + self.surcharge(amount)

    def price_at(self, amount: float, scale: float = 1.0) -> float:
        """Of the next unit."""
        return self.prices[0] + sum(rise for limit, rise in self.rises if amount >= limit * scale)

    def cheapest(self) -> Self:
        return type(self)((min(self.prices),))


def check_order(subject: str, limits: list[float | None], field: str) -> None:
    """Limits rise, and only the last tier may lack one."""
    ends = [np.inf if limit is None else limit for limit in limits]
    if any(later <= earlier for earlier, later in pairwise(ends)):
        shown = ", ".join("none" if limit is None else f"{limit:g}" for limit in limits)
        raise InputError(
            f"the tiers of {subject} are out of order: {field} runs {shown}. "
            f"Each {field} must be above the one before, and only the last tier may have none."
        )


@dataclass(frozen=True)
class Lookback:
    """A ratchet: billing demand is at least a share of the peaks of earlier months."""

    share: float
    months_back: int
    months: tuple[int, ...]
    """Those whose peaks count; January is 1."""
    raises_timed: bool = False
    """Whether it also holds up the demand charges that hold only at some hours."""


@dataclass(frozen=True)
class DemandRate:
    """A charge on each month's highest import among the times at which it holds."""

    tiers: Tiers
    holds: Callable[[Calendar], Bools]
    is_flat: bool
    """Whether it holds at all hours of its months."""
    lookback: Lookback | None = None
    """Its own, on the earlier peaks among those times alone."""


def _one_period(calendar: Calendar) -> Ints:
    return np.zeros(len(calendar.times), np.int64)


@dataclass(frozen=True)
class Rates:
    energy: tuple[Tiers, ...] = (Tiers((0.0,)),)
    """By period."""
    period_at: Callable[[Calendar], Ints] = _one_period
    export_prices: tuple[float, ...] | None = None
    """By period."""
    adjustments: tuple[float, ...] = (0.0,) * 12
    """Added to the price of a kWh, from January to December."""
    demand: tuple[DemandRate, ...] = ()
    lookback: Lookback | None = None
    fixed_per_month: float = 0.0
    minimum_per_month: float = 0.0
    minimum_per_year: float = 0.0
    net_metering: bool = False
    demand_minutes: float = 0.0
    """The time over which the meter averages a peak, where the tariff says."""
    netting_minutes: float = 0.0
    """The time within which exports cancel imports, where that is neither a step nor a month."""
    warnings: tuple[str, ...] = ()

    @property
    def lookbacks(self) -> list[Lookback]:
        return list(filter(None, (self.lookback, *(rate.lookback for rate in self.demand))))

    def raises(self, rate: DemandRate) -> bool:
        """Whether a ratchet holds this charge up."""
        return self.lookback is not None and (rate.is_flat or self.lookback.raises_timed)
