"""A site as the optimisers see it: load, sun and prices on the same steps, with no gaps."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.series.frequency import DAY, HOUR


class Tariff(NamedTuple):
    """Prices a kWh in each step. A tuple, so that the compiled simulation can take it."""

    import_price: Floats
    export_price: Floats
    month: Ints
    """The local month of each step, counted from the first."""
    demand_charge_per_kw: float = 0.0
    import_limit_kw: float = 0.0
    export_limit_kw: float = 0.0

    @classmethod
    def off_grid(cls, steps: int) -> Self:
        return cls(np.zeros(steps), np.zeros(steps), np.zeros(steps, np.int64))

    @property
    def is_connected(self) -> bool:
        return self.import_limit_kw > 0 or self.export_limit_kw > 0

    @property
    def months(self) -> int:
        return int(self.month[-1]) + 1


@dataclass(frozen=True)
class Bill:
    energy_import: float
    energy_export: float
    """Earnings are negative."""
    demand_charges: float

    @property
    def total(self) -> float:
        return self.energy_import + self.energy_export + self.demand_charges


@dataclass(frozen=True)
class Site:
    edges: Ints
    """The start of each step and the end of the last, in seconds since 1970 UTC."""
    timezone: str
    load_kw: Floats
    yield_kw_per_kwp: Floats
    tariff: Tariff
    warnings: tuple[str, ...] = ()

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

    @property
    def days(self) -> float:
        return float(self.edges[-1] - self.edges[0]) / DAY

    @property
    def years(self) -> float:
        """Whole years count as whole, with or without their leap days."""
        whole = round(self.days / 365)
        is_whole = 0 <= self.days - 365 * whole <= math.ceil(whole / 4)
        return whole if is_whole else self.days / 365

    def kwh(self, power_kw: Floats) -> float:
        return float(power_kw @ self.step_hours)

    def bill(self, import_kw: Floats, export_kw: Floats, month_peak_kw: float = 0.0) -> Bill:
        """Over the data's span. The first month's peak is charged only above `month_peak_kw`."""
        tariff = self.tariff
        peaks_kw = np.zeros(tariff.months)
        np.maximum.at(peaks_kw, tariff.month, import_kw)
        peaks_kw[0] = max(peaks_kw[0] - month_peak_kw, 0)
        return Bill(
            self.kwh(import_kw * tariff.import_price),
            0.0 - self.kwh(export_kw * tariff.export_price),
            float(peaks_kw.sum() * tariff.demand_charge_per_kw),
        )

    def bill_without_plant(self, month_peak_kw: float = 0.0) -> Bill:
        """With the whole load imported, whatever the connection's limit."""
        return self.bill(self.load_kw, np.zeros(len(self)), month_peak_kw)

    def with_nights_merged(self) -> Self:
        """Each run of dark steps as one step at its mean load, off the grid."""
        lit = self.yield_kw_per_kwp > 0
        firsts = np.flatnonzero(np.concatenate([[True], lit[1:] | lit[:-1]]))
        edges = np.append(self.edges[firsts], self.edges[-1])
        load_kwh = np.add.reduceat(self.load_kw * self.step_hours, firsts)
        return replace(
            self,
            edges=edges,
            load_kw=load_kwh / (np.diff(edges) / HOUR),
            yield_kw_per_kwp=self.yield_kw_per_kwp[firsts],
            tariff=Tariff.off_grid(len(firsts)),
        )
