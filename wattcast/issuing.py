"""Issuing one forecast from the readings that have arrived, with fallbacks for late feeds."""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice

import numpy as np

from wattcast import fallbacks
from wattcast.arrays import Floats
from wattcast.errors import FitError, InputError, TooLittleHistory
from wattcast.extrapolation import damped, is_damped_within, range_notices
from wattcast.forecast_inputs import covariate_notices, known_at, screened, with_runs_chosen
from wattcast.methods.base import Estimate, Query
from wattcast.methods.pipeline import Pipeline, estimate_together
from wattcast.model import Model, Outlook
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


@dataclass(frozen=True)
class PlannedForecast:
    """One whose inputs are settled. What is left is to answer its queries, and to finish it."""

    queries: list[Query[Pipeline]]
    finish: Callable[[list[Estimate]], Forecast]
    instead: Callable[[FitError], Forecast]

    def made(self, answers: list[Estimate] | None = None) -> Forecast:
        try:
            return self.finish(estimate_together(self.queries) if answers is None else answers)
        except FitError as error:
            return self.instead(error)


def answer_together(planned: Sequence[PlannedForecast]) -> list[list[Estimate] | None]:
    """For each one's `made`. If any fails, none has answers, and each then works out its own."""
    try:
        answers = iter(estimate_together([query for one in planned for query in one.queries]))
    except Exception:  # `made` raises it again, for the one that it belongs to
        return [None] * len(planned)
    return [list(islice(answers, len(one.queries))) for one in planned]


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
    return plan_forecast(model, data, origin, horizon, fallback=fallback, as_of=as_of).made()


def plan_forecast(
    model: Model,
    data: Dataset,
    origin: int,
    horizon: int | None = None,
    *,
    fallback: bool = False,
    as_of: int | None = None,
) -> PlannedForecast:
    """The first half of `issue`."""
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
    notices: list[Notice] = []

    def profile(cause: str) -> Forecast:
        return _bounded(_profile(model, data.rows(0, known), steps, cause), data)

    def instead(error: FitError) -> Forecast:
        if not fallback:
            raise error
        return profile(str(error).rstrip("."))

    if known < planned:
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
            return PlannedForecast([], lambda _: profile(silence), instead)
        detail = (
            f"{silence}. As a fallback, estimates stand in for these late readings, "
            "and the bands are wider."
        )
        notices.append(Notice("late_readings", detail))
    try:
        queries, modelled = _modelled(model, data, steps, known, planned, fallback, as_of)
    except FitError as error:
        substitute = instead(error)
        return PlannedForecast([], lambda _: substitute, instead)

    def finish(answers: list[Estimate]) -> Forecast:
        made = modelled(answers)
        made.warnings.extend(notices)
        return _bounded(made, data)

    return PlannedForecast(queries, finish, instead)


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
) -> tuple[list[Query[Pipeline]], Callable[[list[Estimate]], Forecast]]:
    """Readings that came sooner than `planned` are used, and those that are late are bridged."""
    timetable = model.timetable_on(data.grid)
    lasts = (np.flatnonzero(~np.isnan(v[:known])).max(initial=-1) for v in data.past.values())
    cutoff = max(planned, int(min(lasts, default=known - 1)) + 1)
    # A delivery reads as far as it does in a backtest; a shortened horizon no further than its end.
    data = data.rows(0, cutoff + timetable.reach if isinstance(timetable, Daily) else steps.stop)
    data, inputs, notices, stands_in = _sound_inputs(
        model, data, steps, min(known, cutoff), fallback, as_of
    )
    undamped, reach = inputs.future, model.pipeline.horizon
    is_damped = is_damped_within(model.ranges, inputs, np.array([cutoff]), reach)[0]
    data, inputs = damped(model.ranges, data), damped(model.ranges, inputs)
    stands_in |= is_damped and _has_lost_values(inputs, undamped, steps.start)

    late_steps, cutoffs = max(cutoff - known, 0), np.array([cutoff])
    added: Floats | None = np.zeros(1)
    if late_steps or stands_in:
        added = fallbacks.errors_of_stand_ins(model, inputs, cutoff, late_steps)
    inputs = fallbacks.bridged(model, inputs, cutoffs, late_steps)

    def widen(usual: Floats, by_damping: Floats | float = 0.0) -> Floats:
        """What stand-ins add is unrelated to the usual error; unmeasured, it is as large."""
        return np.hypot(np.hypot(usual, usual if added is None else added), by_damping)

    def delivered(made: Outlook, naive: Estimate) -> Forecast:
        leads = 0, slice(steps.start - cutoff, steps.stop - cutoff)
        whole = replace(made.distribution, values=made.distribution.values[leads])
        return Forecast(made.point[leads], made.bands[leads], naive.point[leads], [*notices], whole)

    queries = [Query(model.naive, inputs, cutoffs)]
    if model.scenarios:
        notices += model.scenarios.notices(inputs, steps)
        made = model.outlook_by_scenarios(inputs, cutoff, steps.start, widen, steps.stop)
        return queries, lambda answers: delivered(made, answers[0])
    # The bands' earlier forecasts read the runs of their own times, and this one those of `inputs`.
    is_apart = bool(data.runs) or is_damped
    queries += [Query(model.pipeline, inputs, cutoffs)] if is_apart else []
    queries += (
        [Query(model.pipeline, replace(inputs, future=undamped), cutoffs)] if is_damped else []
    )
    estimated = replace(data, target=inputs.target, filled=inputs.filled)
    plan = model.plan_outlook(estimated, cutoffs, with_cutoffs=not is_apart)

    def finish(answers: list[Estimate]) -> Forecast:
        own = answers[1] if is_apart else None
        taken = answers[2].point - answers[1].point if is_damped else 0.0
        wider = partial(widen, by_damping=taken)
        return delivered(
            model.finish_outlook(plan, answers[len(queries) :], own, wider), answers[0]
        )

    return [*queries, *plan.queries], finish


