"""Following a shift of level that is larger than any the training rows taught a fit to follow."""

import numpy as np

from wattcast.arrays import Floats
from wattcast.methods.features.latest import Latest
from wattcast.methods.features.windows import lagged, running_mean
from wattcast.methods.named_steps import Step

_USUAL_QUANTILE = 0.9
_FEWEST_STEPS = 4


def usual_bias(latest: Latest) -> float:
    """How far the first guess stays off in the ordinary course of things."""
    return float(np.quantile(np.abs(_lasting_error(latest)), _USUAL_QUANTILE))


def shifted(latest: Latest, usual: float) -> Latest:
    """The guess moved by nearly all of a lasting error far past `usual` (Breiman's garrote)."""
    if latest.rows.spec.clock.solar or Step.LEVEL_SHIFT not in latest.rows.spec.steps:
        return latest
    error = np.nan_to_num(lagged(_lasting_error(latest), latest.delay))
    share = 1 - usual**2 / np.maximum(error**2, usual**2 + 1e-12)
    return Latest(latest.rows, latest.guess + share * error, latest.delay)


def rows_watched(cycle: int) -> int:
    return 2 * max(cycle, _FEWEST_STEPS)


def _lasting_error(latest: Latest) -> Floats:
    """What the last two days' mean errors have in common: one odd day is no shift."""
    steps = rows_watched(latest.rows.spec.clock.cycle) // 2
    last = running_mean(latest.errors, steps)
    before = np.nan_to_num(lagged(last, steps))
    return np.clip(0, np.minimum(last, before), np.maximum(last, before))
