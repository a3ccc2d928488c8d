"""The ellipsoid method, for a few variables (Boyd and Barratt 1991, Linear Controller Design).

The cheapest plant lies on the sharp edge between serving the load and failing to, where a swarm
closes in slowly. This method needs no smoothness, and on a convex problem knows when it is done.
"""

import math
from collections.abc import Callable

import numpy as np

from wattcast.arrays import Floats

_DIFFERENCE = 1e-9
_MAX_CUTS = 1000


def refine(
    function: Callable[[Floats], tuple[Floats, Floats]],
    lower: Floats,
    upper: Floats,
    start: Floats,
    tolerance: float,
) -> Floats:
    """The best allowed point found within the bounds; never worse than `start`, an allowed one.

    `function` takes points as rows and gives their costs and excesses. A point is allowed where
    its excess is not positive. `tolerance` is relative to the cost.
    """
    n, width = len(lower), upper - lower
    best, least_cost = start, function(start[None])[0][0]
    probes = np.vstack([np.zeros(n), _DIFFERENCE * np.eye(n)])
    # In the unit cube. The ellipsoid is the image of the unit ball under `axes`, about `centre`.
    centre, axes = np.full(n, 0.5), np.eye(n) * math.sqrt(n) / 2
    stretch = n / math.sqrt(n * n - 1)
    for _ in range(_MAX_CUTS):
        slope = (centre > 1).astype(float) - (centre < 0)
        is_allowed = False
        if not slope.any():
            points = lower + (centre + probes) * width
            costs, excesses = function(points)
            is_allowed = excesses[0] <= 0
            if is_allowed and costs[0] < least_cost:
                best, least_cost = points[0], costs[0]
            values = costs if is_allowed else excesses
            slope = (values[1:] - values[0]) / _DIFFERENCE
        direction = slope @ axes
        reach = math.hypot(*direction)
        if reach <= (tolerance * abs(least_cost) if is_allowed else 0):
            break
        direction /= reach
        shift = axes @ direction
        centre = centre - shift / (n + 1)
        axes = stretch * axes + (n / (n + 1) - stretch) * np.outer(shift, direction)
    return best
