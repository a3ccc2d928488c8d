"""Generated series with known dynamics, and a short way to fit them."""

import numpy as np

from tests.synthetic import dataset
from wattcast.methods.base import FitContext
from wattcast.methods.pipeline import Pipeline
from wattcast.methods.registry import parse_params


def fit(data, horizon=1, method="anfis", **params):
    return Pipeline.fit(method, data, parse_params(method, params), FitContext(horizon))


def recurrence(rule, steps, noise, seed=0, frequency="PT7M"):
    """`rule` gives the next value from the earlier ones. Seven minutes fit no daily cycle."""
    values, random = [0.3] * 10, np.random.default_rng(seed)
    for shock in random.normal(0, noise, steps):
        values.append(rule(values) + shock)
    return dataset(values[10:], frequency, target_name="y")


def bent(steps=600):
    return recurrence(lambda y: 3 * np.exp(-2 * y[-1] ** 2) - 1, steps, 0.1)


def rmse(fitted, data, start):
    origins = np.arange(start, len(data) - fitted.horizon + 1)
    errors = fitted.predict(data, origins) - data.actuals(origins, fitted.horizon)
    return np.sqrt(np.mean(errors**2))
