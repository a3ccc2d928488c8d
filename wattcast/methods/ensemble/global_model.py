"""One model for all of a fleet's members (Montero-Manso and Hyndman 2021).

A linear regression combines the simple guesses. Gradient-boosted trees then correct it. Both learn
from a bounded sample of the members' rows, and both aim at the median.

The settings were chosen on other periods of the benchmark's real fleets than those that it scores.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Self

import numpy as np

from wattcast.arrays import Floats
from wattcast.errors import TooLittleHistory
from wattcast.methods.base import FitContext
from wattcast.methods.boosting.trees import repeatable
from wattcast.methods.ensemble.features import LEADING_GUESSES, Features
from wattcast.methods.ensemble.forest import DEPTH, Forest
from wattcast.methods.pooled.corrections import History
from wattcast.methods.pooled.fitting import Evidence, Pool, capped
from wattcast.methods.regression import solve_ridge
from wattcast.methods.state import Stored

_MOST_SAMPLES = 200_000
_LEADS_A_ROW = 3  # the most times that one row is drawn, on average
_CHANGED_SHARE = 0.25  # of the samples, which come from readings with made-up changes of habit
_DAYS_BETWEEN_CHANGES, _LEVELS, _SWINGS = (10, 35), (0.6, 1.3), (0.1, 1.4)
_MOST_TREES, _ROWS_A_TREE = 200, 250
_LEARNING_RATE = 0.16
_HUBER_SHARE = 0.3  # of the mean absolute residual: larger ones count by their sign alone
_REWEIGHTINGS, _PENALTY, _SHORT_PENALTY = 6, 1e-4, 30
_WILD_SPREADS = 25  # terms and targets are cut here, so that one bad meter cannot steer a fit
_HEAVIEST = 2.0  # and no row weighs more than one whose spread is so many times its level


@dataclass(frozen=True)
class _Samples:
    """Along the last axis. Terms and target are in units of the spread, less the usual."""

    terms: np.ndarray
    conditions: np.ndarray
    target: Floats
    weight: Floats
    guesses: int


@dataclass(frozen=True)
class GlobalModel(Stored):
    coefficients: Floats
    centres: np.ndarray
    widths: np.ndarray
    """By these two, each feature is brought into one byte."""
    forest: Forest

    @classmethod
    def fit(cls, pool: Pool, sample: Sequence[Evidence], context: FitContext) -> Self:
        import lightgbm

        random = np.random.default_rng(context.seed)
        drawn = [_draw(pool, one, len(sample), context, random) for one in sample]
        if not (drawn := [one for one in drawn if len(one.target)]):
            raise TooLittleHistory("No member has more than a day of readings.")
        terms = np.hstack([one.terms for one in drawn])
        conditions = np.hstack([one.conditions for one in drawn])
        target = np.concatenate([one.target for one in drawn])
        says = capped([one.weight.mean() for one in drawn])
        weight = np.concatenate([one.weight * say for one, say in zip(drawn, says, strict=True)])
        rows = [int(one.data.observed.sum()) for one in sample]
        days = max(rows) / pool.basis.cycle
        coefficients = _least_absolute(terms, target, weight, days)
        first_guess, matrix = _inputs(coefficients, terms, conditions, drawn[0].guesses)
        centres = np.median(matrix[:, ::7], axis=1, keepdims=True)
        widths = 2 * np.abs(matrix - centres).mean(axis=1, keepdims=True) + np.float32(1e-3)
        residual = target - first_guess
        settings = repeatable(context) | {
            "objective": "huber",
            "alpha": _HUBER_SHARE * np.average(np.abs(residual), weights=weight) + 1e-9,
            "boost_from_average": False,
            "learning_rate": _LEARNING_RATE,
            "max_depth": DEPTH,
            "num_leaves": 2**DEPTH,
            "min_data_in_leaf": 40,
            "feature_fraction": 0.4,
        }
        table = _bytes(matrix, centres, widths).T.astype(np.float32)
        examples = lightgbm.Dataset(table, residual, weight=weight / weight.mean(), params=settings)
        booster = lightgbm.train(
            settings, examples, min(sum(rows) // _ROWS_A_TREE + 1, _MOST_TREES)
        )
        return cls(coefficients, centres, widths, Forest.of(booster))

    def predict(self, features: Features) -> Floats:
        terms, conditions, guesses = _columns(features)
        first_guess, matrix = _inputs(self.coefficients, terms, conditions, guesses)
        change = first_guess + self.forest.predict(_bytes(matrix, self.centres, self.widths))
        return features.usual + features.spread * change.reshape(features.usual.shape)


def _columns(features: Features) -> tuple[np.ndarray, np.ndarray, int]:
    """The regression's terms, the conditions, and how many of the terms are guesses."""
    guesses = [guess - features.usual for guess in features.guesses()]
    terms = _matrix([*guesses, *features.changes()], features.usual.shape)
    terms /= features.spread.astype(np.float32).ravel()
    terms.clip(-_WILD_SPREADS, _WILD_SPREADS, out=terms)
    return terms, _matrix(list(features.conditions()), features.usual.shape), len(guesses)


