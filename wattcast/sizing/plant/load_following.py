"""Load following: sun and wind serve the load, and the battery takes or gives the difference.

What remains goes to or comes from the grid, within its limits. The generator starts last. The rest
is curtailed or unserved. Stored energy is counted from `min_soc` up. This is plain Python, enough
for a plan or a bill without the compiler's 130 MB; `simulation` compiles the same for a search.
"""

from typing import NamedTuple, Self

import numpy as np

from wattcast.arrays import Floats
from wattcast.sizing.dispatch import Dispatch
from wattcast.sizing.plant.components import Plant
from wattcast.sizing.plant.problem import Problem

# A shortfall below this share of a generator's size is rounding error, and does not start it.
ROUNDING = 1e-12


class StepRules(NamedTuple):
    """What is the same for every plant. A tuple, so that compiled code can take it."""

    hours: Floats
    retention: Floats
    charge_efficiency: float
    discharge_efficiency: float
    import_limit_kw: float
    min_load_share: float

    @classmethod
    def of(cls, problem: Problem) -> Self:
        site, battery = problem.site, problem.battery
        return cls(
            site.step_hours,
            problem.retention,
            float(battery.charge_efficiency),
            float(battery.discharge_efficiency),
            float(site.tariff.import_limit_kw),
            problem.min_load_share,
        )


class Trajectory(NamedTuple):
    battery_kw: Floats
    """Into the battery."""
    generator_kw: Floats
    stored_kwh: Floats
    """At the start, and then at each step's end."""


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


def back_up(short_kw: float, size_kw: float, min_load_share: float) -> tuple[float, float]:
    """The generator's output, and the part of it that only its least load calls for."""
    is_on = short_kw > ROUNDING * size_kw
    output_kw = min(max(short_kw, min_load_share * size_kw), size_kw) * is_on
    return output_kw, max(output_kw - short_kw, 0.0) * is_on


def trace(
    rules: StepRules,
    surplus_kw: Floats,
    generator_kw: float,
    room_kwh: float,
    limit_kw: float,
    stored_kwh: float,
) -> Trajectory:
    steps = len(surplus_kw)
    flows_kw, outputs_kw, levels_kwh = np.empty(steps), np.empty(steps), np.empty(steps + 1)
    levels_kwh[0] = stored_kwh
    for t, hours in enumerate(rules.hours):
        gain, loss = hours * rules.charge_efficiency, hours / rules.discharge_efficiency
        kept_kwh = stored_kwh * rules.retention[t]
        flow_kw, stored_kwh = step(surplus_kw[t], kept_kwh, room_kwh, limit_kw, gain, loss)
        short_kw = flow_kw - surplus_kw[t] - rules.import_limit_kw
        outputs_kw[t], spare_kw = back_up(max(short_kw, 0.0), generator_kw, rules.min_load_share)
        if spare_kw:
            flow_kw, stored_kwh = step(flow_kw + spare_kw, kept_kwh, room_kwh, limit_kw, gain, loss)
        flows_kw[t], levels_kwh[t + 1] = flow_kw, stored_kwh
    return Trajectory(flows_kw, outputs_kw, levels_kwh)


def follow_load(problem: Problem, plant: Plant) -> Dispatch:
    surplus_kw, steps = problem.renewable_kw(plant) - problem.site.load_kw, len(problem.site)
    if not (plant.battery_kwh or plant.generator_kw):
        idle = Trajectory(np.zeros(steps), np.zeros(steps), np.zeros(steps + 1))
        return settled(problem, plant, idle)
    battery = problem.battery_of(plant)
    return settled(
        problem, plant, trace(StepRules.of(problem), surplus_kw, plant.generator_kw, *battery)
    )


def settled(problem: Problem, plant: Plant, run: Trajectory) -> Dispatch:
    """The whole dispatch, given what the battery and the generator do."""
    site = problem.site
    left_kw = problem.renewable_kw(plant) - site.load_kw - run.battery_kw + run.generator_kw
    spare_kw, short_kw = np.maximum(left_kw, 0), np.maximum(-left_kw, 0)
    import_kw = np.minimum(short_kw, site.tariff.import_limit_kw)
    export_kw = np.minimum(spare_kw, site.tariff.export_limit_kw)
    export_kw[site.tariff.export_price < 0] = 0
    return problem.dispatch(
        plant,
        run.stored_kwh,
        battery_kw=run.battery_kw,
        grid_kw=import_kw - export_kw,
        generator_kw=run.generator_kw,
        curtailed_kw=spare_kw - export_kw,
        unserved_kw=short_kw - import_kw,
    )
