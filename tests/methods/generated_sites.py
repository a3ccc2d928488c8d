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


def spells(steps, random, length=24):
    """Standard normal values that change slowly, as the weather does."""
    window = np.hanning(length)
    return np.convolve(random.normal(size=steps + length - 1), window, "valid") / np.hypot.reduce(
        window
    )


def wind_farm(days=60, seed=0):
    """Power as a share of the rating, with a forecast of the wind's components that errs."""
    random, steps = np.random.default_rng(seed), 24 * days
    east, north = (6 * spells(steps, random) for _ in range(2))
    speed = np.hypot(east, north) + random.normal(0, 1, steps)
    power = np.clip((speed - 4) / 6, 0, 1)
    return dataset(power, future={"u100_ms": east, "v100_ms": north}, minimum=0, maximum=1)


def charger(days=60, seed=0):
    """11 kW from 18:00 to 22:00 on four evenings in ten, and otherwise 0.5 kW."""
    plugged_in = np.repeat(np.random.default_rng(seed).random(days) < 0.4, 24)
    evening = np.isin(np.arange(24 * days) % 24, [18, 19, 20, 21])
    return dataset(np.where(plugged_in & evening, 11, 0.5))


def heated_town(years=4, seed=0):
    """Daily load that rises by 3 for each degree of cold, under spells of 4 degrees."""
    random, days = np.random.default_rng(seed), np.arange(365 * years)
    temp = 10 - 8 * np.cos(2 * np.pi * days / 365.25) + 4 * spells(len(days), random, 9)
    load = 150 - 3 * temp + random.normal(0, 1, len(days))
    return dataset(load, "P1D", start="2020-01-01", target_name="load", future={"temp": temp})
