"""How long a plant carries its critical load if the grid fails, for an outage at every step."""

from dataclasses import replace

import numpy as np
from numba import njit

from wattcast.arrays import Floats
from wattcast.errors import LimitError
from wattcast.series.frequency import DAY, HOUR
from wattcast.series.times import wall_clock, zone_named
from wattcast.sizing.dispatch import Dispatch
from wattcast.sizing.options import Outage
from wattcast.sizing.plant.components import Plant
from wattcast.sizing.plant.load_following import StepRules, back_up, step
from wattcast.sizing.plant.problem import Problem
from wattcast.sizing.plant.simulation import compile_steps
from wattcast.sizing.result import Resilience, Survival
from wattcast.sizing.site.site import Site

MAX_OUTAGE_WORK = 2 * 10**9
"""Steps x the steps of the longest outage."""
_REPORTED_HOURS = (1, 2, 4, 8, 12, 24, 48, 72, 168, 336, 720)

compile_steps()


def check_outage_work(outage: Outage, site: Site) -> None:
    if (work := len(site) * outage.max_hours / site.step_hours.min()) > MAX_OUTAGE_WORK:
        raise LimitError(
            f"Following an outage from every step takes {work:.2g} steps, past the limit of "
            f"{MAX_OUTAGE_WORK:.0e}. Lower outage.max_hours, or give a longer frequency."
        )


def with_outages(
    outage: Outage, problem: Problem, plant: Plant, dispatch: Dispatch
) -> tuple[Resilience, Dispatch]:
    """Each outage comes unannounced, at the charge that the dispatch then has."""
    site, fuel = problem.site, problem.generator.fuel if problem.generator else None
    soc = np.append(dispatch.initial_soc, dispatch.soc[:-1])
    room_kwh, limit_kw, _ = map(float, problem.battery_of(plant))
    hours = _hours_carried(
        StepRules.of(problem),
        problem.renewable_kw(plant) - outage.critical_share * site.load_kw,
        (soc - problem.battery.min_soc) * plant.battery_kwh,
        (room_kwh, limit_kw, float(plant.generator_kw)),
        (float(fuel.litres_per_kwh), float(fuel.litres_per_kw_hour)) if fuel else (0.0, 0.0),
        np.inf if outage.fuel_litres is None else float(outage.fuel_litres),
        float(outage.max_hours),
    )
    clock = wall_clock(dispatch.times, zone_named(site.timezone))
    months = clock.astype("datetime64[s]").astype("datetime64[M]").astype(np.int64) % 12
    lengths = [*(each for each in _REPORTED_HOURS if each < outage.max_hours), outage.max_hours]
    resilience = Resilience(
        critical_share=outage.critical_share,
        least_hours=hours.min(),
        p90_hours=np.quantile(hours, 0.1),
        p50_hours=np.median(hours),
        mean_hours=hours.mean(),
        survival=[Survival(hours=each, share=np.mean(hours >= each - 1e-9)) for each in lengths],
        mean_hours_by_hour=_means(hours, clock % DAY // HOUR, 24),
        mean_hours_by_month=_means(hours, months, 12),
    )
    return resilience, replace(dispatch, outage_hours=hours)


def _means(hours: Floats, groups: np.ndarray, count: int) -> list[float | None]:
    return [hours[groups == at].mean() if (groups == at).any() else None for at in range(count)]


@njit(cache=True, error_model="numpy")
def _hours_carried(
    rules: StepRules,
    surplus_kw: Floats,
    start_kwh: Floats,
    plant: tuple[float, float, float],
    burn: tuple[float, float],
    tank_litres: float,
    max_hours: float,
) -> Floats:
    """Whole steps until the first that falls short. Past their end, the data begin again.

    The generator runs first and charges the battery too while fuel is no limit. With a tank to
    spare, it runs only for what the battery cannot give.
    """
    (room_kwh, limit_kw, size_kw), carried = plant, np.zeros(len(surplus_kw))
    for start, stored_kwh in enumerate(start_kwh):
        t, litres = start, tank_litres
        while carried[start] < max_hours:
            hours, kept_kwh = rules.hours[t], stored_kwh * rules.retention[t]
            gain, loss = hours * rules.charge_efficiency, hours / rules.discharge_efficiency
            output_kw = size_kw
            if tank_litres < np.inf:
                flow_kw, _ = step(surplus_kw[t], kept_kwh, room_kwh, limit_kw, gain, loss)
                output_kw, _ = back_up(flow_kw - surplus_kw[t], size_kw, rules.min_load_share)
                litres -= (burn[0] * output_kw + burn[1] * size_kw) * hours * (output_kw > 0)
            spare_kw = surplus_kw[t] + output_kw
            flow_kw, stored_kwh = step(spare_kw, kept_kwh, room_kwh, limit_kw, gain, loss)
            if litres < -1e-9 or flow_kw - spare_kw > 1e-9 * abs(surplus_kw[t]):
                break
            carried[start] += hours
            t = (t + 1) % len(surplus_kw)
    return np.minimum(carried, max_hours)
