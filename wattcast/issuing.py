"""Issuing one forecast from the readings that have arrived, with fallbacks for late feeds."""

import time
from dataclasses import dataclass, replace

import numpy as np

from wattcast import fallbacks
from wattcast.arrays import Floats
from wattcast.errors import FitError, InputError, TooLittleHistory
from wattcast.forecast_inputs import covariate_notices, known_at, with_runs_chosen
from wattcast.model import Model
from wattcast.notices import Notice
from wattcast.series.dataset import Dataset
from wattcast.series.delivery import Daily
from wattcast.series.frequency import DAY, Frequency
from wattcast.series.grid import Grid
from wattcast.series.times import require_past
from wattcast.series.timetable import Timetable
from wattcast.uncertainty.distribution import LEVELS, Distribution
from wattcast.uncertainty.issued import IssuedForecast

_STAND_INS = {"covariate_too_short", "late_covariate"}


@dataclass(frozen=True)
class Forecast:
    point: Floats
    bands: Floats
    """A row for each lead and a column for each of the model's quantiles."""
    naive: Floats
    warnings: list[str]
    distribution: Distribution | None = None

    @property
    def mean(self) -> Floats:
        return self.point if self.distribution is None else self.distribution.mean()

    @property
    def bounds(self) -> tuple[float | None, float | None]:
        return (None, None) if self.distribution is None else self.distribution.bounds

    def placed(
        self, grid: Grid, origin: int, quantiles: tuple[float, ...], unit: str | None = None
    ) -> IssuedForecast:
        """At the grid position `origin`, for its paths, peaks and longer steps."""
        bands = dict(zip(quantiles, self.bands.T, strict=True))
        return IssuedForecast(grid, origin, unit, self.point, self.mean, bands, self.distribution)


