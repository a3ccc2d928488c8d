"""The two regressions that serve a range of leads: a first guess, and its correction."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.methods.features.clock import parts_of_day
from wattcast.methods.features.latest import Latest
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
from wattcast.methods.named_steps import Step
from wattcast.methods.regression import Pairs, widening_edges
from wattcast.methods.state import Stored
from wattcast.series.frequency import DAY

_DELAY_CYCLES = (1, 2, 4, 7, 14)
# With fewer days, each part of the day would learn its own noise, and the forecast would jump.
_FEWEST_CYCLES_FOR_PARTS = 8
# The first guess starts with a part for each hour, and gets one for each half hour as days accrue.
_FEWEST_PARTS, _MOST_PARTS = 24, 48
_SAMPLES_A_CORRECTION_PART, _MOST_CORRECTION_PARTS = 200, 24
_HALF_LIFE_SECONDS = 730 * DAY
_FEWEST_STEPS_A_HALF_LIFE = 2000
_MOST_CORRECTION_SAMPLES = 40_000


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
        spans = pairwise([0, *delays, cycle * cycles])
        return [cls(delay, widening_edges(start, min(delay, horizon))) for start, delay in spans]


@dataclass(frozen=True)
class Stages(Stored):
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

        parts = _parts_of_guess(count // cycle, cycle)
        part = parts_of_day(rows.calendar, parts)
        samples = Samples(table.matrix, rows.target - anchor, weight, part, fold)
        guess = fit_ridge(samples, parts, delay)
        latest = Latest(rows, anchor + apply_ridge(guess, table.matrix, part, fold), delay)
        bias, drivers = usual_bias(latest), _drivers(table, guess[-1], part)
        latest = adapted(shifted(latest, bias))

        parts = _divisor(cycle, min(count // _SAMPLES_A_CORRECTION_PART, _MOST_CORRECTION_PARTS))
        targets = np.arange(max(count - _MOST_CORRECTION_SAMPLES, 0), count)
        part = parts_of_day(rows.calendar, parts)[targets]
        corrections = []
        for pairs in Pairs.drawn(targets, leads.edges, np.random.default_rng(0)):
            matrix = latest.table(Pairs(targets, pairs.origins.clip(1))).matrix
            samples = Samples(matrix, latest.errors[targets], weight[targets], part, fold[targets])
            corrections.append(fit_ridge_from_reference(samples, parts, delay)[-1])
        return cls(leads, guess[-1:], np.array(corrections), bias), latest, drivers

    def first_guess(self, rows: Rows) -> Latest:
        delay, part = self.leads.delay, parts_of_day(rows.calendar, self.guess.shape[1])
        change = apply_ridge(self.guess, regressors(rows, delay).matrix, part)
        return adapted(shifted(Latest(rows, rows.anchor(delay) + change, delay), self.usual_bias))

    def corrected(self, latest: Latest, pairs: Pairs, known: Table | None = None) -> Floats:
        """`known` is `latest.table(pairs)`, for a caller that has it already."""
        rows, guess = latest.rows, latest.guess[pairs.targets]
        if Step.RESIDUAL_REGRESSION not in rows.spec.steps:
            return guess
        part = parts_of_day(rows.calendar, self.corrections.shape[1])[pairs.targets]
        matrix = (known or latest.table(pairs)).matrix
        return guess + apply_ridge(self.corrections, matrix, part, pairs.groups(self.leads.edges))


def rows_read(spec: FeatureSpec) -> int:
    """How many rows before an origin bear on a forecast: recent errors, and what they rest on."""
    clock = spec.clock
    errors = max((MEMORY_CYCLES + 1) * clock.cycle, clock.season + clock.cycle)
    delays = 4 * Leads.covering(spec)[-1].delay
    return delays + errors + rows_watched(clock.cycle) + rows_adapted_on(spec) + spec.reach


def sample_weights(rows: Rows, delay: int) -> Floats:
    """None for a gap, or a row with no history behind it; less for an old row."""
    row = np.arange(len(rows.data))
    steps = max(_HALF_LIFE_SECONDS / rows.data.grid.frequency.seconds, _FEWEST_STEPS_A_HALF_LIFE)
    return rows.data.observed * (row >= delay) * 0.5 ** (row[::-1] / steps)


def folds(rows: Rows) -> Ints:
    """Blocks of whole cycles, dealt out in turn; long ones, since neighbouring errors are alike."""
    count, cycle = len(rows.data), rows.spec.clock.cycle
    longest = 10 if cycle > 1 else max(10, count // 100)
    block = cycle * int(np.clip(count // (cycle * 4 * FOLDS), 1, longest))
    return np.arange(count) // block % FOLDS


def _parts_of_guess(cycles: int, cycle: int) -> int:
    if cycles < _FEWEST_CYCLES_FOR_PARTS:
        return 1
    fewest = min(cycle // 2, _FEWEST_PARTS)
    wanted = max(cycles // _FEWEST_CYCLES_FOR_PARTS, fewest)
    return _divisor(cycle, min(wanted, _MOST_PARTS))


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
