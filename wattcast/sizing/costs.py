"""The accounts of a plant, reckoned from its dispatch alone."""

import numpy as np

from wattcast.series.times import format_time, zone_named
from wattcast.sizing.dispatch import Dispatch
from wattcast.sizing.finance import Weights, annuity
from wattcast.sizing.options import Finance, Source
from wattcast.sizing.problem import Plant, Problem
from wattcast.sizing.requests import Study
from wattcast.sizing.result import Appraisal, Bills, Costs, Energy, Outcome
from wattcast.sizing.site import Site
from wattcast.sizing.wear import wear_cost


def wear_of(problem: Problem, plant: Plant, dispatch: Dispatch) -> float:
    """Over the data's span."""
    if problem.battery.wear is None:
        return 0.0
    soc = np.concatenate([[problem.initial_soc], dispatch.soc])
    return wear_cost(soc, dispatch.discharge_kw > 0, plant.battery_kwh, problem.battery.wear)


def costs_of(study: Study[Source], problem: Problem, plant: Plant, dispatch: Dispatch) -> Costs:
    site, weights = problem.site, problem.weights
    pv = plant.pv_kw * study.pv.cost_per_kw
    battery = plant.battery_kwh * study.battery.cost_per_kwh
    power = plant.battery_kw * study.battery.cost_per_kw
    yearly = plant.pv_kw * study.pv.om_per_kw_year
    yearly += plant.battery_kwh * study.battery.om_per_kwh_year
    bill = weights.weighed(site.bill(dispatch.import_kw, dispatch.export_kw))
    bought = (pv, weights.pv), (battery + power, weights.battery)
    return Costs(
        pv=pv,
        battery=battery,
        battery_power=power,
        om=weights.running * (site.kwh(dispatch.pv_kw) * study.pv.om_per_kwh + yearly * site.years),
        wear=weights.running * wear_of(problem, plant, dispatch),
        replacements=sum(price * renewal.replacements for price, renewal in bought),
        salvage=0.0 - sum(price * renewal.salvage for price, renewal in bought),
        energy_import=bill.energy_import,
        energy_export=bill.energy_export,
        demand_charges=bill.demand_charges,
    )


def appraisal_of(finance: Finance, site: Site, costs: Costs, dispatch: Dispatch) -> Appraisal:
    weights = Weights.of(finance, site)
    served_kwh = site.kwh(dispatch.load_kw - dispatch.unserved_kw)
    appraisal = Appraisal(
        lifetime_cost=costs.total,
        capital_cost=costs.capital,
        cost_per_kwh=costs.total / (served_kwh * weights.running),
    )
    if not site.tariff.is_connected:
        return appraisal
    without_plant = weights.weighed(site.bill_without_plant()).total
    bills = costs.energy_import + costs.energy_export + costs.demand_charges
    saving = (without_plant - bills) / annuity(finance, finance.price_escalation)
    saving -= (costs.om + costs.wear) / annuity(finance)
    return appraisal.model_copy(
        update={
            "lifetime_cost_without_plant": without_plant,
            "npv": without_plant - costs.total,
            "payback_years": costs.capital / saving if saving > 0 and costs.capital else None,
        }
    )


def unserved_fraction(site: Site, dispatch: Dispatch) -> float:
    return site.kwh(dispatch.unserved_kw) / site.load_kwh if site.load_kwh else 0.0


def outcome_of(
    site: Site, dispatch: Dispatch, warnings: list[str], month_peak_kw: float = 0.0
) -> Outcome:
    zone, bill = zone_named(site.timezone), None
    if site.tariff.is_connected:
        bill = Bills(
            with_plant=site.bill(dispatch.import_kw, dispatch.export_kw, month_peak_kw).total,
            without_plant=site.bill_without_plant(month_peak_kw).total,
        )
    totals = {
        name: site.kwh(getattr(dispatch, name.removesuffix("h"))) for name in Energy.model_fields
    }
    return Outcome(
        start=format_time(site.edges[0], zone),
        end=format_time(site.edges[-1], zone),
        timezone=site.timezone,
        unserved_fraction=unserved_fraction(site, dispatch),
        unserved_hours=float(site.step_hours[dispatch.unserved_kw > 0].sum()),
        energy=Energy(**totals),
        bill=bill,
        warnings=[*site.warnings, *warnings],
    )
