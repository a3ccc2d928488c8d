"""How a plant did: over the data's span, in each year, and across years or paths."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from pydantic import BaseModel

from wattcast.arrays import Floats
from wattcast.series.times import format_time, zone_named
from wattcast.sizing.dispatch import Dispatch
from wattcast.sizing.plant.components import Plant
from wattcast.sizing.plant.costs import bill_without_plant, generator_use, wear_of
from wattcast.sizing.plant.problem import Design, Problem
from wattcast.sizing.plant.scenarios import Scenarios
from wattcast.sizing.result import (
    Bills,
    Energy,
    Exceedance,
    MonthlyBill,
    Performance,
    Variation,
    YearFigures,
)
from wattcast.sizing.site.site import Site
from wattcast.sizing.tariffs.billing import bill_of

# Years are compared only with others of about their length.
_LIKE_LENGTH = 0.1


def performance_of(
    problem: Problem, plant: Plant, dispatch: Dispatch, steps: slice = slice(None)
) -> Performance:
    """`steps` begin and end with a month, or with the data."""
    site, hours = problem.site, problem.site.step_hours[steps]
    flows = {name: dispatch.flow(name.removesuffix("h"))[steps] for name in Energy.model_fields}
    energy = Energy(**{name: float(power_kw @ hours) for name, power_kw in flows.items()})
    served_kwh, other_kwh = (
        energy.load_kwh - energy.unserved_kwh,
        energy.generator_kwh + energy.import_kwh,
    )
    use, bills = generator_use(problem, plant, dispatch, steps), None
    running_cost = wear_of(problem, plant, dispatch, steps) + (
        use.fuel_cost + use.om_cost if use else 0
    )
    saving = unserved = initial_charge = None
    if site.tariff.is_connected:
        months = np.unique(site.tariff.month[steps])

        def billed(import_kw: Floats) -> float:
            return float(site.bill(import_kw, dispatch.export_kw).by_month[months].sum())

        bills = Bills(
            with_plant=billed(dispatch.import_kw),
            without_plant=bill_without_plant(problem).by_month[months].sum(),
        )
        running_cost += bills.with_plant
        # The bill without the plant is for the whole load, and starts with nothing in store.
        unserved, initial_charge = 0.0, _drawn_value(problem, plant, dispatch, steps)
        if energy.unserved_kwh:
            unserved = billed(dispatch.import_kw + dispatch.unserved_kw) - bills.with_plant
        saving = bills.without_plant - running_cost - unserved - initial_charge
    return Performance(
        unserved_fraction=energy.unserved_kwh / energy.load_kwh if energy.load_kwh else 0.0,
        unserved_hours=float(hours[dispatch.unserved_kw[steps] > 0].sum()),
        renewable_share=max(1 - other_kwh / served_kwh, 0.0) if served_kwh > 0 else None,
        energy=energy,
        generator=use,
        bill=bills,
        running_cost=running_cost,
        saving=saving,
        unserved_value=unserved,
        initial_charge_value=initial_charge,
    )


def _drawn_value(problem: Problem, plant: Plant, dispatch: Dispatch, steps: slice) -> float:
    """What the battery gave from its initial charge, at the mean price of the site's own energy.

    It falls on the first year of several.
    """
    stored_kwh = (dispatch.initial_soc - dispatch.soc[-1]) * plant.battery_kwh
    if steps.start or stored_kwh <= 0:
        return 0.0
    site = problem.site
    given_kwh = stored_kwh * problem.battery.discharge_efficiency
    given_kwh = min(given_kwh, site.kwh(dispatch.discharge_kw))  # the rest leaked away
    energy_cost = site.bill(site.load_kw, 0 * site.load_kw).energy_import.sum()
    return max(float(given_kwh * energy_cost / (site.load_kwh or np.inf)), 0.0)


def mean_performance(runs: Sequence[Performance]) -> Performance:
    """Over sample paths."""
    if len(runs) == 1:
        return runs[0]
    mean = _mean(runs)
    unserved_fraction = mean.energy.unserved_kwh / (mean.energy.load_kwh or 1.0)
    return mean.model_copy(update={"unserved_fraction": unserved_fraction})


def _mean(values: Sequence[Any]) -> Any:
    if any(value is None for value in values):
        return None
    if not isinstance(values[0], BaseModel):
        return float(np.mean(values))
    kind = type(values[0])
    return kind(
        **{name: _mean([getattr(each, name) for each in values]) for name in kind.model_fields}
    )


def performances_of(scenarios: Scenarios, design: Design, aged: bool = False) -> list[Performance]:
    """On each path, of the new plant or of the aged."""
    runs = zip(scenarios, design.dispatches, strict=True)
    return [performance_of(s.problem, design.plant, run) for s, run in runs if s.is_aged == aged]


def figures_of(scenarios: Scenarios, design: Design) -> dict[str, Any]:
    """The fields of a sizing that say how its plant does."""
    new = [pair for pair in zip(scenarios, design.dispatches, strict=True) if not pair[0].is_aged]
    years = [
        year
        for path, (each, dispatch) in enumerate(new, 1)
        for year in years_of(each.problem, design.plant, dispatch, path if len(new) > 1 else None)
    ]
    aged = performances_of(scenarios, design, aged=True)
    return dict(mean_performance(performances_of(scenarios, design))) | {
        "months": monthly_bills(scenarios.first.site, design.dispatch),
        "years": years,
        "variation": variation_of(years),
        "aged": mean_performance(aged) if aged else None,
    }


def span_of(site: Site) -> dict[str, Any]:
    start, end = _times(site, 0, len(site))
    return {"start": start, "end": end, "timezone": site.timezone}


def years_of(
    problem: Problem, plant: Plant, dispatch: Dispatch, path: int | None = None
) -> list[YearFigures]:
    site, years = problem.site, []
    for begin, stop in zip(site.year_starts, [*site.year_starts[1:], len(site)], strict=True):
        start, end = _times(site, begin, stop)
        figures = performance_of(problem, plant, dispatch, slice(begin, stop))
        days = site.step_hours[begin:stop].sum() / 24
        years.append(YearFigures(**dict(figures), path=path, start=start, end=end, days=days))
    return years


def variation_of(years: Sequence[YearFigures]) -> Variation | None:
    usual_days = np.median([each.days for each in years])
    alike = [each for each in years if abs(each.days / usual_days - 1) <= _LIKE_LENGTH]
    if len(alike) < 2:
        return None

    def exceedance(values: list[float], more_is_better: bool = False) -> Exceedance:
        p50, p90, worst = np.quantile(values, [0.5, 0.1, 0] if more_is_better else [0.5, 0.9, 1])
        return Exceedance(p50=p50, p90=p90, worst=worst)

    savings = [each.saving for each in alike if each.saving is not None]
    return Variation(
        count=len(alike),
        unserved_fraction=exceedance([each.unserved_fraction for each in alike]),
        renewable_kwh=exceedance(
            [each.energy.pv_kwh + each.energy.wind_kwh for each in alike], True
        ),
        running_cost=exceedance([each.running_cost or 0.0 for each in alike]),
        saving=exceedance(savings, True) if savings else None,
    )


def monthly_bills(site: Site, dispatch: Dispatch) -> list[MonthlyBill]:
    """Empty off the grid."""
    if not site.tariff.is_connected:
        return []
    meter, months = site.meter(dispatch.import_kw, dispatch.export_kw), site.tariff.months
    bill = bill_of(site.tariff, meter)
    return [
        MonthlyBill(
            month=str(np.datetime64(months.first + at, "M")),
            days=months.days[at],
            import_kwh=meter.import_kwh[at].sum(),
            export_kwh=meter.export_kwh[at].sum(),
            peak_kw=meter.peak_kw[at].max(),
            energy=bill.energy_import[at],
            exports=bill.energy_export[at],
            flat_demand=bill.flat_demand[at],
            tou_demand=bill.tou_demand[at],
            fixed=bill.fixed[at],
            minimum=bill.minimum[at],
            total=total,
        )
        for at, total in enumerate(bill.by_month)
    ]


def _times(site: Site, begin: int, stop: int) -> tuple[str, str]:
    zone = zone_named(site.timezone)
    return format_time(site.edges[begin], zone), format_time(site.edges[stop], zone)
