"""A future covariate's latest runs and readings, each judged against the column's past.

An upload, a forecast and the status board all ask here, and so they agree.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.series.frequency import DAY, Frequency
from wattcast.series.grid import Grid
from wattcast.series.plausibility import FEWEST_DAYS, Doubt, Usual
from wattcast.series.runs import Runs, first_known
from wattcast.series.times import format_time

IMPLAUSIBLE = "implausible_covariate"
_SHORTEST_STEP_SECONDS = 60
_KINDS = np.float64, np.int64, np.int64, np.float64
_USUAL_DAYS = 28
_JUDGED_DAYS_BACK = 14  # so long does a method remember the weather
_JUDGED_DAYS_AHEAD = 7  # later ones may be of another season


@dataclass(frozen=True)
class Finding:
    """Of one run, or of a stretch of readings."""

    issued_at: int | None
    positions: Ints
    values: Floats
    doubt: Doubt

    @property
    def is_wrong(self) -> bool:
        return bool(self.doubt.wrong.any())

    def is_read(self, column: Floats, first: int, since: int) -> bool:
        """Whether a column that starts at `first` has any of them from the position `since` on."""
        doubted = (self.positions >= since) & (self.doubt.wrong | (not self.is_wrong))
        return bool((column[self.positions[doubted] - first] == self.values[doubted]).any())

    def described(self, name: str, grid: Grid) -> str:
        if self.issued_at is None:
            which = f"from {grid.label(int(self.positions[0]))}"
        else:
            which = f"in the run of {format_time(self.issued_at, grid.zone)}"
        return f"The values of {name} {which} {self.doubt.cause}."


def is_judged(frequency: Frequency) -> bool:
    """Steps from a minute to a day are, if they fill a day."""
    return frequency.seconds >= _SHORTEST_STEP_SECONDS and DAY % frequency.seconds == 0


def judged_span(frequency: Frequency, origin: int) -> tuple[int, int]:
    """The positions `[first, stop)` that are read for a forecast from the position `origin`."""
    day = frequency.steps_per_day
    return origin - _USUAL_DAYS * day, origin + _JUDGED_DAYS_AHEAD * day


def screen(
    frequency: Frequency,
    first: int,
    readings: Floats,
    runs: Runs,
    origin: int,
    measured_until: int | None = None,
) -> tuple[Finding, ...]:
    """Oldest first. `readings` start at the position `first`, and end where the forecast does.

    Only what comes before the position `origin` says what is usual, and of the readings only
    those before `measured_until`. A fleet's members share one answer.
    """
    day, (start, stop) = frequency.steps_per_day, judged_span(frequency, origin)
    start, stop = max(start, first + (origin - first) % day), min(stop, first + len(readings))
    if not is_judged(frequency) or origin - start < FEWEST_DAYS * day or stop < origin:
        return ()
    runs = runs.between(start, stop)
    arrays = readings[start - first : stop - first], runs.positions, runs.issued_at, runs.values
    measured = origin if measured_until is None else min(measured_until, origin)
    contents = (np.asarray(one, kind).tobytes() for one, kind in zip(arrays, _KINDS, strict=True))
    return _screened(day, start, origin, measured, *contents)


def without_wrong(
    findings: tuple[Finding, ...], first: int, readings: Floats, runs: Runs
) -> tuple[Floats, Runs]:
    """A run that is all wrong as far as it was judged is wrong to its end."""
    readings, kept = readings.copy(), np.ones(len(runs), bool)
    for finding in findings:
        wrong, is_whole = finding.positions[finding.doubt.wrong], finding.doubt.wrong.all()
        if finding.issued_at is not None:
            own = runs.issued_at == finding.issued_at
            kept &= ~own if is_whole else ~(own & np.isin(runs.positions, wrong))
        else:
            readings[wrong - first] = np.nan
    return readings, runs.only(kept)


@lru_cache(maxsize=64)
def _screened(
    day: int, start: int, origin: int, measured_until: int, *contents: bytes
) -> tuple[Finding, ...]:
    arrays: list[np.ndarray] = [np.frombuffer(*pair) for pair in zip(contents, _KINDS, strict=True)]
    readings, *entries = arrays
    runs, past = Runs(*entries), np.arange(start, origin)
    # Runs come first: they are what a model reads, in training too.
    measured = np.where(past < measured_until, readings[: len(past)], np.nan)
    known = first_known(runs.newest(past), measured)
    if (usual := Usual.of(known.reshape(-1, day), start)) is None:
        return ()
    findings = []
    for issued_at, positions, values in _parts(usual, readings, runs, origin):
        sound = np.flatnonzero(~np.isnan(known[: positions[0] - start]))
        before = (start + int(sound[-1]), float(known[sound[-1]])) if len(sound) else None
        if doubt := usual.doubt(positions, values, before):
            findings.append(Finding(issued_at, positions, values, doubt))
            rows = positions[wrong := doubt.wrong & (positions < origin)] - start
            known[rows[known[rows] == values[wrong]]] = np.nan
    return tuple(findings)


def _parts(
    usual: Usual, readings: Floats, runs: Runs, origin: int
) -> Iterator[tuple[int | None, Ints, Floats]]:
    """Each recent run, each recent day of readings that was odd, and the readings ahead."""
    day = usual.days.shape[1]
    since = origin - _JUDGED_DAYS_BACK * day
    order = np.argsort(runs.issued_at, kind="stable")
    starts = np.flatnonzero(np.diff(runs.issued_at[order])) + 1
    for run in np.split(order, starts) if len(order) else ():
        if runs.positions[run[-1]] >= since:
            yield int(runs.issued_at[run[0]]), runs.positions[run], runs.values[run]
    odd = [(row, row + day) for row in day * np.flatnonzero(usual.is_odd)]
    for start, stop in (*odd, (origin - usual.first, len(readings))):
        rows = start + np.flatnonzero(~np.isnan(readings[start:stop]))
        if len(rows) and usual.first + start >= since:
            yield None, usual.first + rows, readings[rows]
