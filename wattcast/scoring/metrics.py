"""Accuracy of forecasts, on observed values only."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wattcast.arrays import Floats


@dataclass(frozen=True)
class Metrics:
    """A metric is None where it has no meaning, as MAPE has none on a day of zeros."""

    count: int
    """Observed values that were scored."""
    mae: float | None = None
    mse: float | None = None
    rmse: float | None = None
    mape: float | None = None
    """Per cent, leaving out zero readings."""
    smape: float | None = None
    """Per cent, leaving out steps at which reading and forecast are both zero."""
    mase: float | None = None
    """MAE over the training rows' mean change across one seasonal-naive period."""
    bias: float | None = None
    """Mean of forecast less reading."""
    pinball: float | None = None
    """Mean over the quantiles."""
    coverage: float | None = None
    """The share of readings within the outermost pair of quantiles."""
    skill: float | None = None
    """1 - MAE / `naive_mae`."""
    naive_mae: float | None = None
    """MAE of seasonal naive on the same steps."""


def score(
    actual: Floats,
    point: Floats,
    *,
    bands: Floats | None = None,
    quantiles: Sequence[float] = (),
    naive: Floats | None = None,
    naive_scale: float | None = None,
) -> Metrics:
    """`actual` is NaN where unobserved. `bands` has one more axis, last, for the `quantiles`."""
    seen = ~np.isnan(actual)
    if not seen.any():
        return Metrics(0)
    actual, point = actual[seen], point[seen]
    error = point - actual
    mae, mse = float(np.abs(error).mean()), float((error**2).mean())

    pinball = coverage = None
    if bands is not None and len(quantiles):
        above = actual[:, None] - bands[seen]
        pinball = pinball_loss(actual, bands[seen], quantiles)
        if len(quantiles) > 1:
            coverage = float(((above[:, 0] >= 0) & (above[:, -1] <= 0)).mean())
    naive_mae = None if naive is None else float(np.abs(naive[seen] - actual).mean())
    return Metrics(
        count=len(actual),
        mae=mae,
        mse=mse,
        rmse=mse**0.5,
        mape=_percent(error, np.abs(actual)),
        smape=_percent(error, (np.abs(actual) + np.abs(point)) / 2),
        mase=mae / naive_scale if naive_scale else None,
        bias=float(error.mean()),
        pinball=pinball,
        coverage=coverage,
        skill=1 - mae / naive_mae if naive_mae else None,
        naive_mae=naive_mae,
    )


def pinball_loss(actual: Floats, bands: Floats, quantiles: Sequence[float]) -> float:
    """The mean over readings and quantiles. `bands` has a last axis for the quantiles."""
    levels, above = np.array(quantiles), actual[..., None] - bands
    return float(np.maximum(levels * above, (levels - 1) * above).mean())


def _percent(error: Floats, denominator: Floats) -> float | None:
    usable = denominator > 1e-150  # anything smaller is zero for a ratio that must stay finite
    return float(100 * np.abs(error[usable] / denominator[usable]).mean()) if usable.any() else None
