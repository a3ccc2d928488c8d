"""mealpy's Marine Predators on a compiled load-following fitness, in bounds given to it."""

import json
import statistics
import sys
import time

import numpy as np
import pandas as pd
from mealpy import MPA, FloatVar
from numba import njit


@njit(fastmath=True)
def unserved_kwh(pv_kw: float, battery_kwh: float, load: np.ndarray, sun: np.ndarray) -> float:
    room = stored = 0.6 * battery_kwh
    unserved = 0.0
    for hour in range(len(load)):
        surplus = pv_kw * sun[hour] - load[hour]
        if surplus >= 0:
            stored = min(stored + 0.95 * surplus, room)
        else:
            stored += surplus / 0.9
            if stored < 0:
                unserved -= 0.9 * stored
                stored = 0.0
    return unserved


def main(request: dict) -> dict:
    frame = pd.read_csv(request["file"])
    load, sun = frame["load_kw"].to_numpy(), frame["pv_kw_per_kwp"].to_numpy()
    load_kwh, prices = load.sum(), np.array([1200, 375])
    dearest = prices @ request["upper"]

    def fitness(sizes: np.ndarray) -> float:
        excess = unserved_kwh(sizes[0], sizes[1], load, sun) / load_kwh - request["limit"]
        return prices @ sizes + (dearest * (1 + excess) if excess > 0 else 0)

    fitness(np.ones(2))
    problem = {
        "obj_func": fitness,
        "bounds": FloatVar(lb=[0, 0], ub=request["upper"]),
        "minmax": "min",
        "log_to": None,
    }
    seconds, costs = [], []
    for seed in range(request["runs"]):
        started = time.process_time()
        best = MPA.OriginalMPA(epoch=100, pop_size=100).solve(problem, seed=seed)
        seconds.append(time.process_time() - started)
        costs.append(float(best.target.fitness))
    return {"seconds": statistics.median(seconds), "worst_cost": max(costs)}


if __name__ == "__main__":
    print(json.dumps(main(json.loads(sys.argv[1]))))
