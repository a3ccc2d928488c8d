"""Present values: what turns the costs of the data's span into those of a project's life."""

import math
from dataclasses import dataclass
from typing import Self

from wattcast.sizing.options import Finance
from wattcast.sizing.site import Bill, Site


def annuity(finance: Finance, growth: float = 0.0) -> float:
    """The present value of 1 at the end of the first year, and of its grown like in the others."""
    return sum(
        (1 + growth) ** (year - 1) / (1 + finance.discount_rate) ** year
        for year in range(1, finance.years + 1)
    )


@dataclass(frozen=True)
class Renewal:
    """Present values of what follows a purchase, as shares of its price."""

    replacements: float = 0.0
    salvage: float = 0.0
    """The life that the last purchase has left when the project ends, valued in a straight line."""

    @classmethod
    def of(cls, life_years: float | None, finance: Finance) -> Self:
        if life_years is None:
            return cls()
        lives, growth = finance.years / life_years, 1 + finance.discount_rate
        purchases = math.ceil(lives - 1e-9)
        replacements = sum(growth ** (-life_years * n) for n in range(1, purchases))
        return cls(replacements, max(purchases - lives, 0) * growth**-finance.years)

    @property
    def lifetime_factor(self) -> float:
        return 1 + self.replacements - self.salvage


@dataclass(frozen=True)
class Weights:
    """What 1 spent over the data's span adds to the total cost; just 1 without `finance`."""

    running: float = 1.0
    energy: float = 1.0
    demand: float = 1.0
    pv: Renewal = Renewal()
    battery: Renewal = Renewal()

    @classmethod
    def of(cls, finance: Finance | None, site: Site) -> Self:
        if finance is None:
            return cls()
        bills = annuity(finance, finance.price_escalation)
        return cls(
            running=annuity(finance) / site.years,
            energy=bills / site.years,
            # A part of a month is charged as a month, so it stands for a month.
            demand=bills * 12 / site.tariff.months,
            pv=Renewal.of(finance.pv_life_years, finance),
            battery=Renewal.of(finance.battery_life_years, finance),
        )

    def weighed(self, bill: Bill) -> Bill:
        return Bill(
            bill.energy_import * self.energy,
            bill.energy_export * self.energy,
            bill.demand_charges * self.demand,
        )
