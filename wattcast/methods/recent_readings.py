"""What the latest readings overrule in a fitted model, and the notices that say so."""

from itertools import starmap

import numpy as np

from wattcast.arrays import Bools, Floats, Ints
from wattcast.methods.features.faults import Faults
from wattcast.methods.features.windows import at, lagged, running_max
from wattcast.methods.regression import same_time_before
from wattcast.notices import Notice
from wattcast.series.dataset import Dataset

SET_ASIDE = "readings_set_aside"
_RECENT_DAYS = 7
_EARLIER_DAYS = 28
_FEWEST_EARLIER_DAYS = 14
_DAYS_OF_A_NEW_LEVEL = 2
# A level is new if it leaves the earlier days' range by half its width, and by this share of it.
_LEAST_CHANGE = 0.15
_PARTS_OF_A_DAY = 6
_FEWEST_DISTANCES = 5
# One of the last so many days is unusual if it is so many times as far off as any before them.
_UNUSUAL = {2: 2, _RECENT_DAYS: 4}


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
    is_sound = faults.finds_nothing(judged.target)
    if steps := 0 if is_sound else int(faults.lasting_outage(judged)[cutoff - 1]):
        detail = (
            f"{name} has stayed at {_last_reading(data, cutoff):g} since "
            f"{data.label(cutoff - steps)}. The forecast takes that for its new level, for as long "
            "again. If the meter is at fault, add the period to the model's leave_out."
        )
        return [Notice("new_level", detail)]
    aside = (
        np.zeros(cutoff, bool) if is_sound else (faults.set_aside(judged) & data.observed)[:cutoff]
    )
    if faults.absurd and aside[-1] and abs(judged.target[cutoff - 1]) > faults.absurd:
        detail = (
            f"{name} now reads {_last_reading(data, cutoff):g}, so far above all that it was "
            "trained on that its unit must be wrong. The forecast sets such readings aside, and "
            "earlier values stand in. Correct them or, if they are real, train on them alone."
        )
        return [Notice(SET_ASIDE, detail)]
    latest = judged.target[max(cutoff - max(day, 4), 0) : cutoff]
    middle = np.sort(latest)[len(latest) // 2]
    if not _is_near(middle, *faults.usual_range) and aside[-len(latest) :].mean() < 0.5:
        detail = (
            f"{name} now reads {_last_reading(data, cutoff):.4g}, and its last day lies outside "
            "the range that it was trained on. The forecast follows this level. If it is a fault, "
            "add the period to the model's leave_out; if not, train again."
        )
        return [Notice("new_level", detail)]
    recent = max(cutoff - _RECENT_DAYS * day, 0)
    if len(rows := recent + aside[recent:].nonzero()[0]):
        detail = (
            f"{name} looks like an outage, a stuck meter or a glitch in {len(rows):,} recent "
            f"step(s), from {data.label(rows[0])} to {data.label(rows[-1] + 1)}. The forecast sets "
            "them aside, and earlier values stand in."
        )
        return [Notice(SET_ASIDE, detail)]
    days = min(cutoff // day, _RECENT_DAYS + _EARLIER_DAYS)
    by_day = np.where(aside, np.nan, data.target[:cutoff])[cutoff - days * day :].reshape(days, day)
    return _level_notices(name, by_day) or _pattern_notices(name, by_day)


def _is_near(value: float, low: float, high: float) -> bool:
    margin = _LEAST_CHANGE * max(abs(low), abs(high))
    return low - margin <= value <= high + margin


def _last_reading(data: Dataset, cutoff: int) -> float:
    return float(data.target[np.flatnonzero(data.observed[:cutoff])[-1]])


def _level_notices(name: str, by_day: Floats) -> list[Notice]:
    means = by_day.mean(axis=1)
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


def _pattern_notices(name: str, by_day: Floats) -> list[Notice]:
    """Of readings that are within the fences, but like no earlier day: halved, negated or noise."""
    if len(by_day) < _FEWEST_EARLIER_DAYS or by_day.shape[1] < _PARTS_OF_A_DAY:
        return []
    # Each day's distance from the nearer of two days and a week before it: in all, and at its end.
    later, end = by_day[_RECENT_DAYS:], by_day.shape[1] // _PARTS_OF_A_DAY
    apart = np.abs(later - np.array([by_day[_RECENT_DAYS - 2 : -2], by_day[:-_RECENT_DAYS]]))
    distances = np.fmin.reduce([apart.mean(axis=2), apart[..., -end:].mean(axis=2)], axis=1)
    least = _LEAST_CHANGE * np.fmax.reduce(np.abs(by_day[:_RECENT_DAYS]).mean(axis=1))

    def is_unusual(days: int, times: float) -> bool:
        if len(later) - days < _FEWEST_DISTANCES:
            return False
        usual = np.fmax.reduce(distances[:, :-days], axis=1, keepdims=True)
        return bool((distances[:, -days:] > np.maximum(times * usual, least)).any())

    if not any(starmap(is_unusual, _UNUSUAL.items())):
        return []
    detail = (
        f"Recent readings of {name} are unlike those of any day in the weeks before. The "
        "forecast follows them. If the meter is at fault, add the period to the model's leave_out."
    )
    return [Notice("unusual_readings", detail)]
