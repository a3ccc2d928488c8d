"""The rules that give a model or a member its state, and the cause in words."""

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from sqlalchemy.orm import Session

from service.operations.status.feeds import Feed
from service.operations.status.subjects import Issued, Subject
from wattcast.arrays import Floats
from wattcast.evaluation import drift
from wattcast.fleets.tables import FIRST_QUANTILE, NAIVE, POINT
from wattcast.series.frequency import DAY, HOUR

State = Literal["untrained", "stale_feed", "expired", "degraded", "ok"]
STATES: tuple[State, ...] = get_args(State)
"""Worst first. The first that applies wins."""

DEGRADED_ERROR_RATIO = 2.5
DEGRADED_COVERAGE_SHARE = 0.25
_FEWEST_STEPS_OF_COVERAGE = 48
_LONGEST_UNCHECKED = HOUR  # a covariate in another series may have got stuck meanwhile


@dataclass(frozen=True)
class Live:
    count: int
    mae: float
    naive_mae: float
    coverage: float | None
    error_ratio: float


@dataclass(frozen=True)
class Verdict:
    state: State
    cause: str
    due_at: int
    """When the clock alone may change it."""
    awaited: Feed | None = None


def live_score(subject: Subject, first_origin: int | None = None) -> Live | None:
    """Its out-of-sample forecasts against its latest readings."""
    if subject.held_out is None or not (errors := _errors(subject, first_origin)).size:
        return None
    mae, naive_mae = abs(errors[:2]).mean(axis=1).tolist()
    low, high = errors[2:, ~np.isnan(errors[2])]
    coverage = float(((low <= 0) & (high >= 0)).mean()) if len(low) else None
    ratio = drift.error_ratio(errors[0], subject.held_out["mae"], subject.target.values)
    return Live(errors.shape[1], mae, naive_mae, coverage, ratio)


def drift_ratio(subject: Subject, live: Live | None) -> float | None:
    if live is None or subject.held_out is None:
        return None
    errors, readings = _errors(subject, subject.trained_until)[0], subject.target.values
    horizon = subject.plan.span // subject.target.grid.frequency.seconds
    return drift.drift_ratio(errors, subject.held_out["mae"], readings, horizon)


def _errors(subject: Subject, first_origin: int | None) -> Floats:
    """Four rows: the point, seasonal naive, and the edges of the band, each less the reading."""
    times, values, parts = subject.target.times, subject.target.values, [np.zeros((4, 0))]
    for one in subject.forecasts if len(times) else ():
        is_fair = one.out_of_sample and (first_origin is None or one.origin >= first_origin)
        if is_fair and one.origin <= times[-1] and one.end > times[0]:
            nearest = np.minimum(np.searchsorted(times, one.times), len(times) - 1)
            rows = [POINT, NAIVE, FIRST_QUANTILE, -1]
            has_band = len(one.table) > FIRST_QUANTILE + 1
            above = one.table[rows if has_band else rows[:2] * 2] - values[nearest]
            above[2:] *= 1 if has_band else np.nan
            parts.append(above[:, times[nearest] == one.times])
    return np.hstack(parts)


def verdict_on(db: Session, subject: Subject, live: Live | None, moment: int) -> Verdict:
    plan, later = subject.plan, moment + _LONGEST_UNCHECKED
    left_out = f" The last run left it out: {subject.error['detail']}" if subject.error else ""
    if subject.held_out is None:
        return Verdict("untrained", f"It has no trained version.{left_out}", later)
    for_now = [one for one in subject.forecasts if one.origin <= plan.next_origin]
    covering = max(for_now, key=lambda one: one.end, default=None)
    covering = covering if covering and covering.end > plan.due_step else None
    moments = [later, plan.changes_at, plan.expires_at(covering.end) if covering else later]
    for feed in (subject.target, *subject.past, *subject.future):
        if trouble := _trouble(db, subject, feed, covering):
            return Verdict("stale_feed", trouble, later, feed)
        if feed not in subject.future:
            moments.append(plan.late_from(feed.grid, feed.last or 0))
    due_at = min(one for one in moments if one > moment)
    # A run that arrives in another series is not in the basis, and must show as soon.
    awaited = next((one for one in subject.future if one.series != subject.target.series), None)
    state, cause = _by_forecasts(subject, live, for_now, covering, left_out)
    for feed in subject.future:
        if finding := feed.finding(db, plan.due_step):
            cause += f" {finding.described(_name(subject, feed), feed.grid)} That may be real."
    return Verdict(state, cause, due_at, awaited)


