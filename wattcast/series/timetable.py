"""When a model's forecasts are issued, which steps each one covers, and what it may know.

A forecast has an **issue time**, an **origin** (its first step), and a **cutoff**: the first step
whose reading has not arrived by the issue. A method forecasts from the cutoff, and the steps before
the origin are dropped. Without a delivery or a reading delay, the cutoff is the origin.

Each forecast reads other runs for its own steps than its neighbours do, but a method takes one
column for many origins. Forecasts that do not overlap can share a column, in which each step has
the value that was known when the forecast of that step was issued. They form one **phase**.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wattcast.arrays import Bools, Ints
from wattcast.series.frequency import coprime_stride
from wattcast.series.grid import Grid
from wattcast.series.runs import Runs

# Each phase costs one more pass over the held-out rows. Four meet each quarter of the day.
_MOST_PHASES = 4
_NEARLY_ALL = 0.998
_GOLDEN_SHARE = 0.382  # its multiples spread evenly, and fall in step with no cycle


@dataclass(frozen=True)
class Issues:
    """Forecasts as they are planned. All but `times` are grid positions."""

    times: Ints
    cutoffs: Ints
    origins: Ints
    ends: Ints


@dataclass(frozen=True)
class Timetable(ABC):
    grid: Grid
    delay_seconds: int
    """How late the readings of the target and of past covariates arrive."""

    @property
    @abstractmethod
    def horizon(self) -> int:
        """The most steps from an origin to the end of its forecast."""

    @property
    @abstractmethod
    def reach(self) -> int:
        """The most steps from a cutoff to the end of its forecast: the method's horizon."""

    @abstractmethod
    def at_origins(self, origins: Ints) -> Issues: ...

    @abstractmethod
    def at_cutoffs(self, cutoffs: Ints) -> Issues: ...

    @abstractmethod
    def origin_at(self, time: int) -> int:
        """The origin of a forecast that is issued at this time."""

    @abstractmethod
    def cutoffs(self, first: int, stop: int) -> Ints:
        """Those in the positions `[first, stop)` from which a training scores itself."""

    @abstractmethod
    def cutoffs_apart(self, first: int, stop: int, stride: int) -> Ints:
        """About `stride` steps apart, at the same positions whatever range is asked for."""

    @abstractmethod
    def phase_of(self, cutoffs: Ints) -> Ints: ...

    @abstractmethod
    def issue_times(self, positions: Ints, phase: int | None) -> tuple[Ints, Bools]:
        """For each step, the issue of the phase's forecast that reads it, and whether it is spare.

        A spare step lies within the method's horizon, but past the end of the forecast. Without a
        phase, the times are those that a fit learns from.
        """

    def suited_to(self, runs: Iterable[Runs], first: int, stop: int) -> Self:
        """With its choices made for training rows at the positions `[first, stop)`."""
        return self

    def cutoffs_at(self, times: Ints) -> Ints:
        """The first step whose reading has not arrived by each time."""
        steps, rest = divmod(self.delay_seconds, self.grid.frequency.seconds)
        if rest:
            return self.grid.positions(times - self.delay_seconds)
        return self.grid.positions(times) - steps  # a day late is one step, on a short day too

    def delivered(self, cutoffs: Ints) -> Bools:
        """In shape (cutoffs, reach): which of the method's leads belong to the forecast."""
        issues, steps = self.at_cutoffs(cutoffs), cutoffs[:, None] + np.arange(self.reach)
        return (issues.origins[:, None] <= steps) & (steps < issues.ends[:, None])


@dataclass(frozen=True)
class Rolling(Timetable):
    """A forecast of so many steps may start at any step, and is issued as that step begins."""

    steps: int
    phases: tuple[int, ...] = ()
    """With runs, the phases that training scores: those that the runs cover best. Otherwise all."""

    @property
    def horizon(self) -> int:
        return self.steps

    @property
    def reach(self) -> int:
        return self._lag + self.steps

    def at_origins(self, origins: Ints) -> Issues:
        return Issues(self.grid.times(origins), origins - self._lag, origins, origins + self.steps)

    def at_cutoffs(self, cutoffs: Ints) -> Issues:
        return self.at_origins(cutoffs + self._lag)

    def origin_at(self, time: int) -> int:
        return self.grid.position(time)

    def cutoffs(self, first: int, stop: int) -> Ints:
        every = np.arange(first, stop)
        chosen = every[np.isin(self.phase_of(every), self.phases)]
        return chosen if len(chosen) else every

    def cutoffs_apart(self, first: int, stop: int, stride: int) -> Ints:
        offset = 0
        if self.phases:
            periods = coprime_stride(stride // self._period, self.grid.frequency)
            offset, stride = self.phases[0] - self._lag, periods * self._period
        return np.arange(first + (offset - first) % stride, stop, stride)

    def phase_of(self, cutoffs: Ints) -> Ints:
        return (cutoffs + self._lag) % self._period

    def issue_times(self, positions: Ints, phase: int | None) -> tuple[Ints, Bools]:
        if phase is None:
            phase = self.phases[0] if self.phases else 0
        leads = (positions - phase) % self._period % self.steps
        return self.grid.times(positions - leads), np.zeros(len(positions), bool)

    def suited_to(self, runs: Iterable[Runs], first: int, stop: int) -> Self:
        """A run that is issued once a day may cover a whole horizon from a few origins alone."""
        covered = sum((self._steps_covered(one, first, stop) for one in runs), np.zeros(1))
        if not covered.any():
            return replace(self, phases=())
        best = np.flatnonzero(covered >= _NEARLY_ALL * covered.max())
        if len(best) > _MOST_PHASES:
            best = best[(np.arange(_MOST_PHASES) * _GOLDEN_SHARE % 1 * len(best)).astype(int)]
        return replace(self, phases=tuple(np.unique(best).tolist()))

    @property
    def _lag(self) -> int:
        return -(-self.delay_seconds // self.grid.frequency.seconds)

    @property
    def _period(self) -> int:
        """Steps between the origins of one phase: a horizon or more, and in step with the day."""
        day = self.grid.frequency.steps_per_day
        parts = (steps for steps in range(self.steps, day) if day % steps == 0)
        return next(parts, -(-self.steps // day) * day)

    def _steps_covered(self, runs: Runs, first: int, stop: int) -> Ints:
        """For each phase, how many steps have a run by the time that their forecast is issued."""
        period, (positions, issued_at) = self._period, runs.first_issues()
        leads = positions - self.grid.positions(issued_at - 1) - 1
        usable = (leads >= 0) & (first <= positions) & (positions < stop)
        # The first run favours whichever phase happens to start with it.
        usable &= positions >= positions[usable].min(initial=stop) + period
        last = positions[usable] % period + period
        earliest = last - np.minimum(leads[usable], self.steps - 1)
        starts, stops = (np.bincount(at, minlength=2 * period + 1) for at in (earliest, last + 1))
        return (starts - stops).cumsum()[:-1].reshape(2, period).sum(axis=0)