def longest_silence(frequency: Frequency, horizon: int) -> int:
    """Steps without a reading after which the model's own forecast is no longer trusted."""
    return max(horizon, min(7 * DAY // frequency.seconds, 20_000))


def rows_needed(model: Model, frequency: Frequency) -> int | None:
    """How many rows before the last reading `issue` may use; None if all of them."""
    profile = fallbacks.PROFILE_CYCLES * min(max(frequency.seasons, default=1), 2016)
    return None if model.history is None else model.history + profile


def origin_due(
    timetable: Timetable, known: int, origin: int | None = None, as_of: int | None = None
) -> int:
    """The position of the time `origin`, or else of the forecast that is due at the time `as_of`.

    With neither, it follows from `known`, the position after the last reading. A delivery is then
    today's; on old data, it is the last one for which the readings have arrived.
    """
    grid = timetable.grid
    if as_of is not None:
        require_past(as_of, grid.zone, "as_of")
    if origin is not None:
        return grid.exact_position(origin, "origin")
    if as_of is not None:
        return timetable.origin_at(as_of)
    arrived = int(timetable.at_cutoffs(np.array([known])).origins[0])
    due = timetable.origin_at(int(time.time()))
    if not isinstance(timetable, Daily):
        return min(arrived, max(known, due))
    silence = int(timetable.at_origins(np.array([due])).cutoffs[0]) - known
    is_live = silence <= longest_silence(grid.frequency, timetable.reach)
    return due if is_live and known <= due else arrived


def issue(
    model: Model,
    data: Dataset,
    origin: int,
    horizon: int | None = None,
    *,
    fallback: bool = False,
    as_of: int | None = None,
) -> Forecast:
    """Forecast from the row `origin`, which may lie far past the end of `data`.

    With the time `as_of`, only what was known then is read. With `fallback`, what would be refused
    for want of recent inputs is answered with a warning.
    """
    timetable, data = model.timetable_on(data.grid), data.keeping(model.pipeline.covariates)
    data = data.without(model.left_out)
    steps, planned = forecast_rows(timetable, data, origin, horizon)
    if as_of is not None:
        data = known_at(data, timetable, as_of)
    seen = np.flatnonzero(data.observed[: max(origin, 0)])
    if not len(seen):
        when = "before the origin" if as_of is None else "that had arrived by as_of"
        raise TooLittleHistory(f"{data.target_name} has no readings {when}.")
    known = int(seen[-1]) + 1
    silence = (
        f"{data.target_name} has no readings for the {planned - known:,} steps from "
        f"{data.label(known)} to {'the origin' if planned == origin else data.label(planned)}"
    )
    if planned - known > longest_silence(data.grid.frequency, timetable.reach):
        if not fallback:
            raise InputError(
                f'{silence}. Upload them, choose an earlier origin, or pass "fallback": true.',
                code="stale_readings",
            )
        return _bounded(_profile(model, data.rows(0, known), steps, silence), data)
    try:
        made = _modelled(model, data, steps, known, planned, fallback, as_of)
    except FitError as error:
        if not fallback:
            raise
        return _bounded(_profile(model, data.rows(0, known), steps, str(error).rstrip(".")), data)
    if known < planned:
        detail = (
            f"{silence}. As a fallback, estimates stand in for these late readings, "
            "and the bands are wider."
        )
        made.warnings.append(Notice("late_readings", detail))
    return _bounded(made, data)


def forecast_rows(
    timetable: Timetable, data: Dataset, origin: int, horizon: int | None
) -> tuple[range, int]:
    """The rows to forecast, and the row up to which readings are due by the issue."""
    planned = timetable.at_origins(np.array([data.first + origin]))
    cutoff, start, end = (
        int(one[0]) - data.first for one in (planned.cutoffs, planned.origins, planned.ends)
    )
    if isinstance(timetable, Daily):
        if horizon is not None:
            raise InputError(
                "horizon: this model's delivery sets the steps. Leave it out.",
                code="invalid_delivery",
            )
        if origin < start or (origin > start and timetable.delivery.days_ahead):
            raise InputError(
                f"origin: this model forecasts whole deliveries, and that day's starts at "
                f"{data.label(start)}. Give that origin, or the time of issue as as_of.",
                code="invalid_delivery",
            )
    elif horizon and horizon > timetable.horizon:
        raise InputError(
            f"horizon {horizon} is longer than the {timetable.horizon} steps that this version was "
            "trained and calibrated for. Change the model's horizon and train it again.",
            code="horizon_too_long",
        )
    return range(origin, origin + horizon if horizon else end), cutoff


def _modelled(
    model: Model,
    data: Dataset,
    steps: range,
    known: int,
    planned: int,
    fallback: bool,
    as_of: int | None,
) -> Forecast:
    """Readings that came sooner than `planned` are used, and those that are late are bridged."""
    timetable = model.timetable_on(data.grid)
    lasts = (np.flatnonzero(~np.isnan(v[:known])).max(initial=-1) for v in data.past.values())
    cutoff = max(planned, int(min(lasts, default=known - 1)) + 1)
    # A delivery reads as far as it does in a backtest; a shortened horizon no further than its end.
    data = data.rows(0, cutoff + timetable.reach if isinstance(timetable, Daily) else steps.stop)
    inputs, notices = with_runs_chosen(data, timetable, steps, as_of)
    replaced = model.scenarios.columns if model.scenarios else []
    needed = inputs.keeping([name for name in inputs.covariates if name not in replaced])
    notices += covariate_notices(needed, min(known, cutoff), steps, fallback)
    notices += model.pipeline.reading_notices(inputs, min(known, cutoff))

    late_steps, cutoffs = max(cutoff - known, 0), np.array([cutoff])
    added: Floats | None = np.zeros(1)
    if late_steps or any(notice.code in _STAND_INS for notice in notices):
        added = fallbacks.errors_of_stand_ins(model, inputs, cutoff, late_steps)
    inputs = fallbacks.bridged(model, inputs, cutoffs, late_steps)

    def widen(usual: Floats) -> Floats:
        """What stand-ins add is unrelated to the usual error; unmeasured, it is as large."""
        return np.hypot(usual, usual if added is None else added)

    if model.scenarios:
        notices += model.scenarios.notices(inputs, steps)
        made = model.outlook_by_scenarios(inputs, cutoff, steps.start, widen, steps.stop)
    else:
        estimate = model.pipeline.estimate(inputs, cutoffs) if data.runs else None
        estimated = replace(data, target=inputs.target, filled=inputs.filled)
        made = model.outlook(estimated, cutoffs, estimate, widen)
    leads = 0, slice(steps.start - cutoff, steps.stop - cutoff)
    naive = model.naive.predict(inputs, cutoffs)
    distribution = replace(made.distribution, values=made.distribution.values[leads])
    return Forecast(made.point[leads], made.bands[leads], naive[leads], list(notices), distribution)


def _profile(model: Model, data: Dataset, steps: range, cause: str) -> Forecast:
    """The median and spread of the last few cycles."""
    cycles = fallbacks.recent_cycles(data, steps)
    floor = model.pipeline.floors(data, np.array([len(data)]))
    point = model.pipeline.bounded(np.median(cycles, axis=0), floor)
    bands, values = (
        model.pipeline.bounded(np.quantile(cycles, levels, axis=0).T, floor)
        for levels in (model.quantiles, LEVELS)
    )
    detail = (
        f"{cause}. This is a fallback, not the model: the median of the last {len(cycles)} cycles."
    )
    whole = Distribution(
        LEVELS, values, model.pipeline.bounds_over(floor), model.calibration.correlation
    )
    return Forecast(point, bands, cycles[-1], [Notice("profile_fallback", detail)], whole)


def _bounded(made: Forecast, data: Dataset) -> Forecast:
    """Within the column's bounds, which may have been narrowed since the training."""
    bounds = data.minimum, data.maximum
    return replace(
        made,
        point=np.clip(made.point, *bounds),
        bands=np.clip(made.bands, *bounds),
        distribution=made.distribution and made.distribution.within(*bounds),
    )
