"""The two regressions that serve a range of leads: a first guess, and its correction."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.methods.features.clock import parts_of_day
from wattcast.methods.features.latest import Latest, Pairs
from wattcast.methods.features.regressors import regressors
from wattcast.methods.features.rows import Rows
from wattcast.methods.features.spec import MEMORY_CYCLES, FeatureSpec
from wattcast.methods.features.table import Table, shares_by_driver
from wattcast.methods.linear.adaptation import adapted, rows_adapted_on
from wattcast.methods.linear.ridge import (
    FOLDS,
    Samples,
    apply_ridge,
    fit_ridge,
    fit_ridge_from_reference,
)
from wattcast.methods.linear.shifts import rows_watched, shifted, usual_bias
from wattcast.methods.state import State
from wattcast.series.frequency import DAY

_DELAY_CYCLES = (1, 2, 4, 7, 14)
# With fewer days, each part of the day would learn its own noise, and the forecast would jump.
_FEWEST_CYCLES_FOR_PARTS = 8
_HALF_LIFE_SECONDS = 730 * DAY
_FEWEST_STEPS_A_HALF_LIFE = 2000
_MOST_CORRECTION_SAMPLES = 40_000
_MOST_PAIRS_AT_ONCE = 100_000


@dataclass(frozen=True)
class Leads:
    """The leads, from 0, that share one delay; in groups that widen with the lead."""

    delay: int
    edges: list[int]

    @classmethod
    def covering(cls, spec: FeatureSpec) -> list[Self]:
        """With delays of 1, 2, 4, 7, 14, 28... cycles; for over two weeks ahead, with three."""
        cycle, horizon = spec.clock.cycle, spec.horizon
        cycles, doublings = -(-horizon // cycle), range(horizon.bit_length())
        delays = [cycle * d for d in _DELAY_CYCLES if d < cycles]
        if cycle > 1 and cycles > _DELAY_CYCLES[-1]:
            delays = [cycle, 7 * cycle]
        elif cycle == 1:
            delays += [28 << k for k in doublings if 28 << k < cycles]
        edges = sorted({base << k for base in (1, 3) for k in doublings})
        ranges = []
        for start, delay in pairwise([0, *delays, cycle * cycles]):
            stop = min(delay, horizon)
            ranges.append(cls(delay, [start, *(e for e in edges if start < e < stop), stop]))
        return ranges

    def batches(self, origins: Ints) -> Iterator[Pairs]:
        """Every one of these leads from each origin, in batches that bound the memory."""
        leads = np.arange(self.edges[0], self.edges[-1])
        size = max(_MOST_PAIRS_AT_ONCE // len(leads), 1)
        for some in np.split(origins, range(size, len(origins), size)):
            yield Pairs((some[:, None] + leads).ravel(), np.repeat(some, len(leads)))


@dataclass(frozen=True)
class Stages:
    leads: Leads
    guess: Floats
    """Shape (1, parts of the day, terms)."""
    corrections: Floats
    """Shape (groups of leads, parts of the day, terms)."""
    usual_bias: float

    @classmethod
    def fit(cls, rows: Rows, leads: Leads) -> tuple[Self, Latest, dict[str, float]]:
        """With first guesses that are each made without their own fold, and the drivers' shares."""
        count, cycle, delay = len(rows.data), rows.spec.clock.cycle, leads.delay
        table, anchor = regressors(rows, delay), rows.anchor(delay)
        weight, fold = sample_weights(rows, delay), folds(rows)

        parts = _divisor(cycle, int(np.clip(count // cycle // 8, min(cycle // 2, 24), 48)))
        if count < _FEWEST_CYCLES_FOR_PARTS * cycle:
            parts = 1
        part = parts_of_day(rows.calendar, parts)
        samples = Samples(table.matrix, rows.target - anchor, weight, part, fold)
        guess = fit_ridge(samples, parts, delay)
        latest = Latest(rows, anchor + apply_ridge(guess, table.matrix, part, fold), delay)
        bias, drivers = usual_bias(latest), _drivers(table, guess[-1], part)
        latest = adapted(shifted(latest, bias))

        parts = _divisor(cycle, min(count // 200, 24))
        targets = np.arange(max(count - _MOST_CORRECTION_SAMPLES, 0), count)
        part = parts_of_day(rows.calendar, parts)[targets]
        random, corrections = np.random.default_rng(0), []
        for first, stop in pairwise(leads.edges):
            origins = np.maximum(targets - random.integers(first, stop, len(targets)), 1)
            matrix = latest.table(Pairs(targets, origins)).matrix
            samples = Samples(matrix, latest.errors[targets], weight[targets], part, fold[targets])
            corrections.append(fit_ridge_from_reference(samples, parts, delay)[-1])
        return cls(leads, guess[-1:], np.array(corrections), bias), latest, drivers

    def first_guess(self, rows: Rows) -> Latest:
        delay, part = self.leads.delay, parts_of_day(rows.calendar, self.guess.shape[1])
        change = apply_ridge(self.guess, regressors(rows, delay).matrix, part)
        return adapted(shifted(Latest(rows, rows.anchor(delay) + change, delay), self.usual_bias))

    def corrected(self, latest: Latest, pairs: Pairs, known: Table) -> Floats:
        """`known` is `latest.table(pairs)`."""
        rows, targets = latest.rows, pairs.targets
        part = parts_of_day(rows.calendar, self.corrections.shape[1])[targets]
        group = np.searchsorted(self.leads.edges, pairs.leads, "right") - 1
        point = latest.guess[targets] + apply_ridge(self.corrections, known.matrix, part, group)
        return np.where(rows.dark(latest.delay)[targets], rows.zero, point)

    def state(self) -> State:
        arrays = {"guess": self.guess, "corrections": self.corrections}
        return State({"leads": asdict(self.leads), "usual_bias": self.usual_bias}, arrays)

    @classmethod
    def restore(cls, state: State) -> Self:
        return cls(
            Leads(**state.values["leads"]), usual_bias=state.values["usual_bias"], **state.arrays
        )


def rows_read(spec: FeatureSpec) -> int:
    """How many rows before an origin bear on a forecast: recent errors, and what they rest on."""
    clock = spec.clock
    errors = max((MEMORY_CYCLES + 1) * clock.cycle, clock.season + clock.cycle)
    delays = 4 * Leads.covering(spec)[-1].delay
    return delays + errors + rows_watched(clock.cycle) + rows_adapted_on(spec) + spec.reach


def sample_weights(rows: Rows, delay: int) -> Floats:
    """None for a gap, or a row with no history behind it; less for an old row."""
    age = np.arange(len(rows.data))[::-1]
    steps = max(_HALF_LIFE_SECONDS / rows.data.grid.frequency.seconds, _FEWEST_STEPS_A_HALF_LIFE)
    return rows.data.observed * (age[::-1] >= delay) * 0.5 ** (age / steps)


def folds(rows: Rows) -> Ints:
    """Blocks of whole cycles, dealt out in turn; long ones, since neighbouring errors are alike."""
    count, cycle = len(rows.data), rows.spec.clock.cycle
    longest = 10 if cycle > 1 else max(10, count // 100)
    block = cycle * int(np.clip(count // (cycle * 4 * FOLDS), 1, longest))
    return np.arange(count) // block % FOLDS


def _divisor(cycle: int, most: int) -> int:
    """The most parts, up to `most`, into which a day's steps divide evenly."""
    return max(parts for parts in range(1, max(most, 1) + 1) if cycle % parts == 0)


def _drivers(table: Table, coefficients: Floats, part: Ints) -> dict[str, float]:
    """How far each driver moves the first guess: the deviation of the sum of its terms."""
    some = np.random.default_rng(0).permutation(len(part))[:4000]
    terms = table.matrix[some] * coefficients[part[some], :-1]
    names = list(dict.fromkeys(table.drivers))
    membership = np.array(table.drivers)[:, None] == np.array(names)
    return shares_by_driver(names, (terms @ membership).std(axis=0))
