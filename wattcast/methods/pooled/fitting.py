"""The two ridge regressions, fitted for a sample of members together and then for each alone."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from wattcast.arrays import Floats
from wattcast.methods.features.faults import Faults
from wattcast.methods.pooled.corrections import History, lead_groups
from wattcast.methods.pooled.terms import Basis, less_usual
from wattcast.methods.regression import Pairs, solve_ridge
from wattcast.methods.state import Stored
from wattcast.series.dataset import Dataset

_FOLDS, _CYCLES_A_BLOCK = 4, 5
_HALF_LIFE_CYCLES = 40
_LONGEST_CYCLES = 10 * _HALF_LIFE_CYCLES
# Penalties, counted in cycles of readings. They were chosen on other months of GEFCom2012's zones
# than the benchmark's; halving or doubling one moves the error by under 1 %.
_TOWARD_NOTHING, _TOWARD_THE_FLEET = 0.4, 0.8
# The same for the corrections, whose features are a few hundredths in size.
_CORRECTION_TOWARD_NOTHING, _CORRECTION_TOWARD_THE_FLEET = 0.5, 5.0
_SAMPLES_A_MEMBER = 2000
_MOST_INFLUENCE = 2
_LIKE_SHARE, _FEWEST_LIKE = 0.25, 8


def capped(influences: Sequence[float] | Floats) -> Floats:
    """Factors by which no member sways a shared fit much more than the median one does."""
    own = np.asarray(influences) + 1e-12
    return np.minimum(_MOST_INFLUENCE * np.median(own) / own, 1)


@dataclass(frozen=True)
class Evidence:
    """What one member's readings say. They have no gaps; faults count as filled ones."""

    basis: Basis
    data: Dataset
    faults: Faults

    @classmethod
    def of(cls, basis: Basis, data: Dataset) -> Self:
        data = data.rows(max(len(data) - _LONGEST_CYCLES * max(basis.cycle, 7), 0), len(data))
        faults = Faults.fit(data)
        return cls(basis, faults.imputed_for_fit(data), faults)

    @cached_property
    def size(self) -> float:
        return float(np.abs(self.data.target).mean()) or 1.0

    @property
    def roughness(self) -> float:
        """The mean square of its departures from the usual."""
        return float(np.mean(less_usual(self.data.target / self.size, self.basis.cycle) ** 2))

    @cached_property
    def moments(self) -> tuple[Floats, Floats]:
        """Of the terms, and of terms with target: without each fold in turn, then with all."""
        terms, cycle = self.basis.terms(self.data), self.basis.cycle
        target = less_usual(self.data.target / self.size, cycle)
        weights = (self._folds == np.arange(_FOLDS)[:, None]) * self._weights / cycle
        grams, crosses = (
            np.concatenate([by_fold, np.zeros_like(by_fold[:1])])
            for by_fold in (terms.grams(weights), (weights * target) @ terms.departures.T)
        )
        return grams.sum(axis=0) - grams, crosses.sum(axis=0) - crosses

    def responses(self, priors: Floats) -> Floats:
        """Coefficients without each fold and with all, drawn toward `priors`."""
        return solve_ridge(*self.moments, _TOWARD_THE_FLEET, priors)

    def drawn(
        self, responses: Floats, horizon: int, count: int, random: np.random.Generator
    ) -> Iterator[tuple[History, Pairs]]:
        """Rows at random leads, each with the response that was fitted without its fold."""
        cycle = self.basis.cycle
        target, groups = self.data.target / self.size, lead_groups(np.arange(horizon), cycle)
        rows = np.flatnonzero(self._weights > 0)
        rows = random.choice(rows, count) if len(rows) else rows
        # Each group of leads gets as many samples, however many leads it has.
        chances = 1 / np.bincount(groups)[groups]
        origins = rows - random.choice(horizon, len(rows), p=chances / chances.sum())
        for fold, response in enumerate(responses[:_FOLDS] @ self.basis.terms(self.data).matrix):
            chosen = (self._folds[rows] == fold) & (origins >= cycle)
            history = History(self.basis, self.data, target[:, None], response[:, None])
            yield history, Pairs(rows[chosen, None], origins[chosen, None])

    def correction_moments(self, responses: Floats, horizon: int) -> tuple[Floats, Floats]:
        """For each group of leads."""
        parts, random = [], np.random.default_rng(0)
        for history, pairs in self.drawn(responses, horizon, _SAMPLES_A_MEMBER, random):
            errors = history.target[pairs.targets] - history.first_guess(pairs)
            columns = np.array([*history.features(pairs), errors]) / history.level(pairs)
            weights = np.sqrt(self._weights[pairs.targets]) * ~history.is_dark(pairs)[..., 0]
            parts.append(
                (columns[..., 0, 0].T, weights[:, 0], pairs.targets[:, 0], pairs.leads[:, 0])
            )
        columns, weights, rows, leads = map(np.concatenate, zip(*parts, strict=True))
        features, errors = columns[:, :-1], columns[:, -1]
        # A short history is drawn from many times over, which adds nothing to what it says.
        weights = weights * min(len(np.unique(rows)) / _SAMPLES_A_MEMBER, 1)
        groups = lead_groups(np.append(leads, horizon - 1), self.basis.cycle)
        weighted = [features.T * (weights * (groups[:-1] == one)) for one in range(groups[-1] + 1)]
        return np.array([w @ features for w in weighted]), np.array([w @ errors for w in weighted])

    @cached_property
    def _weights(self) -> Floats:
        """None for a filled step, or for the first day, which has nothing usual to depart from."""
        rows, cycle = np.arange(len(self.data)), self.basis.cycle
        age = rows[::-1] / (_HALF_LIFE_CYCLES * max(cycle, 7))
        return self.data.observed * (rows >= cycle) * 0.5**age

    @cached_property
    def _folds(self) -> np.ndarray:
        cycle = self.basis.cycle
        cycles = int(np.clip(len(self.data) // (cycle * _FOLDS * 2), 1, _CYCLES_A_BLOCK))
        return np.arange(len(self.data)) // (cycle * cycles) % _FOLDS


@dataclass(frozen=True)
class Pool(Stored):
    """What a sample of a fleet's members have in common."""

    basis: Basis
    end: int
    """The grid position that follows the rows it has seen."""
    responses: Floats
    """In shape (members, folds + 1, terms)."""
    corrections: Floats
    """In shape (groups of leads, features)."""

    @classmethod
    def fit(cls, sample: Sequence[Evidence], horizon: int) -> Self:
        says = capped([one.roughness for one in sample])
        grams, crosses = (
            np.average(each, axis=0, weights=says)
            for each in zip(*(one.moments for one in sample), strict=True)
        )
        common = solve_ridge(grams, crosses, _TOWARD_NOTHING)
        responses = np.array([one.responses(common) for one in sample])
        each = (e.correction_moments(r, horizon) for e, r in zip(sample, responses, strict=True))
        grams, crosses = (np.array(moments) for moments in zip(*each, strict=True))
        says = capped(np.einsum("mgff->m", grams))
        grams, crosses = np.tensordot(says, grams, 1), np.tensordot(says, crosses, 1)
        corrections = solve_ridge(grams, crosses, _CORRECTION_TOWARD_NOTHING)
        end = max(one.data.first + len(one.data) for one in sample)
        return cls(sample[0].basis, end, responses, corrections)

    def fit_member(self, evidence: Evidence, horizon: int) -> tuple[Floats, Floats]:
        """A member's response and corrections. With few readings they stay near the fleet's."""
        responses, corrections = self.fit_folds(evidence, horizon)
        return responses[-1], corrections

    def fit_folds(self, evidence: Evidence, horizon: int) -> tuple[Floats, Floats]:
        """The same, with a response without each fold before the one with all."""
        responses = evidence.responses(self._like(evidence))
        moments = evidence.correction_moments(responses, horizon)
        return responses, solve_ridge(*moments, _CORRECTION_TOWARD_THE_FLEET, self.corrections)

    def _like(self, evidence: Evidence) -> Floats:
        """The mean response of the members whose own responses suit these readings best."""
        (gram, cross), whole = (one[-1] for one in evidence.moments), self.responses[:, -1]
        losses = ((whole @ gram) * whole).sum(axis=1) - 2 * whole @ cross
        count = max(round(_LIKE_SHARE * len(whole)), _FEWEST_LIKE)
        return self.responses[np.argsort(losses)[:count]].mean(axis=0)
