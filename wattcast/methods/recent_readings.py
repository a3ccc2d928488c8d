"""What the latest readings overrule in a fitted model, and the notices that say so."""

import numpy as np

from wattcast.arrays import Bools, Floats, Ints
from wattcast.methods.features.faults import Faults
from wattcast.methods.features.windows import at, lagged, running_max
from wattcast.methods.regression import same_time_before
from wattcast.notices import Notice
from wattcast.series.dataset import Dataset

_RECENT_DAYS = 7
_EARLIER_DAYS = 28
_FEWEST_EARLIER_DAYS = 14
_DAYS_OF_A_NEW_LEVEL = 2
# A level is new if it leaves the earlier days' range by half its width, and by this share of it.
_LEAST_CHANGE = 0.15


def has_been_negative(data: Dataset, origins: Ints) -> Bools:
    """Whether the week before each origin has two negative readings in a row. One is a glitch."""
    if not (below := data.target < 0).any():
        return np.zeros(len(origins), bool)
    negative = (below & data.observed).astype(float)
    twice = np.fmin(negative, np.nan_to_num(lagged(negative, 1)))
    week = _RECENT_DAYS * data.grid.frequency.steps_per_day
    return running_max(twice, week)[np.minimum(origins, len(data)) - 1] > 0


def negative_part(data: Dataset, origins: Ints, horizon: int) -> Floats:
    """For a fit that cannot go below zero: how far below it each time of day has lately been."""
    day = data.grid.frequency.steps_per_day
    rows = same_time_before(origins[:, None], np.arange(horizon), day)
    days = [np.fmin(at(data.target, rows - back * day), 0) for back in range(3)]
    return np.median(days, axis=0)


def reading_notices(faults: Faults, data: Dataset, judged: Dataset, cutoff: int) -> list[Notice]:
    """`judged` is `data` as the method sees it: without gaps, and on its own scale."""
    name, day = data.target_name, data.grid.frequency.steps_per_day
    if steps := int(faults.lasting_outage(judged)[cutoff - 1]):
        detail = (
            f"{name} has stayed at {_last_reading(data, cutoff):g} since "
            f"{data.label(cutoff - steps)}. The forecast takes that for its new level, for as long "
            "again. If the meter is at fault, add the period to the model's leave_out."
        )
        return [Notice("new_level", detail)]
    aside = (faults.set_aside(judged) & data.observed)[:cutoff]
    if len(rows := np.flatnonzero(aside & (np.arange(cutoff) >= cutoff - _RECENT_DAYS * day))):
        detail = (
            f"{name} looks like an outage, a stuck meter or a glitch in {len(rows):,} recent "
            f"step(s), from {data.label(rows[0])} to {data.label(rows[-1] + 1)}. The forecast sets "
            "them aside, and earlier values stand in."
        )
        return [Notice("readings_set_aside", detail)]
    return _level_notices(name, np.where(aside, np.nan, data.target[:cutoff]), day)


def _last_reading(data: Dataset, cutoff: int) -> float:
    return float(data.target[np.flatnonzero(data.observed[:cutoff])[-1]])


def _level_notices(name: str, values: Floats, day: int) -> list[Notice]:
    days = min(len(values) // day, _RECENT_DAYS + _EARLIER_DAYS)
    means = values[len(values) - days * day :].reshape(days, day).mean(axis=1)
    earlier, latest = means[:-_RECENT_DAYS], means[-_DAYS_OF_A_NEW_LEVEL:]
    if len(earlier := earlier[~np.isnan(earlier)]) < _FEWEST_EARLIER_DAYS:
        return []
    margin = max(np.ptp(earlier) / 2, _LEAST_CHANGE * abs(earlier.mean()))
    if not ((latest > earlier.max() + margin).all() or (latest < earlier.min() - margin).all()):
        return []
    detail = (
        f"{name} has lately averaged {latest.mean():.4g}, against {earlier.mean():.4g} before. The "
        "forecast follows this level. If it is a fault, add the period to the model's leave_out."
    )
    return [Notice("new_level", detail)]
