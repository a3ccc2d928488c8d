"""Rolling-origin backtests: fit before a start, then forecast as if living through the rest."""

from dataclasses import replace
from datetime import timedelta

import numpy as np

from wattcast.arrays import Ints
from wattcast.errors import InputError, LimitError
from wattcast.forecast_inputs import lacking_steps
from wattcast.model import ModelSpec
from wattcast.notices import Notice
from wattcast.progress import Progress, between, silent
from wattcast.scoring.predictions import Predictions
from wattcast.series.dataset import Dataset
from wattcast.series.delivery import Daily
from wattcast.series.durations import Duration
from wattcast.series.gaps import gap_notices
from wattcast.series.runs import first_known, hindsight_notices
from wattcast.series.timetable import Rolling, Timetable
from wattcast.training import Resources, train

MAX_PREDICTED_STEPS = 2_000_000
MAX_FITS = 400


def backtest_origins(
    data: Dataset,
    horizon: int,
    start: int,
    end: int | None = None,
    step: int | None = None,
    every: str | timedelta | None = None,
) -> Ints:
    """Rows from `start` up to `end` or the last reading.

    They are `step` rows apart, or `every` so long on the local clock, or by default a horizon.
    Where the data's timetable has a delivery, they are its days.
    """
    check_spacing(data.timetable or Rolling(data.grid, 0, horizon), step, every)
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
    for name, values in data.with_newest_runs().future.items():
        stop = int(np.flatnonzero(~np.isnan(values)).max(initial=-1)) + 1
        last = range(seen[-1], seen[-1] + 1)
        if stop <= seen[-1] and lacking_steps(values, last, data.grid.frequency)[0]:
            raise InputError(
                f"The future covariate {name} stops short, at {data.label(stop)}, and the test "
                f"runs to {data.label(seen[-1] + 1)}. Upload its values, or set an earlier end.",
                code="covariate_too_short",
            )
    origins = _spaced(data, start, int(seen[-1]) + 1, step or horizon, every)
    if len(origins) * horizon > MAX_PREDICTED_STEPS:
        raise LimitError(
            f"{len(origins):,} origins of {horizon} steps pass the limit of "
            f"{MAX_PREDICTED_STEPS:,} predicted steps. Raise step or shorten the range."
        )
    return origins


def check_spacing(timetable: Timetable, step: int | None, every: str | timedelta | None) -> None:
    if isinstance(timetable, Daily) and (step or every):
        raise InputError(
            "A model with a delivery is tested once for each day. Leave out step and every.",
            code="invalid_delivery",
        )
    if step and every:
        raise InputError("Give step or every, not both.", code="invalid_request")
    if every is not None:
        distance, frequency = Duration.parse(every, "every"), timetable.grid.frequency
        if not distance.seconds or distance.clock_seconds % frequency.seconds:
            raise InputError(
                f"every: {every} is not a whole number of the series' {frequency} steps.",
                code="invalid_duration",
            )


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
    every: str | timedelta | None = None,
) -> Predictions:
    """`start` and `end` are rows, `step` counts rows, and `refit_every` counts origins.

    Readings from `end` on are not scored. A fit sees what was known at its first forecast's issue.
    """
    timetable = spec.timetable(data.grid)
    data = replace(data, timetable=timetable)
    origins = backtest_origins(data, timetable.horizon, start, end, step, every)
    groups = np.split(origins, range(refit_every, len(origins), refit_every) if refit_every else [])
    if len(groups) > MAX_FITS:
        raise LimitError(
            f"refit_every {refit_every} asks for {len(groups):,} fits, and the limit is "
            f"{MAX_FITS}. Raise it or shorten the range."
        )
    parts = []
    for done, group in enumerate(groups):
        stage = between(progress, done / len(groups), (done + 0.95) / len(groups))
        cutoff = int(timetable.at_origins(data.first + group[:1]).cutoffs[0]) - data.first
        model = train(data.rows(0, max(cutoff, 0)), spec, stage, resources).model
        parts.append(model.predict(data, group))
    predictions = Predictions.joined(parts)
    if end is not None:
        predictions.actual[origins[:, None] + np.arange(timetable.horizon) >= end] = np.nan
    return predictions


def backtest_notices(
    data: Dataset, spec: ModelSpec, predictions: Predictions, end: int
) -> list[Notice]:
    """What the covariates lacked before the row `end`, as the tested forecasts read them."""
    tested = data.rows(int(predictions.origins[0]) - data.first, end)
    origins, positions = predictions.positions(predictions.steps_before(data.first + end))
    issue_times = spec.timetable(data.grid).at_origins(origins).times
    columns, hindsight = tested.covariates, []
    for name, runs in data.runs.items():
        issued = runs.newest(positions, issue_times)
        columns[name] = first_known(issued, data.future[name][positions - data.first])
        hindsight += hindsight_notices(name, np.isnan(issued) & ~np.isnan(columns[name]), "test")
    return gap_notices(columns, "test") + hindsight


def _spaced(data: Dataset, start: int, stop: int, step: int, every: str | timedelta | None) -> Ints:
    grid, first = data.grid, data.first
    if isinstance(data.timetable, Daily):
        if not len(origins := data.timetable.origins(first + start, first + stop)):
            raise InputError(
                f"No delivery starts from {data.label(start)} to {data.label(stop)}. "
                "Widen the range.",
                code="empty_range",
            )
        return origins - first
    if every is None:
        return np.arange(start, stop, step)
    distance = Duration.parse(every, "every")
    times = distance.repeated(grid.time(first + start), grid.time(first + stop), grid.zone)
    return np.unique(grid.positions(times)) - first
