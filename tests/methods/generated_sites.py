"""Generated series with one known effect each, and a short way to fit and forecast them."""

import numpy as np

from tests.synthetic import dataset
from wattcast.methods.base import FitContext
from wattcast.methods.pipeline import Pipeline
from wattcast.methods.registry import parse_params


def fitted(method, data, horizon=24, **params):
    return Pipeline.fit(method, data, parse_params(method, params), FitContext(horizon))


def errors_from(model, data, origins):
    origins = np.asarray(origins)
    return model.predict(data, origins) - data.actuals(origins, model.horizon)


def mae_after(start, method, data, horizon=24, **params):
    model = fitted(method, data.rows(0, start), horizon, **params)
    origins = np.arange(start, len(data) - horizon + 1, 5)
    return np.nanmean(np.abs(errors_from(model, data, origins)))


def daily_wave(days, seed=0):
    """Hourly, from 80 to 120, with unit noise."""
    noise = np.random.default_rng(seed).normal(size=24 * days)
    return 100 + 20 * np.sin(np.arange(24 * days) * np.pi / 12) + noise


def plant(days=60, seed=0, **fields):
    """Hourly PV under each day's cloud, with a forecast of the irradiance."""
    random, hours = np.random.default_rng(seed), np.arange(24 * days) % 24
    clear = np.maximum(np.cos((hours - 11.5) * np.pi / 12) - 0.1, 0)
    sky = np.repeat(random.uniform(0.2, 1, days), 24)
    power = 10 * clear * sky * random.normal(1, 0.05, len(hours))
    return dataset(power, future={"irradiance": 900 * clear * sky}, **fields)
