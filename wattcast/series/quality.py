"""What is amiss in a column's readings, and when. Nothing is changed: this only points."""

from dataclasses import dataclass, field

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wattcast.arrays import Bools, Floats, Ints
from wattcast.series.frequency import HOUR
from wattcast.series.grid import Grid
from wattcast.series.missing_codes import likely_codes
from wattcast.series.registers import is_register
from wattcast.series.stuck import EqualRuns, RunLimits
from wattcast.series.times import format_times

_FLAT_STEPS = 6
_SPIKE_WINDOW = 5
_SPIKE_CHANGES = 6  # how many large ordinary changes a spike stands off from its neighbours


@dataclass(frozen=True)
class Stretch:
    """The steps `[start, end)`. `value` is the first reading among them; a gap has none."""

    start: str
    end: str
    steps: int
    value: float | None = None


@dataclass(frozen=True)
class Quality:
    """Each list is in time order and may be cut to the longest; `counts` has the full lengths."""

    start: str | None
    end: str | None
    readings: int
    missing: int
    coverage: float
    minimum: float | None
    maximum: float | None
    counts: dict[str, int]
    gaps: list[Stretch]
    flat_lines: list[Stretch]
    spikes: list[Stretch]
    out_of_range: list[Stretch]
    missing_codes: list[Stretch]
    running_totals: list[Stretch] = field(default_factory=list)


@dataclass(frozen=True)
class _Runs:
    first: Ints
    steps: Ints
    values: Floats | None = None

    def where(self, keep: Bools | Ints) -> "_Runs":
        values = None if self.values is None else self.values[keep]
        return _Runs(self.first[keep], self.steps[keep], values)

    def longest(self, count: int, grid: Grid) -> list[Stretch]:
        runs = self.where(np.sort(np.argsort(-self.steps, kind="stable")[:count]))
        starts, ends = (
            format_times(grid.times(at), grid.zone) for at in (runs.first, runs.first + runs.steps)
        )
        values = [None] * len(starts) if runs.values is None else runs.values.tolist()
        return list(map(Stretch, starts, ends, runs.steps.tolist(), values))


def assess(
    grid: Grid,
    positions: Ints,
    values: Floats,
    *,
    first: int | None = None,
    stop: int | None = None,
    minimum: float | None = None,
    maximum: float | None = None,
    most: int = 100,
) -> Quality:
    """Of the readings at ascending `positions` in `[first, stop)`: by default, first to last."""
    if first is None:
        first = int(positions[0]) if len(positions) else stop or 0
        stop = first if stop is None and not len(positions) else stop
    if stop is None:
        stop = int(positions[-1]) + 1 if len(positions) else first
    is_code = np.isin(values, likely_codes(values))
    low, high = -np.inf if minimum is None else minimum, np.inf if maximum is None else maximum
    outside = (values < low) | (values > high)
    at, real = (positions[~is_code], values[~is_code]) if is_code.any() else (positions, values)
    spiky = _spikes(real)
    found = {
        "gaps": _gaps(positions, first, stop),
        "flat_lines": _flat_lines(at, real, grid),
        "spikes": _runs(at[spiky], real[spiky]),
        "out_of_range": _runs(positions[outside], values[outside]),
        "missing_codes": _runs(positions[is_code], values[is_code], equal=True),
        "running_totals": _running_totals(at, real),
    }
    steps = stop - first
    return Quality(
        start=grid.label(first) if steps else None,
        end=grid.label(stop) if steps else None,
        readings=len(values),
        missing=steps - len(values),
        coverage=len(values) / steps if steps else 0.0,
        minimum=float(values.min()) if len(values) else None,
        maximum=float(values.max()) if len(values) else None,
        counts={kind: len(runs.first) for kind, runs in found.items()},
        **{kind: runs.longest(most, grid) for kind, runs in found.items()},
    )


def _gaps(positions: Ints, first: int, stop: int) -> _Runs:
    edges = np.r_[first - 1, positions, stop]
    before = np.flatnonzero(np.diff(edges) > 1)
    return _Runs(edges[before] + 1, edges[before + 1] - edges[before] - 1)


def _runs(positions: Ints, values: Floats, *, equal: bool = False) -> _Runs:
    """Stretches of consecutive steps; with `equal`, of one value too."""
    runs = EqualRuns.of(values if equal else np.zeros(len(values), bool), positions)
    return _Runs(positions[runs.starts], runs.lengths, values[runs.starts])


def _running_totals(positions: Ints, values: Floats) -> _Runs:
    """One stretch over all the readings of a meter register."""
    whole = _Runs(positions[:1], positions[-1:] + 1 - positions[:1], values[:1])
    return whole.where(np.full(len(whole.first), is_register(values)))


def _is_flag(values: Floats) -> bool:
    return bool(values.any() and not values.all() and np.isin(values, (0, 1)).all())


def _flat_lines(positions: Ints, values: Floats, grid: Grid) -> _Runs:
    """Runs of one value that are long in themselves, and long for this column.

    Zeros are measured against other runs of zeros, so a night without sun is not a finding and
    a day without it is.
    """
    runs = EqualRuns.of(values, positions)

    def limit(factor: int, *, zeros: bool) -> float:
        usual = runs.usual_length(0.75, zeros=zeros, method="lower")
        shortest = max(_FLAT_STEPS, HOUR // grid.frequency.seconds)
        return max(shortest - 1, factor * usual if runs.count(zeros=zeros) > 1 else 0)

    flat = RunLimits(limit(4, zeros=False), limit(2, zeros=True)).stuck(runs)
    found = _Runs(positions[runs.starts], runs.lengths, runs.values)
    return found.where(flat & (not _is_flag(values)))


def _spikes(values: Floats) -> Bools:
    """A Hampel filter (Pearson, 2002), scaled by the column's large changes from step to step.

    The usual scale, the window's own spread, is zero at night and would flag every passing cloud.
    """
    if len(values) < 2 * _SPIKE_WINDOW or _is_flag(values):
        return np.zeros(len(values), bool)
    changes = np.abs(np.diff(values))
    if np.count_nonzero(changes) > 40:  # with fewer, the spikes themselves would set the scale
        changes = changes[changes > 0]
    large = np.quantile(changes, 0.9, method="lower", overwrite_input=True)
    windows = sliding_window_view(np.pad(values, _SPIKE_WINDOW // 2, "reflect"), _SPIKE_WINDOW)
    parts = np.array_split(windows, len(windows) // 50_000 + 1)
    standoffs = (np.abs(part[:, _SPIKE_WINDOW // 2] - np.median(part, axis=1)) for part in parts)
    return np.concatenate([standoff > _SPIKE_CHANGES * large for standoff in standoffs])
