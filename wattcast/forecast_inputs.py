"""The inputs of one forecast: what was known at its issue, and what it then still lacks."""

from dataclasses import replace

import numpy as np

from wattcast.arrays import Floats
from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.series.dataset import Dataset
from wattcast.series.runs import first_known, hindsight_notices
from wattcast.series.timetable import Timetable


def known_at(data: Dataset, timetable: Timetable, as_of: int) -> Dataset:
    """Without the runs issued after `as_of`, and the readings that had not arrived by then."""
    arrived = np.arange(len(data)) < timetable.cutoffs_at(np.array([as_of]))[0] - data.first
    return replace(
        data,
        target=np.where(arrived, data.target, np.nan),
        past={name: np.where(arrived, values, np.nan) for name, values in data.past.items()},
        filled=None if data.filled is None else data.filled | ~arrived,
        runs={name: runs.issued_by(as_of) for name, runs in data.runs.items()},
    )


def history_for(data: Dataset, timetable: Timetable, origin: int, as_of: int | None) -> Dataset:
    """The rows that a fit may see, if it is to forecast from the row `origin`."""
    return (data if as_of is None else known_at(data, timetable, as_of)).rows(
        0, max(min(origin, len(data)), 0)
    )


def with_runs_chosen(
    data: Dataset, timetable: Timetable, steps: range, as_of: int | None
) -> tuple[Dataset, list[Notice]]:
    """One value for each step of a future covariate, for the forecast of the rows `steps`.

    Before the origin these are the values that earlier forecasts read, as in training. From the
    origin on they are the newest run's; without `as_of`, a stored reading comes first.
    """
    if not data.runs:
        return data, []
    rows, window = np.arange(len(data)), slice(steps.start, steps.stop)
    cutoff = timetable.at_origins(np.array([data.first + steps.start])).cutoffs
    issued = replace(data, timetable=timetable).issued_values(int(timetable.phase_of(cutoff)[0]))
    has_ended = as_of is None or rows < data.grid.position(as_of) - data.first
    future, notices = dict(data.future), []
    for name, (earlier, may_stand_in) in issued.items():
        readings, newest = data.future[name], data.runs[name].newest(data.first + rows)
        stored = first_known(np.where(has_ended, readings, np.nan), newest, readings)
        ahead = stored
        if as_of is not None and not np.isnan(newest[window]).all():
            ahead = first_known(np.where(has_ended, readings, np.nan), newest)
        future[name] = np.where(rows < steps.start, np.where(may_stand_in, stored, earlier), ahead)
        # With all that is stored, a reading is hindsight only where it overrules a run.
        stood_in = _differs(ahead, newest) & ((as_of is not None) | ~np.isnan(newest))
        notices += hindsight_notices(name, stood_in[window], "forecast")
    return replace(data, future=future, runs={}, timetable=None), notices


def covariate_notices(data: Dataset, known: int, steps: range, fallback: bool) -> list[Notice]:
    """Of covariates that lack values; one that stops short is refused unless `fallback` is set.

    `known` is the row after the last reading that the forecast uses.
    """
    notices = []
    for name, values in data.future.items():
        missing = np.isnan(values[steps.start : steps.stop])
        if missing[-1]:
            stop = steps.start + int(np.flatnonzero(~missing).max(initial=-1)) + 1
            lack = (
                f"The future covariate {name} stops short: it has no values from "
                f"{data.label(stop)}, and the horizon runs to {data.label(steps.stop)}."
            )
            if not fallback:
                raise InputError(
                    f'{lack} Upload them, shorten the horizon, or pass "fallback": true.',
                    code="covariate_too_short",
                )
            detail = (
                f"{lack} As a fallback for this late feed, its earlier values stand in, and the "
                "bands are wider."
            )
            notices.append(Notice("covariate_too_short", detail))
        elif missing.any():
            detail = (
                f"The future covariate {name} lacks {missing.sum()} steps of the horizon; "
                "earlier values filled them."
            )
            notices.append(Notice("gaps_filled", detail))
    for name, values in data.past.items():
        if np.isnan(values[known - 1 : steps.start]).all():
            detail = (
                f"The past covariate {name} is late. As a fallback, its earlier values stand in."
            )
            notices.append(Notice("late_covariate", detail))
    return notices


def _differs(values: Floats, others: Floats) -> np.ndarray:
    return ~np.isnan(values) & (values != others)
