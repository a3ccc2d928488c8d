"""Present values: what turns the costs of the data's span into those of a project's life."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from wattcast.arrays import Floats
from wattcast.sizing.options import Finance
from wattcast.sizing.site.site import Site
from wattcast.sizing.tariffs.billing import Bill
from wattcast.sizing.tariffs.linear_bill import BillWeights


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
    def of(cls, life_years: float | None, finance: Finance | None) -> Self:
        if life_years is None or finance is None:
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
    fuel: float = 1.0

    @classmethod
    def of(cls, finance: Finance | None, site: Site) -> Self:
        if finance is None:
            return cls()
        bills = annuity(finance, finance.price_escalation)
        return cls(
            running=annuity(finance) / site.years,
            energy=bills / site.years,
            # A part of a month is charged as a month, so it stands for a month.
            demand=bills * 12 / (int(site.tariff.month[-1]) + 1),
            fuel=annuity(finance, finance.fuel_escalation) / site.years,
        )

    @property
    def of_bills(self) -> BillWeights:
        return BillWeights(self.energy, self.demand)

    def weighed(self, bill: Bill) -> dict[str, Floats]:
        """Each charge over all its months, by the name of its cost."""
        charges = {
            "energy_import": self.energy * bill.energy_import,
            "energy_export": self.energy * bill.energy_export,
            "demand_charges": self.demand * (bill.flat_demand + bill.tou_demand),
            "fixed_charges": self.energy * bill.fixed,
            "minimum_charges": self.of_bills.minimum * bill.minimum,
        }
        return {name: months.sum(-1) for name, months in charges.items()}

    def cost_of(self, bill: Bill) -> Floats:
        return np.sum(list(self.weighed(bill).values()), axis=0)


def mean_age(finance: Finance | None, life_years: float | None) -> float:
    """The share of its life that a part has used, averaged over the project's discounted years."""
    if finance is None:
        return 0.5
    life, middles = life_years or finance.years, np.arange(finance.years) + 0.5
    return float(np.average(middles % life / life, weights=(1 + finance.discount_rate) ** -middles))
