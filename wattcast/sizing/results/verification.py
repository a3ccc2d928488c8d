"""A last look at an answer, from its dispatch alone, whichever optimiser gave it."""

import numpy as np

from wattcast.arrays import Floats
from wattcast.sizing.dispatch import Dispatch
from wattcast.sizing.plant.components import Plant
from wattcast.sizing.plant.problem import Design, Problem
from wattcast.sizing.plant.scenarios import Scenarios
from wattcast.sizing.result import Costs

# HiGHS meets each row to 1e-7.
TOLERANCE = 1e-6


class VerificationError(RuntimeError):
    """An optimiser's answer breaks the model: a fault of the program, never of the request."""


def verify_dispatch(problem: Problem, plant: Plant, dispatch: Dispatch) -> None:
    site, battery, tariff, d = problem.site, problem.battery, problem.site.tariff, dispatch
    generator_kw = d.flow("generator_kw")
    made_kw = d.pv_kw + d.flow("wind_kw") + generator_kw
    supply_kw = made_kw + d.discharge_kw + d.import_kw + d.unserved_kw
    use_kw = site.load_kw + d.charge_kw + d.export_kw + d.curtailed_kw
    stored_kwh = (np.append(d.initial_soc, d.soc) - battery.min_soc) * plant.battery_kwh
    stored_kw = d.charge_kw * battery.charge_efficiency
    stored_kw -= d.discharge_kw / battery.discharge_efficiency
    expected_kwh = stored_kwh[:-1] * problem.retention + stored_kw * site.step_hours
    limit_kw = problem.power_limit_kw(plant.battery_kwh, plant.battery_kw)
    flows_kw = [values for name, values in d.arrays().items() if name.endswith("_kw")]
    both_ways = d.charge_kw * d.discharge_kw + d.import_kw * d.export_kw
    least_load_kw = problem.min_load_share * plant.generator_kw * (generator_kw > 0)
    scale_kw = float(supply_kw.max()) or 1.0
    scale_kwh = max(plant.battery_kwh, scale_kw * max(site.step_hours.max(), 1))

    def output_error(size: str) -> Floats:
        return np.abs(d.flow(size) - getattr(plant, size) * site.yields.get(size, 0)) / scale_kw

    excesses: dict[str, Floats | float] = {
        "the energy balance": np.abs(supply_kw - use_kw) / scale_kw,
        "the PV's output": output_error("pv_kw"),
        "the turbines' output": output_error("wind_kw"),
        "the generator's size": (generator_kw - plant.generator_kw) / scale_kw,
        "the generator's least load": (least_load_kw - generator_kw) / scale_kw,
        "the stored energy": np.abs(stored_kwh[1:] - expected_kwh) / scale_kwh,
        "the limits of charge": np.maximum(battery.min_soc - d.soc, d.soc - battery.max_soc),
        "the battery's power": (d.charge_kw + d.discharge_kw - limit_kw) / scale_kw,
        "the rule of one direction": np.sign(both_ways),
        "the sign of a flow": -min(flow.min() for flow in flows_kw) / scale_kw,
        "the limit on curtailment": (d.curtailed_kw - made_kw) / scale_kw,
        "the import limit": (d.import_kw - tariff.import_limit_kw) / scale_kw,
        "the export limit": (d.export_kw - tariff.export_limit_kw) / scale_kw,
    }
    if not tariff.charge_from_grid:
        excesses["the ban on charging from the grid"] = (d.charge_kw - made_kw) / scale_kw
    if not tariff.discharge_to_grid:
        excesses["the ban on discharging to the grid"] = (d.export_kw - made_kw) / scale_kw
    if problem.initial_soc is None and not problem.min_load_share:
        excesses["the cyclic charge"] = abs(stored_kwh[-1] - stored_kwh[0]) / scale_kwh
    _check(excesses)


def limited_shares(scenarios: Scenarios, design: Design) -> tuple[float, float]:
    """The unserved fraction and the share that is not renewable, as the limits count them."""
    runs = [
        (each.problem.site, run) for each, run in zip(scenarios, design.dispatches, strict=True)
    ]
    unserved_kwh = np.array([site.kwh_by_year(run.unserved_kw) for site, run in runs])[..., None]
    other_kwh = np.array(
        [[site.kwh(run.import_kw + run.flow("generator_kw"))] for site, run in runs]
    )
    other_share = scenarios.other_share(other_kwh, unserved_kwh)
    return float(scenarios.unserved_fraction(unserved_kwh)[0]), float(other_share[0])


def verify_design(scenarios: Scenarios, design: Design, costs: Costs) -> None:
    for each, dispatch in zip(scenarios, design.dispatches, strict=True):
        verify_dispatch(each.problem, design.plant, dispatch)
    unserved_fraction, other_share = limited_shares(scenarios, design)
    _check(
        {"the limit on unserved energy": unserved_fraction - (scenarios.max_unserved_fraction or 0)}
    )
    if scenarios.min_renewable_share:
        _check({"the least renewable share": scenarios.min_renewable_share - (1 - other_share)})
    problem = scenarios.first
    if not np.array_equal(np.clip(design.plant, problem.smallest, problem.largest), design.plant):
        raise VerificationError(f"{design.plant} breaks a size limit.")
    slack = 10 * TOLERANCE * sum(abs(part) for part in costs.model_dump().values()) + 1e-9
    slack += 1e-12 * scenarios.already_paid
    reckoned = design.cost_before_wear
    if reckoned is not None and not abs(costs.total - costs.wear - reckoned) <= slack:
        raise VerificationError(
            f"The dispatch costs {costs.total - costs.wear:.8g} before wear, "
            f"where the optimiser reckoned {reckoned:.8g}."
        )
    if design.lower_bound is not None and design.lower_bound > costs.total + slack:
        raise VerificationError(
            f"The cost {costs.total:.8g} is below its lower bound {design.lower_bound:.8g}."
        )


def _check(excesses: dict[str, Floats | float]) -> None:
    for rule, excess in excesses.items():
        if not np.all(excess <= TOLERANCE):
            raise VerificationError(f"The dispatch breaks {rule}, by {np.max(excess):.3g}.")
