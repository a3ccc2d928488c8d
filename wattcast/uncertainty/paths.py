"""Sample paths: whole futures that have a forecast's quantiles, and whose steps err together."""

import numpy as np
from scipy.special import ndtri

from wattcast.arrays import Floats
from wattcast.errors import LimitError
from wattcast.notices import Notice
from wattcast.series.frequency import Frequency
from wattcast.uncertainty.correlation import LeadCorrelation
from wattcast.uncertainty.distribution import Distribution

MAX_PATH_VALUES = 1_000_000
_PATHS_FOR_QUANTILES = 2000
_FARTHEST_LEVEL = 1e-6

ASSUMED_CORRELATION = Notice(
    "assumed_correlation",
    "This version has not measured how its errors go together, so they are taken to fade over "
    "six hours. Train the model again to measure it.",
)


def sample_paths(
    distribution: Distribution, frequency: Frequency, count: int | None = None, seed: int = 0
) -> Floats:
    """In shape (count, steps), by a Gaussian copula. By default enough to read quantiles from.

    At each step the paths take one value from each of `count` equally likely ranges (Latin
    hypercube sampling), so that few paths already give the forecast's quantiles.
    """
    steps, random = len(distribution.values), np.random.default_rng(seed)
    count = count or min(_PATHS_FOR_QUANTILES, MAX_PATH_VALUES // steps)
    if count * steps > MAX_PATH_VALUES:
        raise LimitError(
            f"{count:,} paths of {steps:,} steps pass the limit of {MAX_PATH_VALUES:,} values. "
            f"Ask for {MAX_PATH_VALUES // steps:,} or fewer."
        )
    correlation = distribution.correlation or LeadCorrelation.assumed(frequency, steps)
    scores = correlation.normal_scores(count, steps, random)
    if count > 1:
        ranks = scores.argsort(axis=0).argsort(axis=0)
        levels = (ranks + random.random((count, 1))) / count
        scores = ndtri(np.clip(levels, _FARTHEST_LEVEL, 1 - _FARTHEST_LEVEL))
    return distribution.at(scores)
