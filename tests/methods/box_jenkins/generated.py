"""Series generated from known models, and a short way to fit them."""

import numpy as np
from scipy.signal import lfilter

from tests.synthetic import dataset
from wattcast.methods.base import FitContext
from wattcast.methods.pipeline import Pipeline
from wattcast.methods.registry import parse_params


def polynomial(terms):
    """{lag: coefficient}, after a leading 1."""
    return np.bincount([0, *terms], [1.0, *terms.values()])


def arma(count, ar=None, ma=None, seed=0):
    """Signs as in R: `ar={1: 0.5}` and `ma={1: 0.5}` both give positive autocorrelation."""
    shocks = np.random.default_rng(seed).normal(size=count + 200)
    below = polynomial({lag: -value for lag, value in (ar or {}).items()})
    return lfilter(polynomial(ma or {}), below, shocks)[200:]


def plain(target, **fields):
    """On steps that have no calendar cycle."""
    return dataset(target, "PT7M", **fields)


def fit(method, data, horizon=6, **params):
    return Pipeline.fit(method, data, parse_params(method, params), FitContext(horizon))


def values(explanation):
    return {name: row["value"] for name, row in explanation["coefficients"].items()}
