"""The accounts of a plant, reckoned from its dispatch alone."""

from collections import defaultdict
from typing import Any

import numpy as np

from wattcast.sizing.dispatch import Dispatch
from wattcast.sizing.options import Finance
from wattcast.sizing.plant.components import COMPONENTS, Plant
from wattcast.sizing.plant.finance import annuity
from wattcast.sizing.plant.problem import Design, Problem
from wattcast.sizing.plant.scenarios import Scenarios
from wattcast.sizing.plant.wear import wear_cost
from wattcast.sizing.requests import Study
from wattcast.sizing.result import Appraisal, Costs, GeneratorUse
from wattcast.sizing.tariffs.billing import Bill, bill_of


def wear_of(
    problem: Problem, plant: Plant, dispatch: Dispatch, steps: slice = slice(None)
) -> float:
    if problem.battery.wear is None:
        return 0.0
    begin, stop, _ = steps.indices(len(dispatch.soc))
    soc = np.append(dispatch.initial_soc, dispatch.soc)[begin : stop + 1]
    return wear_cost(soc, dispatch.discharge_kw[steps] > 0, plant.battery_kwh, problem.battery.wear)


def generator_use(
    problem: Problem, plant: Plant, dispatch: Dispatch, steps: slice = slice(None)
) -> GeneratorUse | None:
    if (generator := problem.generator) is None:
        return None
    output_kw, hours = dispatch.flow("generator_kw")[steps], problem.site.step_hours[steps]
    kwh, running_hours = float(output_kw @ hours), float(hours[output_kw > 0].sum())
    litres = None
    if fuel := generator.fuel:
        idling = fuel.litres_per_kw_hour * plant.generator_kw * running_hours
        litres = fuel.litres_per_kwh * kwh + idling
    an_hour = generator.om_per_running_hour + generator.om_per_kw_running_hour * plant.generator_kw
    return GeneratorUse(
        running_hours=running_hours,
        starts=int((np.diff((output_kw > 0).astype(int), prepend=0) > 0).sum()),
        fuel_litres=litres,
        fuel_cost=generator.cost_per_kwh * kwh
        + (fuel.price_per_litre * (litres or 0) if fuel else 0),
        om_cost=an_hour * running_hours,
    )


def bill_without_plant(problem: Problem) -> Bill:
    """With only the PV and wind that already stand."""
    site = problem.site
    return bill_of(site.tariff, site.meter_without_battery(problem.renewable_kw(problem.existing)))


def running_costs(scenarios: Scenarios, design: Design) -> dict[str, float]:
    """What depends on the dispatch, by the name of its cost: weighted, over all scenarios."""
    costs: dict[str, float] = defaultdict(float)
    for each, dispatch in zip(scenarios, design.dispatches, strict=True):
        problem, weights = each.problem, each.problem.weights
        parts: dict[str, Any] = {"wear": weights.running * wear_of(problem, design.plant, dispatch)}
        if problem.site.tariff.is_connected:
            parts |= weights.weighed(problem.site.bill(dispatch.import_kw, dispatch.export_kw))
        if use := generator_use(problem, design.plant, dispatch):
            parts |= {"fuel": weights.fuel * use.fuel_cost, "om": weights.running * use.om_cost}
        for name, part in parts.items():
            costs[name] += each.weight * float(part)
    return costs


def cost_of_design(scenarios: Scenarios, design: Design) -> float:
    """Its true total, whatever an optimiser took it for."""
    bought = zip(scenarios.unit_costs, design.plant, strict=True)
    purchases = sum(price * size for price, size in bought if price) - scenarios.already_paid
    return purchases + sum(running_costs(scenarios, design).values())


def costs_of(study: Study[Any], scenarios: Scenarios, design: Design) -> Costs:
    costs = running_costs(scenarios, design)
    for component, size in zip(COMPONENTS, design.plant, strict=True):
        added, renewal = size - component.existing(study), component.renewal(study.finance)
        costs[component.cost] = price = added * component.price(study)
        costs["replacements"] += price * renewal.replacements
        costs["salvage"] -= price * renewal.salvage
        upkeep = sum(each.weight * component.upkeep(study, each.problem.site) for each in scenarios)
        costs["om"] += added * upkeep * scenarios.first.weights.running
    return Costs(**{name: costs[name] + 0.0 for name in Costs.model_fields})


def cost_without_plant(scenarios: Scenarios) -> float | None:
    """None off the grid."""
    if not scenarios.first.site.tariff.is_connected:
        return None
    cost_of = scenarios.first.weights.cost_of
    return sum(each.weight * float(cost_of(bill_without_plant(each.problem))) for each in scenarios)


def appraisal_of(finance: Finance, scenarios: Scenarios, design: Design, costs: Costs) -> Appraisal:
    served_kwh = sum(
        each.weight * each.problem.site.kwh(run.load_kw - run.unserved_kw)
        for each, run in zip(scenarios, design.dispatches, strict=True)
    )
    appraisal = Appraisal(
        lifetime_cost=costs.total,
        capital_cost=costs.capital,
        cost_per_kwh=costs.total / (served_kwh * scenarios.first.weights.running),
    )
    if (without_plant := cost_without_plant(scenarios)) is None:
        return appraisal
    saving = (without_plant - costs.bills) / annuity(finance, finance.price_escalation)
    saving -= (costs.om + costs.wear) / annuity(finance)
    saving -= costs.fuel / annuity(finance, finance.fuel_escalation)
    return appraisal.model_copy(
        update={
            "lifetime_cost_without_plant": without_plant,
            "npv": without_plant - costs.total,
            "payback_years": costs.capital / saving if saving > 0 and costs.capital else None,
        }
    )
