"""Following a change of behaviour between trainings, such as a lockdown or new panels.

For each time of day, the first guess's errors are regressed on a level, on days off, and on the
guess's own departure from the anchor, with weights that fade. That is the steady state of a Kalman
filter whose coefficients walk at random (de Vilmarest and Goude 2022). The correction counts as far
as it has explained the errors of the last few days, which in ordinary times is not at all.
"""

import numpy as np

from wattcast.arrays import Floats
from wattcast.methods.features.latest import Latest
from wattcast.methods.features.spec import FeatureSpec
from wattcast.methods.features.windows import lagged, running_mean
from wattcast.methods.named_steps import Step
from wattcast.methods.regression import solve_ridge

_MEMORY_DAYS = 14  # by then a weight has faded to a tenth
_DAILY_FADING = 0.85
# In days of evidence, for the level, days off, and the departure from the anchor.
_PENALTY = 0.5
_TRIAL_DAYS = 3
# By chance, the correction explains up to about this share of the squared errors.
_CHANCE_SHARE = 0.4
_LONGEST_DELAY_DAYS = 2


def adapted(latest: Latest) -> Latest:
    rows, delay, cycle = latest.rows, latest.delay, latest.rows.spec.clock.cycle
    if not rows_adapted_on(rows.spec) or delay > _LONGEST_DELAY_DAYS * cycle:
        return latest
    errors, seen = latest.errors, rows.data.observed
    terms = np.array([np.ones(len(errors)), rows.days.off(), latest.guess - rows.anchor(delay)]).T
    weighted = terms * seen[:, None]
    gram = _faded_sums(weighted[:, :, None] * terms[:, None], cycle, delay)
    cross = _faded_sums(weighted * errors[:, None], cycle, delay)
    correction = (terms * solve_ridge(gram, cross, _PENALTY)).sum(axis=1)

    shared, own, whole = (
        np.nan_to_num(lagged(running_mean(values * seen, _TRIAL_DAYS * cycle), delay))
        for values in (errors * correction, correction**2, errors**2)
    )
    explained = shared**2 / (own * whole + 1e-12)
    trust = 1 - _CHANCE_SHARE / np.maximum(explained, _CHANCE_SHARE)
    gain = trust * np.clip(shared / (own + 1e-9), 0, 1)
    return Latest(rows, latest.guess + gain * correction, delay)


def rows_adapted_on(spec: FeatureSpec) -> int:
    """How many earlier rows the correction reads; 0 where there is none."""
    if Step.ADAPTATION not in spec.steps or spec.clock.cycle == 1 or not spec.clock.weekly:
        return 0
    return (_MEMORY_DAYS + _TRIAL_DAYS + 2 * _LONGEST_DELAY_DAYS) * spec.clock.cycle


def _faded_sums(values: Floats, cycle: int, delay: int) -> Floats:
    """Along the first axis: over the same time of earlier days, from `delay` rows back."""
    sums = np.zeros_like(values)
    for day in range(_MEMORY_DAYS):
        if (back := delay + day * cycle) < len(values):
            sums[back:] += _DAILY_FADING**day * values[:-back]
    return sums
