"""How far the bands follow quantiles that a method has learned, chosen by pinball loss.

Quantiles are averaged level by level with those of the error profile (Vincent 1912). The learned
ones are widened by reading them at a further level, so they keep to values that can occur.
"""

from dataclasses import dataclass, replace
from itertools import product, starmap
from typing import Self

import numpy as np
from scipy.special import ndtri

from wattcast.arrays import Floats
from wattcast.methods.base import LEARNED_LEVELS, MEDIAN, Estimate
from wattcast.scoring.metrics import pinball_loss
from wattcast.uncertainty.distribution import Distribution

_SHARES = (1, 0, 0.5, 0.75, 0.25)
_STRETCHES = (1, 1.1, 1.2, 1.35)
# Part of the recent errors' growth is weather that the learner saw coming.
_GROWTH_POWERS = (0.5, 1)
# A later choice must lower the loss by this share; by more if it blurs a lumpy load's few values.
_LEAST_GAIN, _LEAST_LUMPY_GAIN = 0.001, 0.1
_MOST_STEPS = 8000


@dataclass(frozen=True)
class LearnedShare:
    share: float
    stretch: float
    """What the normal score of a level is multiplied by."""
    centred: bool
    """Whether the learned quantiles are moved so that their median is the point forecast."""
    growth_power: float

    @classmethod
    def fit(
        cls, held_out: Estimate, actual: Floats, by_profile: Floats, growth: Floats, lumpy: bool
    ) -> Self | None:
        """`by_profile` is at `LEARNED_LEVELS`. None if the profile alone does best."""
        assert held_out.quantiles is not None
        seen = np.flatnonzero(~np.isnan(actual))
        if not len(seen := np.random.default_rng(0).permutation(seen)[:_MOST_STEPS]):
            return None
        actual, growth, point = (one.ravel()[seen] for one in (actual, growth, held_out.point))
        learned, by_profile = (
            one.reshape(-1, len(LEARNED_LEVELS))[seen] for one in (held_out.quantiles, by_profile)
        )

        def losses(choice: Self) -> list[float]:
            own = choice.blended(Estimate(point, learned), LEARNED_LEVELS, by_profile, growth)
            blends = (by_profile + share * (own - by_profile) for share in _SHARES)
            bounds = actual.min(), actual.max()
            return [pinball_loss(actual, one.clip(*bounds), LEARNED_LEVELS) for one in blends]

        best = cls(1, 1, False, 0)
        to_beat = losses(best)[0] * (1 - _LEAST_LUMPY_GAIN) if lumpy else np.inf
        for choice in starmap(cls, product([1], _STRETCHES, (False, True), _GROWTH_POWERS)):
            for share, loss in zip(_SHARES, losses(choice), strict=True):
                if loss < to_beat:
                    best, to_beat = replace(choice, share=share), loss * (1 - _LEAST_GAIN)
        return best if best.share else None

    def blended(
        self, estimate: Estimate, levels: tuple[float, ...], by_profile: Floats, growth: Floats
    ) -> Floats:
        """`growth` is how much larger than usual the recent errors have been."""
        assert estimate.quantiles is not None
        learned = estimate.quantiles.reshape(-1, len(LEARNED_LEVELS))
        scores = (
            ndtri(np.array(levels))[:, None] * self.stretch * growth.ravel() ** self.growth_power
        )
        own = Distribution(LEARNED_LEVELS, learned, (None, None), None).at(scores)
        if self.centred:
            own += estimate.point.ravel() - learned[:, MEDIAN]
        return self.share * own.T.reshape(by_profile.shape) + (1 - self.share) * by_profile
