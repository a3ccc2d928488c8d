"""Training: fit without the latest rows, measure and calibrate on them, then fit on all."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from wattcast.bands.calibration import Calibration
from wattcast.bands.tracking import QUICK, STEADY
from wattcast.errors import TooLittleHistory
from wattcast.extrapolation import TrainingRange
from wattcast.methods.base import Estimate, FitContext, HeldOut, MethodParams
from wattcast.methods.named_steps import Step
from wattcast.methods.pipeline import Pipeline
from wattcast.methods.registry import learner_named, parse_params
from wattcast.methods.scenarios import PastWeather
from wattcast.methods.seasonal_naive import SeasonalNaiveParams
from wattcast.model import Model, ModelSpec
from wattcast.notices import Notice, warnings_in
from wattcast.progress import Progress, silent
from wattcast.scoring.metrics import Metrics
from wattcast.scoring.origins import holdout_starts, spread_origins
from wattcast.scoring.predictions import Predictions
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import DAY
from wattcast.series.gaps import gap_notices
from wattcast.series.registers import register_notice
from wattcast.series.runs import hindsight_notices

MIN_READINGS = 6
_SHORT_HISTORY_DAYS = 8
# Steps of seconds are forecast from the latest readings, and not from the days of the week.
_LEAST_STEP_OF_A_WEEKLY_SERIES = 300
_KNOWN_WEATHER = Notice(
    "known_weather",
    "The held-out metrics are those of forecasts that knew the weather. A backtest gives the error "
    "with weather scenarios, which is larger.",
)


@dataclass(frozen=True)
class Resources:
    """What the machine allows a fit."""

    threads: int = 1
    memory_limit_mb: int | None = None


@dataclass(frozen=True)
class Training:
    model: Model
    data: Dataset
    """The rows that the fit saw."""
    held_out: HeldOut

    @cached_property
    def held_out_predictions(self) -> Predictions:
        made = self.held_out
        return self.model.around(made.point, self.data, made.origins, made.quantiles)

    def validation(self) -> Metrics:
        return self.held_out_predictions.metrics()

    def in_sample(self) -> Metrics:
        count = len(self.data)
        warm_up = max(1, min(count // 4, self.model.pipeline.history or count))
        reach = self.model.pipeline.horizon
        cutoffs = spread_origins(self.data, warm_up, count, reach)
        if not len(cutoffs):
            return Metrics(0)
        made = self.model.pipeline.estimate(self.data, cutoffs)
        return self.model.around(made.point, self.data, cutoffs, made.quantiles).metrics()

    def notices(self) -> list[Notice]:
        """What the training rows lacked, and what the method has to say."""
        data, issued = self.data, self.data.as_issued()
        notices = gap_notices({data.target_name: data.target, **issued.covariates}, "training")
        notices += filter(None, [register_notice(data.target_name, data.target)])
        for name, (_, may_stand_in) in data.issued_values().items():
            stood_in = may_stand_in & ~np.isnan(data.future[name])
            notices += hindsight_notices(name, stood_in, "training")
        notices += _short_history(data) + ([_KNOWN_WEATHER] if self.model.scenarios else [])
        return notices + warnings_in(self.model.pipeline.explain())


def train(
    data: Dataset, spec: ModelSpec, progress: Progress = silent, resources: Resources | None = None
) -> Training:
    """Train on every row of `data` from the target's first reading to its last."""
    params, left_out = parse_params(spec.method, spec.params), spec.left_out(data.grid)
    data = data.without(left_out).trimmed()
    timetable = spec.timetable(data.grid)
    reach = timetable.reach
    readings, needed = int(data.observed.sum()), max(MIN_READINGS, 2 * reach)
    if readings < needed:
        counted = "" if reach == spec.horizon else " from the last reading that has arrived"
        raise TooLittleHistory(
            f"{data.target_name} has {readings} readings to train on, and a horizon of "
            f"{reach}{counted} needs at least {needed}. Add history or shorten the horizon."
        )
    stop = data.first + len(data)
    runs = {name: own.before(stop) for name, own in data.runs.items()}
    timetable = timetable.suited_to(runs.values(), data.first, stop)
    data, resources = replace(data, runs=runs, timetable=timetable), resources or Resources()
    asked = spec.weather_scenarios
    scenarios = PastWeather.fit(asked, data.as_issued()) if asked else None
    context = FitContext(reach, spec.seed, progress, resources.threads, resources.memory_limit_mb)
    if learner_named(spec.method).validates_itself:
        pipeline = Pipeline.fit(spec.method, data, params, context.stage(0, 0.95))
        held_out = pipeline.held_out()
        assert held_out is not None
    else:
        earlier, held_out = _hold_out(spec.method, data, params, context.stage(0, 0.6))
        pipeline = Pipeline.fit(spec.method, data, params, context.stage(0.6, 0.95), earlier)

    quiet = replace(context, progress=silent)
    naive = Pipeline.fit("seasonal_naive", data.keeping([]), SeasonalNaiveParams(), quiet)
    tracking = QUICK if learner_named(spec.method).adapts_quickly else STEADY
    calibration = Calibration.fit(data, held_out, spec.quantiles, tracking, pipeline.steps)
    scale = _mean_change(data, naive.explain()["period"])
    progress(1.0)
    damped = Step.DAMPED_EXTRAPOLATION in pipeline.steps and not scenarios
    ranges = TrainingRange.of_each(data.keeping(pipeline.covariates).as_issued(), damped=damped)
    model = Model(
        pipeline, calibration, spec.quantiles, naive, scale, timetable, left_out, scenarios, ranges
    )
    return Training(model, data, held_out)


def _hold_out(
    method: str, data: Dataset, params: MethodParams, context: FitContext
) -> tuple[Pipeline, HeldOut]:
    shortage = f"{data.target_name} has no delivery to score a fit on. Add a few days of history."
    kind = learner_named(method)
    seen = 0 if params.earliest_end is None else params.earliest_end - data.first
    for start in holdout_starts(data, context.horizon):
        start = max(start, seen) if seen + context.horizon <= len(data) else start
        origins = spread_origins(data, start, len(data), context.horizon, kind.held_out_steps)
        if not len(origins):
            continue
        try:
            pipeline = Pipeline.fit(method, data.rows(0, start).trimmed(), params, context)
        except TooLittleHistory as error:
            shortage = f"{error} (The last {len(data) - start} steps are held out for validation.)"
        else:
            parts = np.array_split(origins, min(kind.held_out_fits, len(origins)))
            later = (data.rows(0, part[0]).trimmed() for part in parts[1:])
            fits = [pipeline, *(Pipeline.fit(method, rows, params, context) for rows in later)]
            made = Estimate.joined([f.estimate(data, p) for f, p in zip(fits, parts, strict=True)])
            return pipeline, HeldOut(origins, made.point, made.quantiles)
    raise TooLittleHistory(shortage)


def _short_history(data: Dataset) -> list[Notice]:
    step = data.grid.frequency.seconds
    days = data.observed.sum() * step / DAY
    if days >= _SHORT_HISTORY_DAYS or step < _LEAST_STEP_OF_A_WEEKLY_SERIES:
        return []
    detail = (
        f"{data.target_name} has {days:.2g} days of readings, which is too few to tell the days of "
        "the week apart or to measure errors well. Train again when there are two weeks or more."
    )
    return [Notice("short_history", detail)]


def _mean_change(data: Dataset, period: int) -> float | None:
    """The scale of MASE (Hyndman and Koehler 2006)."""
    changes = np.abs(data.target[period:] - data.target[:-period])
    return None if np.isnan(changes).all() else float(np.nanmean(changes))
