"""What stands in when a feed is later than planned, and how much wider the bands then are."""

from dataclasses import replace

import numpy as np

from wattcast.arrays import Floats
from wattcast.model import Model
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import DAY
from wattcast.series.gaps import fill_from_the_past

PROFILE_CYCLES = 8
_MOST_BRIDGES = 4
_OTHER_STAND_INS = 5


def bridged(model: Model, data: Dataset, known: int, cutoff: int) -> Dataset:
    """The model's own forecasts across a short silence; a longer one is left to gap filling."""
    reach = model.pipeline.horizon
    if not 0 < cutoff - known <= _MOST_BRIDGES * reach:
        return data
    target, filled = data.target.copy(), ~data.observed
    for start in range(known, cutoff, reach):
        ahead = model.pipeline.predict(
            replace(data, target=target, filled=filled), np.array([start])
        )
        target[start : min(start + reach, cutoff)] = ahead[0, : cutoff - start]
    return replace(data, target=target, filled=filled)


def errors_when_late(model: Model, data: Dataset, late_steps: int, usual: Floats) -> Floats:
    """The errors to expect at the true lead, from those that are `usual` at the planned one.

    On average they grow no larger than the errors of repeating an earlier day that far ahead.
    """
    if not late_steps:
        return usual
    grown = usual * model.calibration.profile.growth_when_late(late_steps)
    day = data.grid.frequency.steps_per_day
    distance = -(-(late_steps + model.pipeline.horizon) // day) * day
    changes = np.abs(data.target[distance:] - data.target[:-distance])[-model.calibration.window :]
    if np.isnan(changes).all() or not grown.any():
        return grown
    return np.maximum(usual, grown * min(np.nanmean(changes) / grown.mean(), 1))


def errors_of_stand_ins(model: Model, data: Dataset, cutoff: int, point: Floats) -> Floats:
    """How far the forecast moves when other days' values fill the covariates' latest gaps.

    The true values differ from the stand-ins about as much as those of another day do.
    """
    day = data.grid.frequency.steps_per_day

    def from_days_ago(values: Floats, days: int, first: int, stop: int) -> Floats:
        gaps = max(first, 0) + np.flatnonzero(np.isnan(values[max(first, 0) : stop]))
        if not len(gaps):
            return values
        back, filled = (-(-(gaps[-1] - gaps[0] + 1) // day) + days) * day, values.copy()
        filled[gaps] = values[np.maximum(gaps - back, 0)]
        return filled

    moves = []
    for days in range(1, _OTHER_STAND_INS + 1):
        past = {n: from_days_ago(v, days, cutoff - day, cutoff) for n, v in data.past.items()}
        future = {n: from_days_ago(v, days, cutoff, len(v)) for n, v in data.future.items()}
        other = replace(data, past=past, future=future)
        moves.append(model.pipeline.predict(other, np.array([cutoff])) - point)
    return np.abs(moves).mean(axis=0)


def recent_cycles(data: Dataset, steps: range) -> Floats:
    """In shape (cycles, steps): the last few cycles' readings at the same place in the cycle."""
    seasons = [season for season in data.grid.frequency.seasons if 2 * season <= len(data)]
    period = max(seasons, default=1)
    cycles = min(len(data) // period, PROFILE_CYCLES if seasons else 100)
    values = fill_from_the_past(data.target, data.grid.frequency, float(np.nanmean(data.target)))
    first = len(data) - cycles * period
    # Counted on the local clock, so that a change to summer time does not shift the profile.
    shift = _clock_offset(data, steps.start) - _clock_offset(data, len(data) - 1)
    return values[first:].reshape(cycles, period)[:, (np.array(steps) + shift - first) % period]


def _clock_offset(data: Dataset, row: int) -> int:
    """How many whole steps the local clock is ahead of UTC at a row."""
    if data.grid.frequency.steps_per_day == 1:
        return 0
    at = data.rows(row, row + 1).calendar
    return int(at.day[0] * DAY + at.second_of_day[0] - at.times[0]) // data.grid.frequency.seconds
