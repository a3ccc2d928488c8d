"""The two regressions that serve a range of leads: a first guess, and its correction."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from wattcast.arrays import Floats, Ints
from wattcast.methods.features.origins import Latest
from wattcast.methods.features.rows import Rows
from wattcast.methods.features.table import Table
from wattcast.methods.linear.ridge import FOLDS, Samples, apply_ridge, fit_ridge
from wattcast.methods.state import State

_HALF_LIFE_SECONDS = 2 * 365 * 86_400
_MOST_CORRECTION_SAMPLES = 40_000


def lead_ranges(cycle: int, horizon: int) -> list[tuple[int, list[int]]]:
    """Each delay, in steps, and the edges of the groups of leads (from 0) that it serves.

    Delays are 1, 2, 4, 7, 14, 28... cycles. Groups widen with the lead, as its effect fades.
    """
    cycles = -(-horizon // cycle)
    delays = [cycle * d for d in (1, 2, 4, *(7 << k for k in range(24))) if d < cycles]
    delays.append(cycle * cycles)
    edges = sorted({base << k for base in (1, 3) for k in range(horizon.bit_length())})
    return [
        (
            delay,
            [start, *(e for e in edges if start < e < min(delay, horizon)), min(delay, horizon)],
        )
        for start, delay in pairwise([0, *delays])
    ]


@dataclass(frozen=True)
class Stages:
    """Coefficients have a first axis for the folds until `without_folds` drops it to one."""

    delay: int
    edges: list[int]
    guess: Floats
    corrections: Floats
    """One for each group of leads."""

    @classmethod
    def fit(cls, rows: Rows, table: Table, delay: int, edges: list[int]) -> Self:
        count, cycle = len(rows.data), rows.layout.clock.cycle
        age = np.arange(count)[::-1] * rows.data.grid.frequency.seconds
        half_life = max(_HALF_LIFE_SECONDS, 2000 * rows.data.grid.frequency.seconds)
        weight = rows.data.observed * (np.arange(count) >= delay) * 0.5 ** (age / half_life)
        fold, anchor = folds(rows), rows.anchor(delay)

        parts = min(cycle, 48, max(count // 80, 12))
        part = rows.layout.clock.parts_of_day(rows.calendar, parts)
        guess = fit_ridge(Samples(table.matrix, rows.target - anchor, weight, part, fold), parts)
        latest = Latest(rows, anchor + apply_ridge(guess, table.matrix, part, fold), delay)

        parts = min(cycle, 24, max(count // 200, 1))
        part = rows.layout.clock.parts_of_day(rows.calendar, parts)
        targets = np.arange(max(count - _MOST_CORRECTION_SAMPLES, 0), count)
        random, corrections = np.random.default_rng(0), []
        for first, stop in pairwise(edges):
            origins = np.maximum(targets - random.integers(first, stop, len(targets)), 1)
            matrix = latest.table(targets, origins).matrix
            samples = Samples(
                matrix, latest.errors[targets], weight[targets], part[targets], fold[targets]
            )
            corrections.append(fit_ridge(samples, parts))
        return cls(delay, edges, guess, np.array(corrections))

    def first_guess(self, rows: Rows, table: Table, fold: Ints | int = -1) -> Latest:
        part = rows.layout.clock.parts_of_day(rows.calendar, self.guess.shape[1])
        change = apply_ridge(self.guess, table.matrix, part, fold)
        return Latest(rows, rows.anchor(self.delay) + change, self.delay)

    def corrected(self, latest: Latest, known: Table, targets: Ints, origins: Ints) -> Floats:
        """`known` is `latest.table(targets, origins)`."""
        rows = latest.rows
        part = rows.layout.clock.parts_of_day(rows.calendar, self.corrections.shape[2])[targets]
        group = np.searchsorted(self.edges, targets - origins, "right") - 1
        change = apply_ridge(self.corrections[:, -1], known.matrix, part, group)
        return latest.guess[targets] + change

    def without_folds(self) -> "Stages":
        return Stages(self.delay, self.edges, self.guess[-1:], self.corrections[:, -1:])

    def state(self) -> State:
        arrays = {"guess": self.guess, "corrections": self.corrections}
        return State({"delay": self.delay, "edges": self.edges}, arrays)

    @classmethod
    def restore(cls, state: State) -> Self:
        return cls(**state.values | state.arrays)


def folds(rows: Rows) -> Ints:
    """Blocks of whole cycles, dealt out in turn; long ones, since neighbouring errors are alike."""
    count, cycle = len(rows.data), rows.layout.clock.cycle
    block = cycle * int(np.clip(count // (cycle * 4 * FOLDS), 1, 10))
    return np.arange(count) // block % FOLDS
