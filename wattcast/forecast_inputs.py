"""The inputs of one forecast: what was known at its issue, and what it then still lacks."""

from dataclasses import replace

import numpy as np

from wattcast.arrays import Bools, Floats
from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import Frequency
from wattcast.series.runs import (
    LONGEST_HOLD_SECONDS,
    NO_RUNS,
    first_known,
    hindsight_notices,
    spacing,
)
from wattcast.series.screening import IMPLAUSIBLE, Finding, screen, without_wrong
from wattcast.series.timetable import Timetable

_NOTICED_DAYS_BACK = 1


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


def screened(
    data: Dataset, inputs: Dataset, origin: int, as_of: int | None
) -> tuple[Dataset, list[Notice]]:
    """`data` without the values of future covariates that are plainly wrong.

    The notices are of values that the forecast would have read: those of `inputs`.
    """
    future, runs, notices, first = dict(data.future), dict(data.runs), [], data.first
    frequency, changed = data.grid.frequency, False
    for name, readings in data.future.items():
        own = data.runs.get(name, NO_RUNS)
        ended = data.grid.position(as_of) if as_of is not None and len(own) else None
        findings = screen(frequency, first, readings, own, first + origin, ended)
        if any(one.is_wrong for one in findings):
            future[name], kept = without_wrong(findings, first, readings, own)
            runs |= {name: kept} if name in runs else {}
            changed = True
            if ended is not None:  # a later measurement must not take the place of a run
                held = own.positions[own.positions.searchsorted(ended) :] - first
                future[name][held[(held >= 0) & (held < len(data))]] = np.nan
        since = first + origin - _NOTICED_DAYS_BACK * frequency.steps_per_day
        read = [one for one in findings if one.is_read(inputs.future[name], first, since)]
        if read:
            latest = max(read[::-1], key=lambda one: one.positions[-1] >= first + origin)
            others = runs.get(name, NO_RUNS).newest(latest.positions[latest.doubt.wrong])
            outcome = _outcome(latest, first + origin, has_others=not np.isnan(others).any())
            notices.append(Notice(IMPLAUSIBLE, f"{latest.described(name, data.grid)} {outcome}"))
    return replace(data, future=future, runs=runs) if changed else data, notices


def _outcome(finding: Finding, origin: int, *, has_others: bool) -> str:
    if not finding.is_wrong:
        return "That may be real, so the forecast follows them. Check the feed."
    if has_others:
        return "They are set aside, and another run stands in."
    if finding.positions[finding.doubt.wrong][-1] < origin:
        return "They are set aside, and earlier values stand in."
    return (
        "They are set aside. Where no other run has values, earlier days stand in: the forecast "
        "does not know that weather, and its bands are wider."
    )


def covariate_notices(data: Dataset, known: int, steps: range, fallback: bool) -> list[Notice]:
    """Of covariates that lack values; one that stops short is refused unless `fallback` is set.

    `known` is the row after the last reading that the forecast uses.
    """
    notices = []
    for name, values in data.future.items():
        missing = lacking_steps(values, steps, data.grid.frequency)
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


def lacking_steps(values: Floats, steps: range, frequency: Frequency) -> Bools:
    """For each of the `steps`. Values that are hourly, say, lack nothing on half-hourly steps."""
    missing = np.isnan(values[steps.start : steps.stop])
    if not missing.any():
        return missing
    longest = LONGEST_HOLD_SECONDS // frequency.seconds
    rows = np.flatnonzero(~np.isnan(values[: steps.stop]))
    span = spacing(rows[rows >= min(steps.start, steps.stop - 4 * longest)], frequency)
    held = rows[rows > steps.start - span, None] + np.arange(span)
    return missing & ~np.isin(steps, held)


def _differs(values: Floats, others: Floats) -> np.ndarray:
    return ~np.isnan(values) & (values != others)
