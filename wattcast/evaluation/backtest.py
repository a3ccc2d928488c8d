"""Rolling-origin backtests: fit before a start, then forecast as if living through the rest."""

import numpy as np

from wattcast.arrays import Ints
from wattcast.errors import InputError, LimitError
from wattcast.model import ModelSpec
from wattcast.progress import Progress, between, silent
from wattcast.scoring.predictions import Predictions
from wattcast.series.dataset import Dataset
from wattcast.training import Resources, train

MAX_PREDICTED_STEPS = 2_000_000
MAX_FITS = 400


def backtest_origins(
    data: Dataset, horizon: int, start: int, end: int | None = None, step: int | None = None
) -> Ints:
    """Rows from `start`, `step` apart (default: the horizon), up to `end` or the last reading."""
    seen = np.flatnonzero(data.observed[: None if end is None else max(end, 0)])
    if not len(seen) or seen[-1] < start:
        raise InputError(
            f"{data.target_name} has no readings to test on from {data.label(start)}"
            f"{'' if end is None else ' to ' + data.label(end)}. Choose an earlier start.",
            code="empty_range",
        )
    if seen[0] >= start:
        raise InputError(
            f"{data.target_name} has no readings to train on before {data.label(start)}. "
            "Choose a later start.",
            code="too_little_history",
        )
    for name, values in data.future.items():
        stop = int(np.flatnonzero(~np.isnan(values)).max(initial=-1)) + 1
        if stop <= seen[-1]:
            raise InputError(
                f"The future covariate {name} stops short, at {data.label(stop)}, and the test "
                f"runs to {data.label(seen[-1] + 1)}. Upload its values, or set an earlier end.",
                code="covariate_too_short",
            )
    origins = np.arange(start, seen[-1] + 1, step or horizon)
    if len(origins) * horizon > MAX_PREDICTED_STEPS:
        raise LimitError(
            f"{len(origins):,} origins of {horizon} steps pass the limit of "
            f"{MAX_PREDICTED_STEPS:,} predicted steps. Raise step or shorten the range."
        )
    return origins


def backtest(
    data: Dataset,
    spec: ModelSpec,
    start: int,
    *,
    end: int | None = None,
    step: int | None = None,
    refit_every: int | None = None,
    progress: Progress = silent,
    resources: Resources | None = None,
) -> Predictions:
    """`start` and `end` are rows, `step` counts rows, and `refit_every` counts origins.

    Readings from `end` on are not scored.
    """
    origins = backtest_origins(data, spec.horizon, start, end, step)
    groups = np.split(origins, range(refit_every, len(origins), refit_every) if refit_every else [])
    if len(groups) > MAX_FITS:
        raise LimitError(
            f"refit_every {refit_every} asks for {len(groups):,} fits, and the limit is "
            f"{MAX_FITS}. Raise it or shorten the range."
        )
    parts = []
    for done, group in enumerate(groups):
        stage = between(progress, done / len(groups), (done + 0.95) / len(groups))
        model = train(data.rows(0, int(group[0])), spec, stage, resources).model
        parts.append(model.predict(data, group))
    predictions = Predictions.joined(parts)
    if end is not None:
        predictions.actual[origins[:, None] + np.arange(spec.horizon) >= end] = np.nan
    return predictions