def _by_forecasts(
    subject: Subject,
    live: Live | None,
    for_now: list[Issued],
    covering: Issued | None,
    left_out: str,
) -> tuple[State, str]:
    if covering is None:
        return "expired", _expiry(subject, for_now) + left_out
    if left_out:
        return "degraded", f"An earlier forecast still stands.{left_out}"
    if live and subject.held_out and (decline := _decline(live, subject.held_out)):
        return "degraded", decline
    if live is None:
        return "ok", "No recent reading has met one of its forecasts yet."
    return "ok", "Its readings arrive, and its forecast is current."


def _name(subject: Subject, feed: Feed) -> str:
    return feed.column if feed.series == subject.target.series else f"{feed.series}/{feed.column}"


def _trouble(db: Session, subject: Subject, feed: Feed, covering: Issued | None) -> str | None:
    is_target, plan = feed is subject.target, subject.plan
    name = _name(subject, feed) if is_target else f"The covariate {_name(subject, feed)}"
    if feed in subject.future:
        if (finding := feed.finding(db, plan.due_step)) and finding.is_wrong:
            described = finding.described(_name(subject, feed), feed.grid)
            return f"{described} Forecasts set them aside."
        needed = covering.end if covering else plan.due_step + 1
        if feed.reach is None:
            return f"{name} has no values."
        if feed.reach < needed:
            what = f"its forecast runs to {feed.label(needed)}" if covering else "more are due"
            return f"{name} has values only up to {feed.label(feed.reach)}, and {what}."
    elif feed.last is None:
        return f"{name} has no readings."
    elif plan.late_from(feed.grid, feed.last) <= plan.readings_judged_at:
        silence = _duration(plan.readings_judged_at - feed.last - feed.grid.frequency.seconds)
        last = feed.label(feed.last)
        return f"{name} has been silent for over {silence}: its last reading is of {last}."
    fault = feed.fault(db, is_target=is_target)
    return fault and f"{name} {fault}."


def _expiry(subject: Subject, for_now: list[Issued]) -> str:
    label = subject.target.label
    if not subject.forecasts:
        return "It has no forecast yet."
    if not for_now:
        return f"No forecast covers {label(subject.plan.due_step)}; there are only later ones."
    ended = label(max(one.end for one in for_now))
    return f"Its forecasts end at {ended}, and one from {label(subject.plan.due_step)} is due."


def _decline(live: Live, held_out: dict[str, float | None]) -> str | None:
    if live.count >= drift.FEWEST_SCORED_STEPS and live.error_ratio > DEGRADED_ERROR_RATIO:
        return (
            f"Its live error is {live.error_ratio:,.1f} times the held-out error: "
            f"MAE {live.mae:.4g} against {held_out['mae'] or 0:.4g}."
        )
    expected, is_long = held_out["coverage"], live.count >= _FEWEST_STEPS_OF_COVERAGE
    if not (expected and is_long and live.coverage is not None and live.error_ratio > 1):
        return None
    if live.coverage >= DEGRADED_COVERAGE_SHARE * expected:
        return None
    return f"Its band held {live.coverage:.0%} of recent readings, against {expected:.0%} held out."


def _duration(seconds: int) -> str:
    count, unit = (seconds // DAY, "day") if seconds >= 2 * DAY else (seconds // HOUR, "hour")
    return f"{count:,} {unit}{'s' * (count != 1)}"