def _sound_inputs(
    model: Model, data: Dataset, steps: range, known: int, fallback: bool, as_of: int | None
) -> tuple[Dataset, Dataset, list[Notice], bool]:
    """The data less what is plainly wrong, before and after this forecast's runs are chosen.

    With them come the notices, and whether earlier values stand in for a covariate.
    """
    timetable = model.timetable_on(data.grid)
    inputs, notices = with_runs_chosen(data, timetable, steps, as_of)
    replaced = model.scenarios.columns if model.scenarios else []
    needed = inputs.keeping([name for name in inputs.covariates if name not in replaced])
    notices += covariate_notices(needed, known, steps, fallback)
    stands_in = any(notice.code in _STAND_INS for notice in notices)
    sound, doubts = screened(data, inputs, steps.start, as_of)
    if sound is not data:
        sent, inputs = inputs.future, with_runs_chosen(sound, timetable, steps, as_of)[0]
        stands_in |= _has_lost_values(inputs.keeping(list(needed.future)), sent, steps.start)
    notices += doubts + model.pipeline.reading_notices(inputs, known)
    ranges = [one for one in model.ranges if one.name not in replaced]
    return sound, inputs, notices + range_notices(ranges, inputs, steps), stands_in


def _has_lost_values(inputs: Dataset, sent: Mapping[str, Floats], origin: int) -> bool:
    return any(
        (np.isnan(values[origin:]) > np.isnan(sent[name][origin:])).any()
        for name, values in inputs.future.items()
    )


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
    if (bounds := (data.minimum, data.maximum)) == (None, None):
        return made
    return replace(
        made,
        point=np.clip(made.point, *bounds),
        bands=np.clip(made.bands, *bounds),
        distribution=made.distribution and made.distribution.within(*bounds),
    )
