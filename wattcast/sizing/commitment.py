"""When a generator is on, where it has a least load or a cost for each running hour.

A linear programme can say neither. So the sizes are held, and each step's kWh is priced again with
the hour's cost spread over its last output, which drives small outputs to zero (dynamic slope
scaling: Kim and Pardalos, 1999). The steps that are still on are then held on, and the rest off.
"""

import numpy as np

from wattcast.arrays import Floats
from wattcast.sizing.programme import LEAST_PRICED_LOAD, Programme

_ROUNDS = 3
_RUNNING = 1e-9


def committed(programme: Programme, solution: Floats) -> Floats | None:
    """None where the least load leaves no way to meet the study's limits."""
    model, problem = programme.model, programme.problem
    size = float(solution[programme.sizes.generator_kw[0]])
    if size < _RUNNING:
        return solution
    sizes = np.concatenate(programme.sizes._replace(battery_kw=np.empty(0, np.int64)))
    model.lower[sizes] = model.upper[sizes] = solution[sizes]
    output = np.concatenate([run.generated for run in programme.runs])
    hours = np.concatenate([run.weight * problem.site.step_hours for run in programme.runs])
    prices, least = problem.generator_prices, problem.min_load_share * size
    an_hour = prices.of_an_hour(size * programme.unit_kw) / programme.unit_kw

    for _ in range(_ROUNDS):
        is_on = solution[output] > _RUNNING
        used = np.maximum(solution[output], LEAST_PRICED_LOAD * size)
        per_kwh = (an_hour + prices.per_kwh * np.maximum(used, least)) / used
        model.cost[output[is_on]] = (per_kwh * hours)[is_on]
        if (again := programme.solve()) is None:
            break
        solution = again
        if np.array_equal(solution[output] > _RUNNING, is_on):
            break
    is_on = solution[output] > _RUNNING
    model.cost[output] = prices.per_kwh * hours
    model.lower[output], model.upper[output] = is_on * least, is_on * size
    return programme.solve()
