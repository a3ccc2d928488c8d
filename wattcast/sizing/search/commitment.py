"""When a generator is on, where it has a least load or a cost for each running hour.

A linear programme can say neither. So the sizes are held, the running steps are chosen, and the
programme is solved again with those held on and the rest off.
"""

from dataclasses import replace

import numpy as np

from wattcast.arrays import Bools, Floats
from wattcast.sizing.search.directions import EXACT_SECONDS, MAX_EXACT_STEPS
from wattcast.sizing.search.programme import LEAST_PRICED_LOAD, Programme

_ROUNDS = 3
_RUNNING = 1e-9


def committed(programme: Programme, solution: Floats) -> Floats | None:
    """None where the least load leaves no way to meet the study's limits."""
    model, size = programme.model, float(solution[programme.sizes.generator_kw[0]])
    sizes = np.concatenate(programme.sizes._replace(battery_kw=np.empty(0, np.int64)))
    if size < _RUNNING:
        return solution
    model.lower[sizes] = model.upper[sizes] = solution[sizes]
    generator = _Commitment(programme, size)
    is_on = generator.by_branch_and_bound() if len(generator.output) <= MAX_EXACT_STEPS else None
    return generator.held(generator.by_slope_scaling(solution) if is_on is None else is_on)


class _Commitment:
    def __init__(self, programme: Programme, size: float) -> None:
        problem, runs, unit_kw = programme.problem, programme.runs, programme.unit_kw
        self._programme, self._size, self._least = programme, size, problem.min_load_share * size
        self.output = np.concatenate([run.generated for run in runs])
        hours = np.concatenate([run.weight * problem.site.step_hours for run in runs])
        self._of_output = problem.generator_prices.per_kwh * hours
        self._of_running = problem.generator_prices.of_an_hour(size * unit_kw) / unit_kw * hours

    def by_branch_and_bound(self) -> Bools | None:
        self._programme.model.cost[self.output] = self._of_output
        model = replace(self._programme.model)
        is_on = model.variables(len(self.output), upper=1, is_whole=True)
        model.require((1, self.output), (-self._size, is_on), most=0)
        model.require((1, self.output), (-self._least, is_on), least=0)
        cost = np.append(self._programme.objective(), self._of_running / self._programme.unit_money)
        found = model.solve(cost, EXACT_SECONDS)
        return None if found is None else found[is_on] > 0.5

    def by_slope_scaling(self, solution: Floats) -> Bools:
        """Each step's kWh is priced again with the cost of running spread over its last output.

        That drives small outputs to zero (Kim and Pardalos 1999, Operations Research Letters 24).
        """
        for _ in range(_ROUNDS):
            is_on = solution[self.output] > _RUNNING
            used = np.maximum(solution[self.output], LEAST_PRICED_LOAD * self._size)
            cost = self._of_running + self._of_output * np.maximum(used, self._least)
            self._programme.model.cost[self.output[is_on]] = (cost / used)[is_on]
            if (again := self._programme.solve()) is None:
                break
            solution = again
            if np.array_equal(solution[self.output] > _RUNNING, is_on):
                break
        return solution[self.output] > _RUNNING

    def held(self, is_on: Bools) -> Floats | None:
        model = self._programme.model
        model.cost[self.output] = self._of_output
        model.lower[self.output], model.upper[self.output] = is_on * self._least, is_on * self._size
        return self._programme.solve()
