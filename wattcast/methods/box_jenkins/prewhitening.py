"""An input's own model, and the impulse weights read through it (Box and Jenkins, chapter 11)."""

from dataclasses import dataclass, replace

import numpy as np

from wattcast.arrays import Floats
from wattcast.methods.box_jenkins import recursion
from wattcast.methods.box_jenkins.equation import Equation
from wattcast.methods.box_jenkins.estimation import Estimate
from wattcast.methods.box_jenkins.noise_search import NoiseSpec, search_noise
from wattcast.methods.box_jenkins.structure import Structure
from wattcast.methods.box_jenkins.structure_search import Budget, search_window
from wattcast.series.dataset import Dataset
from wattcast.statistics.correlation import Correlogram, ccf

# In 95 % bands: the 1 % level for one lag, and about the 1 % level for the largest of two dozen.
_PLAINLY, _BEYOND_CHANCE = 1.3, 1.8


@dataclass(frozen=True)
class ImpulseResponse:
    cross_correlation: Correlogram
    """Of the whitened input with the target, filtered alike, so many steps later."""
    impulse_weights: list[float]
    """`v_k = rho(k) sigma_out / sigma_in`, from lag 0."""


def proposed_delays(correlogram: Correlogram) -> list[int]:
    """Where a response plainly begins, and where it is strongest; 0 if none stands out."""
    sizes, band = np.abs(correlogram.values), correlogram.band[0]
    if sizes.max() <= _BEYOND_CHANCE * band:
        return [0]
    begun = sizes > max(_PLAINLY * band, sizes.max() / 4)
    return [int(np.argmax(begun)), int(np.argmax(sizes))]


def as_target(data: Dataset, column: str) -> Dataset:
    """A covariate as a series of its own."""
    return Dataset(data.grid, data.first, data.covariates[column], target_name=column)


def own_model(data: Dataset, column: str, spec: NoiseSpec, budget: Budget) -> Estimate:
    """The ARIMA model of a covariate, on its latest rows."""
    return search_noise(Structure(), search_window(as_target(data, column)), spec, budget)


def whitened(model: Equation, series: Dataset) -> Floats:
    """`series` through `model`'s filter, up to a constant; NaN in gaps and in the warm-up."""
    start, centred = model.structure.warm_up, series.target - series.target.mean()
    shocks = recursion.innovations(centred, series.observed, model.ar, model.ma[None], 0.0, start)
    return np.where(series.observed & (np.arange(len(series)) >= start), shocks, np.nan)


def impulse_response(model: Equation, data: Dataset, column: str, lags: int) -> ImpulseResponse:
    """`model` is the covariate's own."""
    following = whitened(model, replace(data, past={}, future={}))
    leading = whitened(model, as_target(data, column))
    found = ccf(leading, following, lags)
    ratio = np.nanstd(following) / np.nanstd(leading) if any(found.values) else 0.0
    return ImpulseResponse(found, [float(ratio * value) for value in found.values])
