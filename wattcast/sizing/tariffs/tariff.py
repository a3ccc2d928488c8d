"""A tariff laid on a site's steps."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Self

import numpy as np

from wattcast.arrays import Bools, Floats, Ints
from wattcast.sizing.tariffs.rates import Lookback, Rates, Tiers


@dataclass(frozen=True)
class BillingMonths:
    """The local months that the steps touch."""

    first: int = 0
    """Counted from January 1970."""
    days: Floats = field(default_factory=lambda: np.zeros(1))
    """The days of each that the steps cover."""
    share: Floats = field(default_factory=lambda: np.zeros(1))
    """The same, as a share of the month."""

    def __len__(self) -> int:
        return len(self.days)

    @property
    def of_year(self) -> Ints:
        """January is 1."""
        return (self.first + np.arange(len(self))) % 12 + 1

    @property
    def year(self) -> Ints:
        """The calendar year of each, counted from the first."""
        return (self.first % 12 + np.arange(len(self))) // 12

    @property
    def ends_a_year(self) -> Bools:
        """Each December, and the last month of the data."""
        return np.diff(self.year, append=-1) != 0


@dataclass(frozen=True)
class Tariff:
    import_price: Floats
    """A kWh in each step; with tiers, that of the first."""
    export_price: Floats
    month: Ints
    """The local month of each step, counted from the first."""
    period: Ints
    """For each step, an index into `rates.energy`."""
    windows: Bools
    """For each of `rates.demand`, the steps that it holds in."""
    rates: Rates = field(default_factory=Rates)
    months: BillingMonths = field(default_factory=BillingMonths)
    import_limit_kw: float = 0.0
    export_limit_kw: float = 0.0
    charge_from_grid: bool = True
    discharge_to_grid: bool = True
    paid_peak_kw: float = 0.0
    """The first month's highest import before the steps began, which is already charged for."""
    heirs: Ints = field(default_factory=lambda: np.zeros((1, 1), np.int64))
    """By month and period: the next month's period that takes over a net-metering credit."""
    repeats: bool = False
    """Whether the months before the first are taken to have been like the last ones."""

    @classmethod
    def off_grid(cls, month: Ints) -> Self:
        steps = len(month)
        no_windows = np.zeros((0, steps), bool)
        return cls(np.zeros(steps), np.zeros(steps), month, np.zeros(steps, np.int64), no_windows)

    @property
    def is_connected(self) -> bool:
        return self.import_limit_kw > 0 or self.export_limit_kw > 0

    @cached_property
    def has_energy_tiers(self) -> bool:
        return any(tiers.rises for tiers in self.rates.energy)

    @cached_property
    def slots(self) -> tuple[Ints, Bools, Bools]:
        """Steps that a bill cannot tell apart share a slot.

        Gives each step's slot, and for each slot the period and the demand charges that it is in.
        """
        period = (
            self.period if self.has_energy_tiers or self.rates.net_metering else 0 * self.period
        )
        slot = period
        for window in self.windows:
            slot = np.unique(2 * slot + window, return_inverse=True)[1]
        _, example, slot = np.unique(slot, return_index=True, return_inverse=True)
        in_period = period[example, None] == np.arange(len(self.rates.energy))
        return slot, in_period, self.windows[:, example].T

    @cached_property
    def charged_months(self) -> Bools:
        """For each demand charge, the months in which it holds at all."""
        months = len(self.months)
        counts = [np.bincount(self.month, window, months) for window in self.windows]
        return np.reshape(counts, (-1, months)) > 0

    @cached_property
    def first_prices(self) -> Floats:
        """The first tier's price, by month and period."""
        adjustments = np.array(self.rates.adjustments)[self.months.of_year - 1]
        return adjustments[:, None] + [tiers.prices[0] for tiers in self.rates.energy]

    @cached_property
    def payout_prices(self) -> Floats:
        """What a kWh of net-metering credit is paid when a year ends in each month."""
        steps = np.bincount(self.month, minlength=len(self.months))
        return np.bincount(self.month, self.export_price, len(steps)) / np.maximum(steps, 1)

    @cached_property
    def lookbacks(self) -> dict[Lookback, list[tuple[int, int]]]:
        """For each ratchet: each month, with each one whose peak counts as an earlier one."""
        return {lookback: self._looked_at(lookback) for lookback in self.rates.lookbacks}

    def _looked_at(self, lookback: Lookback) -> list[tuple[int, int]]:
        counts, pairs = np.isin(self.months.of_year, lookback.months), set()
        last = len(counts) - 1
        for month in range(len(counts)):
            for earlier in range(month - lookback.months_back, month):
                # The latest month of the same name stands in, as in NREL's REopt.
                source = last - (last - earlier) % 12 if earlier < 0 and self.repeats else earlier
                if source >= 0 and counts[source]:
                    pairs.add((month, source))
        return sorted(pairs)

    def tier_scale(self, tiers: Tiers, demand_kw: Floats) -> Floats:
        """What multiplies the limits of energy tiers in each month, given its billing demand."""
        scale = self.months.days if tiers.per_day else self.months.share
        return scale * demand_kw if tiers.per_kw else scale

    def at_cheapest_tiers(self) -> Self:
        """No dispatch pays more under this tariff than under the true one."""
        rates = self.rates
        savings = np.array([tiers.prices[0] - min(tiers.prices) for tiers in rates.energy])
        cheapest = replace(
            rates,
            energy=tuple(tiers.cheapest() for tiers in rates.energy),
            demand=tuple(replace(rate, tiers=rate.tiers.cheapest()) for rate in rates.demand),
        )
        return replace(self, import_price=self.import_price - savings[self.period], rates=cheapest)

    def at_the_margin(self, import_kwh: float, peak_kw: float, steps: slice = slice(None)) -> Self:
        """What a few days add to the bill of a month with this import and peak so far.

        Each kWh has the price of the tier that the month has reached, and under net metering an
        export earns as much. Fixed and minimum charges are the same whatever the plan.
        """
        month, period, rates = self.month[steps], self.period[steps], self.rates
        whole_days = self.months.days[month[0]] / (self.months.share[month[0]] or 1)

        def reached(tiers: Tiers) -> float:
            scale = (whole_days if tiers.per_day else 1) * (peak_kw if tiers.per_kw else 1)
            return tiers.price_at(import_kwh, scale) - tiers.prices[0] if import_kwh else 0.0

        rises = np.array([reached(tiers) for tiers in rates.energy])
        import_price = self.import_price[steps] + rises[period] * (month == month[0])
        touched = slice(month[0], month[-1] + 1)
        months = self.months
        return replace(
            self,
            import_price=import_price,
            export_price=import_price if rates.net_metering else self.export_price[steps],
            month=month - month[0],
            period=0 * period,
            windows=self.windows[:, steps],
            rates=Rates(demand=tuple(replace(rate, lookback=None) for rate in rates.demand)),
            months=BillingMonths(
                months.first + int(month[0]), months.days[touched], months.share[touched]
            ),
            paid_peak_kw=peak_kw,
        )
