"""What stands in when a feed is later than planned, and how much wider the bands then are."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from wattcast.arrays import Floats, Ints
from wattcast.model import Model
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import DAY
from wattcast.series.gaps import fill_from_the_past

PROFILE_CYCLES = 8
_MOST_BRIDGES = 4
_MOST_REPLAYS = 14
# Replays share one series, so each needs true readings before it: this many times its own gap.
_GAPS_BETWEEN_REPLAYS = 3
_SMOOTHING_SHARE = 8


def bridged(model: Model, data: Dataset, cutoffs: Ints, late_steps: int) -> Dataset:
    """With the model's own forecasts for the `late_steps` rows before each cutoff.

    A longer silence is left to gap filling.
    """
    reach = model.pipeline.horizon
    if not 0 < late_steps <= _MOST_BRIDGES * reach:
        return data
    target, filled = data.target.copy(), ~data.observed
    for left in range(late_steps, 0, -reach):
        known = replace(data, target=target, filled=filled)
        ahead = model.pipeline.predict(known, cutoffs - left)[:, :left]
        target[(cutoffs - left)[:, None] + np.arange(ahead.shape[1])] = ahead
    return replace(data, target=target, filled=filled)


def errors_of_stand_ins(model: Model, data: Dataset, cutoff: int, late_steps: int) -> Floats | None:
    """For each lead, the error that late feeds add. None if the history is too short to tell.

    The same feeds are taken away from forecasts of recent days, to see how far those move.
    """
    reach, day = model.pipeline.horizon, data.grid.frequency.steps_per_day
    apart = -(-max(_GAPS_BETWEEN_REPLAYS * late_steps, late_steps + reach) // day) * day
    earliest = max(late_steps, day) + day
    cutoffs = np.arange(cutoff - apart, earliest, -apart)[:_MOST_REPLAYS][::-1]
    if not len(cutoffs):
        return None

    def as_late(values: Floats, leads: Ints) -> Floats:
        lacking = leads[np.isnan(values[cutoff + leads])]
        values = values.copy()
        values[cutoffs[:, None] + lacking] = np.nan
        return values

    data = data.rows(0, cutoff + reach)
    before = np.arange(-max(late_steps, day), 0)
    late = replace(
        data,
        target=as_late(data.target, np.arange(-late_steps, 0)),
        past={name: as_late(values, before) for name, values in data.past.items()},
        future={name: as_late(values, np.arange(reach)) for name, values in data.future.items()},
    )
    prompt = model.pipeline.predict(data, cutoffs)
    moved = model.pipeline.predict(bridged(model, late, cutoffs, late_steps), cutoffs) - prompt
    return uniform_filter1d(np.abs(moved).mean(axis=0), reach // _SMOOTHING_SHARE + 1)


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
