"""Choosing covariates by their correlation with the target (Anandha 2025)."""

import numpy as np

from wattcast.arrays import Floats
from wattcast.series.dataset import Dataset


def correlations_with_target(data: Dataset) -> dict[str, float]:
    """Pearson's r over the rows where both have a reading; 0 where either is constant."""
    target = np.where(data.observed, data.target, np.nan)
    return {name: _pearson(target, values) for name, values in data.covariates.items()}


def _pearson(first: Floats, second: Floats) -> float:
    both = ~np.isnan(first + second)
    if both.sum() < 3 or np.ptp(first[both]) == 0 or np.ptp(second[both]) == 0:
        return 0.0
    return float(np.corrcoef(first[both], second[both])[0, 1])
