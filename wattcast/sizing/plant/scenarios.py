"""The conditions that one plant has to hold in: each sample path, when new and when aged."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.sizing.plant.components import BATTERY, COMPONENTS, PV, WIND, Plant
from wattcast.sizing.plant.finance import mean_age
from wattcast.sizing.plant.problem import Infeasible, Problem
from wattcast.sizing.requests import Study
from wattcast.sizing.site.site import Site
from wattcast.sizing.tariffs.linear_bill import is_convex


@dataclass(frozen=True)
class Scenario:
    problem: Problem
    weight: float = 1.0
    """Its share of the running costs."""
    is_aged: bool = False


@dataclass(frozen=True)
class Scenarios:
    members: tuple[Scenario, ...]
    max_unserved_fraction: float | None = None
    """None for a plant that stands: it serves all that it can, before any thought of cost."""
    limit_each_year: bool = False
    min_renewable_share: float = 0.0
    final_soc: float | None = None

    @classmethod
    def of(cls, study: Study[Any], paths: Sequence[Site]) -> Self:
        aged = _aged_weight(study)
        members = [Scenario(Problem.of(study, site), (1 - aged) / len(paths)) for site in paths]
        if study.ages:
            members += [Scenario(_aged(study, site), aged / len(paths), True) for site in paths]
        limits = study.max_unserved_fraction, study.limit_each_year, study.min_renewable_share
        return cls(tuple(members), *limits)

    def __iter__(self) -> Iterator[Scenario]:
        return iter(self.members)

    @property
    def first(self) -> Problem:
        """All share its steps, tariff, size limits and generator."""
        return self.members[0].problem

    @cached_property
    def unit_costs(self) -> Plant:
        weighed = [each.weight * np.array(each.problem.unit_costs) for each in self]
        return Plant(*np.sum(weighed, axis=0).tolist())

    @cached_property
    def export_values(self) -> Plant:
        weighed = [each.weight * np.array(each.problem.export_values) for each in self]
        return Plant(*np.sum(weighed, axis=0).tolist())

    @property
    def already_paid(self) -> float:
        """What `unit_costs` would charge for the part of a plant that stands."""
        return float(np.dot(self.unit_costs, self.first.existing))

    @cached_property
    def has_convex_tariff(self) -> bool:
        return is_convex(self.first.site.tariff)

    @property
    def has_linear_generator(self) -> bool:
        return self.first.generator is None or self.first.generator.is_linear

    def each_with(self, problems: Sequence[Problem]) -> Self:
        pairs = zip(self.members, problems, strict=True)
        return replace(self, members=tuple(replace(each, problem=new) for each, new in pairs))

    def condensed(self) -> Self:
        return self.each_with([each.problem.condensed() for each in self])

    @cached_property
    def pools(self) -> Ints:
        """By scenario and year: which of the limits on unserved energy it counts towards."""
        shape = len(self.members), len(self.first.site.year_starts)
        if self.limit_each_year:
            return np.arange(np.prod(shape)).reshape(shape)
        return np.broadcast_to(self.ages[:, None], shape)

    @cached_property
    def ages(self) -> Ints:
        """Of each scenario: 0 for the new plant and 1 for the aged."""
        return np.array([each.is_aged for each in self], np.int64)

    @cached_property
    def load_kwh(self) -> Floats:
        """By scenario and year."""
        return np.array([each.problem.site.kwh_by_year(each.problem.site.load_kw) for each in self])

    @cached_property
    def _pool_shares(self) -> Floats:
        """What a kWh of each scenario and year is of its pool's load."""
        in_pool = self.pools.ravel() == np.arange(self.pools.max() + 1)[:, None]
        return in_pool / np.maximum(in_pool @ self.load_kwh.ravel(), 1e-300)[:, None]

    def unserved_fraction(self, unserved_kwh: Floats) -> Floats:
        """The worst pool's, for each plant; from kWh by scenario, year and plant."""
        return (self._pool_shares @ unserved_kwh.reshape(self.pools.size, -1)).max(axis=0)

    def other_share(self, other_kwh: Floats, unserved_kwh: Floats) -> Floats:
        """The share of the energy served that is not renewable, at the worse age.

        `other_kwh` is from generator and grid, by scenario and plant.
        """
        of_age = self.ages == np.arange(self.ages.max() + 1)[:, None]
        served_kwh = of_age @ (self.load_kwh[..., None] - unserved_kwh).sum(axis=1)
        return (of_age @ other_kwh / np.maximum(served_kwh, 1e-300)).max(axis=0)

    def infeasible(self, unserved_fraction: float) -> Infeasible:
        """From the least share of the load that any plant within the limits leaves unserved."""
        problem, limit = self.first, self.max_unserved_fraction or 0.0
        tariff, chosen = problem.site.tariff, {*problem.chosen, 2}
        limits = {COMPONENTS[at].field("max"): problem.largest[at] for at in sorted(chosen)}
        if tariff.is_connected:
            limits["grid.import_limit_kw"] = tariff.import_limit_kw
        named = [f"{name} {most:g}" for name, most in limits.items() if most < np.inf]
        if problem.initial_soc is not None and (
            problem.initial_soc == problem.battery.min_soc or not named
        ):
            named.append(f"battery.initial_soc {problem.initial_soc:g}")
        choices = ", ".join(named) or "the sun or wind in the inputs"
        if unserved_fraction <= limit and self.min_renewable_share:
            return Infeasible(
                f"No plant within the limits reaches min_renewable_share "
                f"{self.min_renewable_share:g}. Lower that, or raise one of: {choices}."
            )
        pool_kwh = (
            1 / self._pool_shares.max() / (1 if self.limit_each_year else sum(self.ages == 0))
        )
        lead = "No plant within the limits serves the load"
        if problem.generator:
            peak_kw = problem.site.load_kw.max()
            lead += f": the generator is too small for a load that peaks at {peak_kw:,.4g} kW"
        return Infeasible(
            f"{lead}. At best they leave a fraction of {unserved_fraction:.4g} unserved "
            f"({unserved_fraction * pool_kwh:,.1f} kWh), and max_unserved_fraction is {limit:g}. "
            f"Raise that, or one of: {choices}."
        )


def _aged(study: Study[Any], site: Site) -> Problem:
    """Each part at the end of its life. A battery loses its room from the top."""
    wind = site.wind_kw_per_kw
    site = replace(
        site,
        yield_kw_per_kwp=site.yield_kw_per_kwp * PV.end_of_life_share(study),
        wind_kw_per_kw=None if wind is None else wind * WIND.end_of_life_share(study),
    )
    new, left = Problem.of(study, site), BATTERY.end_of_life_share(study)

    def lowered(soc: float) -> float:
        return new.battery.min_soc + left * (soc - new.battery.min_soc)

    return replace(
        new,
        battery=new.battery.model_copy(update={"max_soc": lowered(new.battery.max_soc)}),
        initial_soc=None if new.initial_soc is None else lowered(new.initial_soc),
    )


def _aged_weight(study: Study[Any]) -> float:
    """A year's running cost lies between the new plant's and the aged one's, by the parts' ages."""
    if not study.ages:
        return 0.0
    parts = PV, BATTERY, WIND
    ages = [mean_age(study.finance, part.life_years(study.finance)) for part in parts]
    return float(np.average(ages, weights=[1 - part.end_of_life_share(study) for part in parts]))
