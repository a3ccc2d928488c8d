"""Quantiles from out-of-sample errors, which follow the season as new errors arrive.

A band is the point forecast, plus the shape of the held-out errors, times their size at that lead,
time of day and level (`ErrorProfile`), times how much larger the recent errors have been. Where
the method learns quantiles of its own, the two are blended (`LearnedShare`).
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from wattcast.arrays import Floats, Ints, Json
from wattcast.bands.error_profile import ErrorProfile, Steps
from wattcast.bands.learned import LearnedShare
from wattcast.bands.recent_errors import RecentErrors
from wattcast.bands.tracking import STEADY, Tracking
from wattcast.methods.base import LEARNED_LEVELS, Estimate, HeldOut
from wattcast.methods.features.clock import ENVELOPE_DAYS, rests_at_night
from wattcast.methods.named_steps import SECOND_RELEASE, Step, StepNames
from wattcast.methods.quantiles.method import is_lumpy
from wattcast.methods.state import State, Stored
from wattcast.series.dataset import Dataset
from wattcast.series.frequency import DAY, Frequency, coprime_stride
from wattcast.series.timetable import Rolling
from wattcast.uncertainty.correlation import LeadCorrelation
from wattcast.uncertainty.distribution import LEVELS, interpolation

Predict = Callable[[Ints], Floats]
Widen = Callable[[Floats], Floats]
"""From the errors that are usual at each step to those that a late feed leads one to expect."""
_WINDOW_STEPS = (200, 3000)
_PROBES = (8, 100)
"""The fewest and the most earlier forecasts that a band asks for."""
# The spread of held-out errors carries over to later seasons; most of their bias does not.
_LASTING_BIAS = 0.25


@dataclass(frozen=True)
class Calibration(Stored):
    profile: ErrorProfile
    held_out: RecentErrors
    """The errors up to the end of training, after which the model's own are out of sample."""
    trained_until: int
    """The grid position that follows the training rows."""
    window: int
    """How many steps back errors count."""
    night_steps: int
    """The steps of a day if the target rests at night; otherwise 0."""
    usual: float
    """The expected error that the earlier forecasts meet, on average, in one step of the grid."""
    correlation: LeadCorrelation | None = None
    learned: LearnedShare | None = None
    half_lives: int = STEADY.half_lives
    named_steps: StepNames = SECOND_RELEASE

    @classmethod
    def fit(
        cls,
        data: Dataset,
        held_out: HeldOut,
        quantiles: tuple[float, ...],
        tracking: Tracking = STEADY,
        named_steps: StepNames = SECOND_RELEASE,
    ) -> Self:
        """`data` are the training rows: errors at later origins are out of sample too."""
        frequency, horizon = data.grid.frequency, held_out.point.shape[1]
        day = frequency.steps_per_day
        solar = 1 < day <= len(data) / 4 and rests_at_night(data.target, data.calendar.slot)
        night_steps = day if solar else 0
        window = int(np.clip(tracking.window_days * DAY // frequency.seconds, *_WINDOW_STEPS))
        window = max(window, 2 * horizon)

        steps = _steps(data, held_out.origins, held_out.point, night_steps, named_steps)
        errors = data.actuals(held_out.origins, horizon) - held_out.point
        profile = ErrorProfile.fit(steps, errors)
        expected = profile.size(steps)
        recent = RecentErrors.of(steps, errors, expected)
        usual = (expected.mean() or 1.0) * min(horizon / _stride(horizon, window, frequency), 1)
        fitted = cls(profile, recent, data.first + len(data), window, night_steps, float(usual))
        fitted = replace(fitted, half_lives=tracking.half_lives, named_steps=named_steps)

        growth = fitted._growth(recent, steps)
        margin = tracking.margin if Step.BAND_MARGIN in named_steps else 1
        bias_share = _LASTING_BIAS if Step.HELD_OUT_BIAS in named_steps else 0
        profile = profile.shaped(steps, errors, expected * growth, quantiles, margin, bias_share)
        scaled = errors / np.where(steps.dark, np.nan, expected * growth)
        delivered = data.timetable.horizon if data.timetable else horizon
        correlation = LeadCorrelation.fit(scaled[:, -delivered:], frequency)
        fitted = replace(fitted, profile=profile, correlation=correlation)
        if held_out.quantiles is None:
            return fitted
        own = _at_learned_levels(fitted._around(steps, expected * growth)[..., -len(LEVELS) :])
        estimate = Estimate(held_out.point, held_out.quantiles)
        lumpy = not solar and is_lumpy(data)
        learned = LearnedShare.fit(estimate, errors + held_out.point, own, growth, lumpy)
        return replace(fitted, learned=learned)

    def bands(self, data: Dataset, origins: Ints, point: Floats, predict: Predict) -> Floats:
        """Shape (origins, horizon, quantiles). `predict` forecasts from other rows of `data`."""
        probes = self.probes(data, origins)
        earlier = HeldOut(probes, predict(probes)) if len(probes) else None
        return self.quantiles(data, origins, Estimate(point), earlier)[0]

    def quantiles(
        self,
        data: Dataset,
        origins: Ints,
        estimate: Estimate,
        earlier: HeldOut | None,
        widen: Widen | None = None,
        quantiles: tuple[float, ...] = (),
    ) -> tuple[Floats, Floats]:
        """The bands, and the same at `LEVELS`; with a learned share, at `LEARNED_LEVELS`.

        `earlier` are the forecasts from the `probes`. `quantiles` are the levels of the bands,
        which only a learned share needs.
        """
        point = estimate.point
        recent = self.held_out.since(data.first + int(origins[0]) - self.window)
        if earlier is not None:
            probed = _steps(
                data, earlier.origins, earlier.point, self.night_steps, self.named_steps
            )
            errors = data.actuals(earlier.origins, point.shape[1]) - probed.point
            recent = recent.then(RecentErrors.of(probed, errors, self.profile.size(probed)))
        steps = _steps(data, origins, point, self.night_steps, self.named_steps)
        growth = self._growth(recent, steps)
        size = self.profile.size(steps) * growth
        if widen:
            wider = np.where(steps.dark, 0, widen(size))
            widening = np.divide(wider, size, where=size > 0, out=np.zeros_like(size))
            # Squared, since learned quantiles may follow only the root of the growth.
            size, growth = wider, growth * widening**2
        around = self._around(steps, size)
        bands, values = around[..., : -len(LEVELS)], around[..., -len(LEVELS) :]
        if self.learned is None or estimate.quantiles is None:
            return bands, values
        return (
            self.learned.blended(estimate, quantiles, bands, growth),
            self.learned.blended(estimate, LEARNED_LEVELS, _at_learned_levels(values), growth),
        )

    def without_bands(self) -> Self:
        shapes = self.profile.shapes[-len(LEVELS) :]
        return replace(self, profile=replace(self.profile, shapes=shapes))

    def _growth(self, recent: RecentErrors, steps: Steps) -> Floats:
        """How much larger than usual the errors before each step's origin have been."""
        growth, window = np.ones(steps.point.shape), self.window
        if Step.ERROR_GROWTH in self.named_steps:
            origins, half_life = steps.positions[:, 0], window / self.half_lives
            growth *= recent.growth(origins, window, self.usual, half_life)[:, None]
        if Step.GROWTH_BY_TIME_OF_DAY in self.named_steps:
            growth *= recent.growth_by_time(steps, window, self.usual)
        return growth

    def _around(self, steps: Steps, size: Floats) -> Floats:
        centre = np.where(steps.dark, 0, steps.point)
        return centre[..., None] + size[..., None] * self.profile.shape(steps)

    @property
    def history(self) -> int:
        """How many rows before an origin `bands` reads, or asks `predict` to reach back."""
        return self.window + self.profile.horizon + ENVELOPE_DAYS * self.night_steps

    def state(self) -> State:
        arrays = {"correlation": self.correlation.table} if self.correlation else {}
        state = Stored.state(replace(self, correlation=None))
        del state.values["correlation"]
        return replace(state, arrays=arrays)

    @classmethod
    def restore(cls, state: State, state_format: int = 1) -> Self:
        tables: Json = {name: LeadCorrelation(table) for name, table in state.arrays.items()}
        return super().restore(State(state.values, tables, state.parts))

    def probes(self, data: Dataset, origins: Ints) -> Ints:
        """Earlier origins, after training, whose errors are known at one of `origins`.

        They stand at fixed positions of the grid, so one origin alone meets the same as many do.
        """
        horizon = self.profile.horizon
        stride, reach = _stride(horizon, self.window, data.grid.frequency), self.window + horizon
        start = max(self.trained_until - data.first, int(origins[0]) - reach + 1, 1)
        timetable, first = data.timetable or Rolling(data.grid, 0, horizon), data.first
        rows = timetable.cutoffs_apart(first + start, first + int(origins[-1]), stride) - first
        rows = rows[origins[np.searchsorted(origins, rows, "right")] - rows < reach]
        return rows[~np.isnan(data.actuals(rows, horizon)).all(axis=1)]


def _steps(data: Dataset, origins: Ints, point: Floats, night: int, names: StepNames) -> Steps:
    steps = Steps.of(data, origins, point, night)
    return steps.with_novelty(data) if Step.NOVELTY in names else steps


def _at_learned_levels(values: Floats) -> Floats:
    return values @ interpolation(LEVELS, np.array(LEARNED_LEVELS))


def _stride(horizon: int, window: int, frequency: Frequency) -> int:
    """A horizon, so that each step is forecast once, unless that makes too many or too few."""
    fewest, most = _PROBES
    return coprime_stride(min(max(horizon, window // most), window // fewest), frequency)
