"""One distribution from those of several equally likely weather scenarios."""

from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from wattcast.arrays import Floats
from wattcast.methods.base import LEARNED_LEVELS
from wattcast.series.frequency import Frequency
from wattcast.uncertainty.correlation import LeadCorrelation
from wattcast.uncertainty.distribution import Distribution

_DRAWS_A_SCENARIO = 16


def mixed(
    scenarios: Distribution, quantiles: tuple[float, ...], frequency: Frequency
) -> tuple[Floats, Floats, Distribution]:
    """The median, the bands and the whole. `scenarios` has a first axis for the scenario."""
    count, steps = scenarios.values.shape[:2]
    each = [replace(scenarios, values=values) for values in scenarios.values]
    # Between them, the scenarios are read at evenly spread levels.
    random, total = np.random.default_rng(0), count * _DRAWS_A_SCENARIO
    levels = (np.arange(0, total, count) + random.permutation(count)[:, None] + 0.5) / total
    draws = [one.at(ndtri(own)[:, None]) for one, own in zip(each, levels, strict=True)]
    found = np.quantile(np.concatenate(draws), [0.5, *quantiles, *LEARNED_LEVELS], axis=0).T
    point, bands, values = np.split(found, [1, 1 + len(quantiles)], axis=1)

    # A cold month is cold for weeks: the weather's memory sets the spread of a sum or a peak.
    errors = scenarios.correlation or LeadCorrelation.assumed(frequency, steps)
    scores = errors.normal_scores(count, steps, random)
    paths = np.array([one.at(own) for one, own in zip(each, scores, strict=True)])
    deviation = paths.std(axis=0)
    scaled = (paths - paths.mean(axis=0)) / np.where(deviation > 0, deviation, np.nan)
    correlation = LeadCorrelation.fit(scaled, frequency)
    return point[:, 0], bands, Distribution(LEARNED_LEVELS, values, scenarios.bounds, correlation)
