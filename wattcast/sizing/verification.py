"""A last look at an answer, from its dispatch alone, whichever optimiser gave it."""

import numpy as np

from wattcast.arrays import Floats
from wattcast.sizing.dispatch import Dispatch
from wattcast.sizing.problem import Design, Plant, Problem
from wattcast.sizing.result import Costs

# HiGHS meets each row to 1e-7.
_TOLERANCE = 1e-6


class VerificationError(RuntimeError):
    """An optimiser's answer breaks the model: a fault of the program, never of the request."""


def verify_dispatch(problem: Problem, plant: Plant, dispatch: Dispatch) -> None:
    site, battery, tariff, d = problem.site, problem.battery, problem.site.tariff, dispatch
    supply_kw = d.pv_kw + d.discharge_kw + d.import_kw + d.unserved_kw
    use_kw = site.load_kw + d.charge_kw + d.export_kw + d.curtailed_kw
    stored_kwh = (np.append(problem.initial_soc, d.soc) - battery.min_soc) * plant.battery_kwh
    stored_kw = d.charge_kw * battery.charge_efficiency
    stored_kw -= d.discharge_kw / battery.discharge_efficiency
    expected_kwh = stored_kwh[:-1] * problem.retention + stored_kw * site.step_hours
    limit_kw = problem.power_limit_kw(plant.battery_kwh, plant.battery_kw)
    flows_kw = [values for name, values in d.arrays().items() if name.endswith("_kw")]
    unserved_kwh = site.kwh(d.unserved_kw) - problem.max_unserved_fraction * site.load_kwh
    both_ways = d.charge_kw * d.discharge_kw + d.import_kw * d.export_kw
    scale_kw = float(supply_kw.max()) or 1.0
    scale_kwh = max(plant.battery_kwh, scale_kw * max(site.step_hours.max(), 1))

    excesses: dict[str, Floats | float] = {
        "the energy balance": np.abs(supply_kw - use_kw) / scale_kw,
        "the PV's output": np.abs(d.pv_kw - plant.pv_kw * site.yield_kw_per_kwp) / scale_kw,
        "the stored energy": np.abs(stored_kwh[1:] - expected_kwh) / scale_kwh,
        "the limits of charge": np.maximum(battery.min_soc - d.soc, d.soc - battery.max_soc),
        "the battery's power": (d.charge_kw + d.discharge_kw - limit_kw) / scale_kw,
        "the rule of one direction": np.sign(both_ways),
        "the sign of a flow": -min(flow.min() for flow in flows_kw) / scale_kw,
        "the limit on curtailment": (d.curtailed_kw - d.pv_kw) / scale_kw,
        "the import limit": (d.import_kw - tariff.import_limit_kw) / scale_kw,
        "the export limit": (d.export_kw - tariff.export_limit_kw) / scale_kw,
        "the limit on unserved energy": unserved_kwh / (site.load_kwh or 1.0),
    }
    for rule, excess in excesses.items():
        if not np.all(excess <= _TOLERANCE):
            raise VerificationError(f"The dispatch breaks {rule}, by {np.max(excess):.3g}.")


def verify_design(problem: Problem, design: Design, costs: Costs) -> None:
    verify_dispatch(problem, design.plant, design.dispatch)
    if not np.array_equal(np.clip(design.plant, problem.smallest, problem.largest), design.plant):
        raise VerificationError(f"{design.plant} breaks a size limit.")
    slack = 10 * _TOLERANCE * sum(abs(part) for part in costs.model_dump().values()) + 1e-9
    if not abs(costs.total - costs.wear - design.cost_before_wear) <= slack:
        raise VerificationError(
            f"The dispatch costs {costs.total - costs.wear:.8g} before wear, "
            f"where the optimiser reckoned {design.cost_before_wear:.8g}."
        )
    if design.lower_bound is not None and design.lower_bound > costs.total + slack:
        raise VerificationError(
            f"The cost {costs.total:.8g} is below its lower bound {design.lower_bound:.8g}."
        )
