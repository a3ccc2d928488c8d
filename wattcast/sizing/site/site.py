"""A site as the optimisers see it: load, sun, wind and prices on the same steps, with no gaps."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.series.frequency import DAY, HOUR
from wattcast.sizing.tariffs.billing import Bill, MeterTotals, bill_of
from wattcast.sizing.tariffs.tariff import Tariff

# What is left after the last whole year is a year of its own if it has this many months.
_LEAST_MONTHS = 7


@dataclass(frozen=True)
class Site:
    edges: Ints
    """The start of each step and the end of the last, in seconds since 1970 UTC."""
    timezone: str
    load_kw: Floats
    yield_kw_per_kwp: Floats
    tariff: Tariff
    warnings: tuple[str, ...] = ()
    wind_kw_per_kw: Floats | None = None
    """None where no wind was given."""

    def __len__(self) -> int:
        return len(self.load_kw)

    @cached_property
    def step_hours(self) -> Floats:
        return np.diff(self.edges) / HOUR

    @cached_property
    def load_kwh(self) -> float:
        return self.kwh(self.load_kw)

    @cached_property
    def yield_kwh_per_kwp(self) -> float:
        return self.kwh(self.yield_kw_per_kwp)

    @cached_property
    def yields(self) -> dict[str, Floats]:
        """The output of a kW of each renewable source, by the name of its size."""
        wind = {} if self.wind_kw_per_kw is None else {"wind_kw": self.wind_kw_per_kw}
        return {"pv_kw": self.yield_kw_per_kwp, **wind}

    @property
    def days(self) -> float:
        return float(self.edges[-1] - self.edges[0]) / DAY

    @property
    def years(self) -> float:
        """Whole years count as whole, with or without their leap days."""
        whole = round(self.days / 365)
        is_whole = 0 <= self.days - 365 * whole <= math.ceil(whole / 4)
        return whole if is_whole else self.days / 365

    @cached_property
    def year_starts(self) -> Ints:
        """The first step of each run of twelve local months."""
        month = self.tariff.month
        count = max((int(month[-1]) + 1 + 12 - _LEAST_MONTHS) // 12, 1)
        return np.searchsorted(month, 12 * np.arange(count))

    @cached_property
    def year(self) -> Ints:
        """Of each step, counted from the first."""
        return np.searchsorted(self.year_starts, np.arange(len(self)), "right") - 1

    def kwh(self, power_kw: Floats) -> float:
        return float(power_kw @ self.step_hours)

    def kwh_by_year(self, power_kw: Floats) -> Floats:
        return np.add.reduceat(power_kw * self.step_hours, self.year_starts)

    def meter(self, import_kw: Floats, export_kw: Floats) -> MeterTotals:
        return MeterTotals.of(self.tariff, self.step_hours, import_kw, export_kw)

    def bill(self, import_kw: Floats, export_kw: Floats) -> Bill:
        return bill_of(self.tariff, self.meter(import_kw, export_kw))

    def meter_without_battery(self, renewable_kw: Floats | float = 0.0) -> MeterTotals:
        """With all the load that this output leaves imported, whatever the connection's limit."""
        net_kw, tariff = self.load_kw - renewable_kw, self.tariff
        export_kw = np.clip(-net_kw, 0, tariff.export_limit_kw) * (tariff.export_price >= 0)
        return self.meter(np.maximum(net_kw, 0), export_kw)

    def with_nights_merged(self) -> Self:
        """Each run of dark steps as one step at its mean load, off the grid."""
        lit = self.yield_kw_per_kwp > 0
        firsts = np.flatnonzero(np.concatenate([[True], lit[1:] | lit[:-1]]))
        firsts = np.union1d(firsts, np.flatnonzero(np.diff(self.tariff.month)) + 1)
        edges = np.append(self.edges[firsts], self.edges[-1])
        load_kwh = np.add.reduceat(self.load_kw * self.step_hours, firsts)
        return replace(
            self,
            edges=edges,
            load_kw=load_kwh / (np.diff(edges) / HOUR),
            yield_kw_per_kwp=self.yield_kw_per_kwp[firsts],
            tariff=Tariff.off_grid(self.tariff.month[firsts]),
        )
