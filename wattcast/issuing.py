"""Issuing one forecast from the readings that have arrived, with fallbacks for late feeds."""

from dataclasses import dataclass, replace

import numpy as np

from wattcast.arrays import Floats
from wattcast.errors import FitError, InputError, TooLittleHistory
from wattcast.model import Model
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import DAY, Frequency
from wattcast.series.gaps import fill_from_the_past

_MOST_BRIDGES = 4
_PROFILE_CYCLES = 8


@dataclass(frozen=True)
class Forecast:
    point: Floats
    bands: Floats
    """A row for each lead and a column for each of the model's quantiles."""
    naive: Floats
    warnings: list[str]


def longest_silence(frequency: Frequency, horizon: int) -> int:
    """Steps without a reading after which the model's own forecast is no longer trusted."""
    return max(horizon, min(7 * DAY // frequency.seconds, 20_000))


def rows_needed(model: Model, frequency: Frequency) -> int | None:
    """How many rows before the last reading `issue` may use; None if all of them."""
    profile = _PROFILE_CYCLES * min(max(frequency.seasons, default=1), 2016)
    return None if model.history is None else model.history + profile


def issue(
    model: Model, data: Dataset, origin: int, horizon: int | None = None, *, fallback: bool = False
) -> Forecast:
    """Forecast from the row `origin`, which may lie far past the end of `data`.

    With `fallback`, what would be refused for want of recent inputs is answered with a warning.
    """
    horizon = horizon or model.horizon
    if horizon > model.horizon:
        raise InputError(
            f"horizon {horizon} is longer than the {model.horizon} steps that this version was "
            "trained and calibrated for. Change the model's horizon and train it again.",
            code="horizon_too_long",
        )
    seen = np.flatnonzero(data.observed[: max(origin, 0)])
    if not len(seen):
        raise TooLittleHistory(f"{data.target_name} has no readings before the origin.")
    known = int(seen[-1]) + 1
    silence = (
        f"{data.target_name} has no readings for the {origin - known:,} steps from "
        f"{data.label(known)} to the origin"
    )
    if origin - known > longest_silence(data.grid.frequency, model.horizon):
        if not fallback:
            raise InputError(
                f'{silence}. Upload them, choose an earlier origin, or pass "fallback": true.',
                code="stale_readings",
            )
        return _profile(model, data.rows(0, known), origin, horizon, silence)

    data = data.keeping(model.pipeline.covariates).rows(0, origin + horizon)
    warnings = _covariate_warnings(data, known, origin, fallback)
    try:
        if known < origin:
            data = _bridged(model, data, known, origin)
            warnings.append(
                f"{silence}. As a fallback, estimates stand in for these late readings, "
                "and the bands may be too narrow."
            )
        made = model.predict(data, np.array([origin]))
    except FitError as error:
        if not fallback:
            raise
        return _profile(model, data.rows(0, known), origin, horizon, str(error).rstrip("."))
    point, bands, naive = (part[0, :horizon] for part in (made.point, made.bands, made.naive))
    return Forecast(point, bands, naive, warnings)


def _covariate_warnings(data: Dataset, known: int, origin: int, fallback: bool) -> list[str]:
    warnings = []
    for name, values in data.future.items():
        missing = np.isnan(values[origin:])
        if missing[-1]:
            stop = origin + (0 if missing.all() else int(np.flatnonzero(~missing)[-1]) + 1)
            lack = (
                f"The future covariate {name} stops short: it has no values from "
                f"{data.label(stop)}, and the horizon runs to {data.label(len(data))}."
            )
            if not fallback:
                raise InputError(
                    f'{lack} Upload them, shorten the horizon, or pass "fallback": true.',
                    code="covariate_too_short",
                )
            warnings.append(
                f"{lack} As a fallback for this late feed, its earlier values stand in."
            )
        elif missing.any():
            warnings.append(
                f"The future covariate {name} lacks {missing.sum()} steps of the horizon; "
                "earlier values filled them."
            )
    warnings += [
        f"The past covariate {name} is late. As a fallback, its earlier values stand in."
        for name, values in data.past.items()
        if np.isnan(values[known - 1 : origin]).all()
    ]
    return warnings


def _bridged(model: Model, data: Dataset, known: int, origin: int) -> Dataset:
    """The model's own forecasts across a short silence; a longer one is left to gap filling."""
    if origin - known > _MOST_BRIDGES * model.horizon:
        return data
    target, filled = data.target.copy(), ~data.observed
    for start in range(known, origin, model.horizon):
        ahead = model.pipeline.predict(
            replace(data, target=target, filled=filled), np.array([start])
        )
        target[start : min(start + model.horizon, origin)] = ahead[0, : origin - start]
    return replace(data, target=target, filled=filled)


def _profile(model: Model, data: Dataset, origin: int, horizon: int, cause: str) -> Forecast:
    """The median and spread of the last few cycles, at the same place in the cycle."""
    seasons = [steps for steps in data.grid.frequency.seasons if 2 * steps <= len(data)]
    period = max(seasons, default=1)
    cycles = min(len(data) // period, _PROFILE_CYCLES if seasons else 100)
    values = fill_from_the_past(data.target, data.grid.frequency, float(np.nanmean(data.target)))
    first = len(data) - cycles * period
    table, ahead = values[first:].reshape(cycles, period), origin + np.arange(horizon)
    # Counted on the local clock, so that a change to summer time does not shift the profile.
    shift = _clock_offset(data, origin) - _clock_offset(data, len(data) - 1)
    same_place = table[:, (ahead + shift - first) % period]
    point = model.pipeline.bounded(np.median(same_place, axis=0))
    bands = model.pipeline.bounded(np.quantile(same_place, model.quantiles, axis=0).T)
    warning = f"{cause}. This is a fallback, not the model: the median of the last {cycles} cycles."
    return Forecast(point, bands, same_place[-1], [warning])


def _clock_offset(data: Dataset, row: int) -> int:
    """How many whole steps the local clock is ahead of UTC at a row."""
    if data.grid.frequency.steps_per_day == 1:
        return 0
    at = data.rows(row, row + 1).calendar
    return int(at.day[0] * DAY + at.second_of_day[0] - at.times[0]) // data.grid.frequency.seconds
