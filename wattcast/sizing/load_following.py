"""Load following: PV serves the load, a surplus charges the battery and a deficit draws on it.

What remains goes to or comes from the grid, within its limits; the rest is curtailed or unserved.
Stored energy is counted from `min_soc` up. This is plain Python, enough for a plan of a few days
without the compiler's 130 MB; `simulation` compiles the same step for a search.
"""

import numpy as np

from wattcast.arrays import Floats
from wattcast.sizing.dispatch import Dispatch
from wattcast.sizing.problem import Plant, Problem


def step(
    surplus_kw: float, stored_kwh: float, room_kwh: float, limit_kw: float, gain: float, loss: float
) -> tuple[float, float]:
    """The flow into the battery, and what it then holds.

    A kW in stores `gain` kWh, and a kW out takes `loss`. Without a branch, so that it vectorises.
    """
    most_in_kw = min(limit_kw, (room_kwh - stored_kwh) * (1 / gain))
    most_out_kw = min(limit_kw, stored_kwh * (1 / loss))
    flow_kw = max(min(surplus_kw, most_in_kw), -most_out_kw)
    return flow_kw, stored_kwh + min(flow_kw * gain, flow_kw * loss)


def follow_load(problem: Problem, plant: Plant) -> Dispatch:
    site, battery = problem.site, problem.battery
    room_kwh, limit_kw, stored_kwh = problem.battery_of(plant.battery_kwh, plant.battery_kw)
    surplus_kw = plant.pv_kw * site.yield_kw_per_kwp - site.load_kw
    flows_kw, levels_kwh = np.empty(len(site)), np.empty(len(site))
    for t, hours in enumerate(site.step_hours):
        gain, loss = hours * battery.charge_efficiency, hours / battery.discharge_efficiency
        kept_kwh = stored_kwh * problem.retention[t]
        flows_kw[t], stored_kwh = step(surplus_kw[t], kept_kwh, room_kwh, limit_kw, gain, loss)
        levels_kwh[t] = stored_kwh
    return settled(problem, plant, flows_kw, levels_kwh)


def settled(problem: Problem, plant: Plant, flow_kw: Floats, stored_kwh: Floats) -> Dispatch:
    """The whole dispatch, given what the battery does."""
    site = problem.site
    left_kw = plant.pv_kw * site.yield_kw_per_kwp - site.load_kw - flow_kw
    spare_kw, short_kw = np.maximum(left_kw, 0), np.maximum(-left_kw, 0)
    import_kw = np.minimum(short_kw, site.tariff.import_limit_kw)
    export_kw = np.minimum(spare_kw, site.tariff.export_limit_kw)
    export_kw[site.tariff.export_price < 0] = 0
    return problem.dispatch(
        plant,
        stored_kwh,
        battery_kw=flow_kw,
        grid_kw=import_kw - export_kw,
        curtailed_kw=spare_kw - export_kw,
        unserved_kw=short_kw - import_kw,
    )