def _matrix(columns: list[Floats], shape: tuple[int, ...]) -> np.ndarray:
    matrix = np.empty((len(columns), *shape), np.float32)
    for row, column in zip(matrix, columns, strict=True):
        row[...] = column
    return matrix.reshape(len(columns), -1)


def _inputs(
    coefficients: Floats, terms: np.ndarray, conditions: np.ndarray, guesses: int
) -> tuple[np.ndarray, np.ndarray]:
    """The regression's forecast, and the trees' features. They see each guess beside it."""
    first_guess = np.einsum("t,ts->s", coefficients.astype(np.float32), terms)
    matrix = np.vstack([terms, first_guess, conditions])
    matrix[:guesses] -= first_guess
    return first_guess, matrix


def _bytes(matrix: np.ndarray, centres: np.ndarray, widths: np.ndarray) -> np.ndarray:
    """In the same order, and finest near the centre. This overwrites `matrix`."""
    matrix -= centres
    denominator = np.abs(matrix)
    denominator += widths
    matrix /= denominator
    matrix *= 127
    return matrix.astype(np.int8)


def _draw(
    pool: Pool, evidence: Evidence, members: int, context: FitContext, random: np.random.Generator
) -> _Samples:
    """A member's share of the samples. Each meets a response that was fitted without its row."""
    parts = []
    responses, corrections = pool.fit_folds(evidence, context.horizon)
    count = min(_MOST_SAMPLES // members, _LEADS_A_ROW * len(evidence.data))
    changed = round(_CHANGED_SHARE * count)
    as_read = evidence.drawn(responses, context.horizon, count - changed, random)
    others = evidence.drawn(responses, context.horizon, changed, random)
    for history, pairs in chain(as_read, ((_with_new_habits(h, random), p) for h, p in others)):
        ridge = history.forecast(pairs, corrections[..., None])
        features = Features(history, pairs, context.horizon, ridge)
        terms, conditions, guesses = _columns(features)
        target = (history.target[pairs.targets] - features.usual) / features.spread
        weight = np.minimum(features.spread / features.level, _HEAVIEST)
        lit = ~history.is_dark(pairs).ravel()
        target = target.ravel().clip(-_WILD_SPREADS, _WILD_SPREADS)
        parts.append((terms[:, lit], conditions[:, lit], target[lit], weight.ravel()[lit]))
    terms, conditions, target, weight = map(np.hstack, zip(*parts, strict=True))
    return _Samples(terms, conditions, target, weight, guesses)


def _with_new_habits(history: History, random: np.random.Generator) -> History:
    """The same readings, but every few weeks their level and their swing move to new sizes.

    A year seldom holds a closure or a lockdown, and trees follow only what they have met.
    """
    target, cycle = history.target, history.basis.cycle
    fewest, most = (cycle * days for days in _DAYS_BETWEEN_CHANGES)
    starts = random.integers(fewest, most, len(target) // fewest + 1).cumsum()
    ramps = np.column_stack([starts, starts + random.integers(1, 7 * cycle, len(starts))]).ravel()

    def factor(least: float, largest: float) -> Floats:
        sizes = random.uniform(least, largest, len(starts) + 1).repeat(2)[1:-1]
        return np.interp(np.arange(len(target)), ramps, sizes)[:, None]

    base_load = np.quantile(target, 0.05)
    swing = factor(*_SWINGS) * (target - base_load)
    return replace(history, target=factor(*_LEVELS) * (base_load + swing))


def _least_absolute(terms: np.ndarray, target: Floats, weight: Floats, days: float) -> Floats:
    """By reweighted least squares, on enough of the samples.

    Members share their days, so few days say little however many members there are. The
    coefficients then stay near an even mix of the first guesses.
    """
    some = slice(None, None, len(target) // 50_000 + 1)
    matrix, target, weight = terms[:, some].astype(float), target[some], weight[some]
    weights, penalty = weight**2, _PENALTY + _SHORT_PENALTY / days**2
    prior = (np.arange(len(matrix)) < LEADING_GUESSES) / LEADING_GUESSES
    for _ in range(_REWEIGHTINGS):
        weighted = matrix * (weights / weights.sum())
        coefficients = solve_ridge(weighted @ matrix.T, weighted @ target, penalty, prior)
        residual = np.abs(target - coefficients @ matrix)
        weights = weight / np.maximum(residual, _HUBER_SHARE * residual.mean() + 1e-9)
    return coefficients
