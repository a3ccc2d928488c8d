"""Drift: the live error of a model or a fleet's member, against its error on held-out readings."""

import numpy as np

from wattcast.arrays import Floats

FEWEST_SCORED_STEPS = 12
_SMALLEST_ERROR_SHARE = 1e-4  # of the readings: a perfect held-out score is no yardstick
_STEPS_SHORT = 2  # a delivery's day is shorter than the longest when the clocks change


def error_ratio(errors: Floats, held_out_mae: float | None, readings: Floats) -> float:
    """Live MAE over held-out MAE."""
    expected = max(held_out_mae or 0, _SMALLEST_ERROR_SHARE * np.abs(readings).max(), 1e-12)
    return float(np.abs(errors).mean() / expected)


def drift_ratio(
    errors: Floats, held_out_mae: float | None, readings: Floats, horizon: int
) -> float | None:
    """What `retrain_on_drift` is compared with; None until a whole horizon has been scored.

    `errors` are those against the latest `readings`, of forecasts from after the last training.
    They count whatever the state of the feeds: a level that has changed for good looks like a
    faulty meter, and a covariate that has stopped must not switch retraining off.
    """
    needed = max(min(horizon, len(readings)) - _STEPS_SHORT, FEWEST_SCORED_STEPS)
    return error_ratio(errors, held_out_mae, readings) if len(errors) >= needed else None
