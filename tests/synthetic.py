"""Generated series for tests."""

import numpy as np

from wattcast.series.dataset import Dataset
from wattcast.series.grid import Grid
from wattcast.series.times import parse_time


def dataset(target, frequency="PT1H", timezone="UTC", start="2024-01-01", **fields):
    grid = Grid.of(frequency, timezone)
    first = grid.position_from(parse_time(start, grid.zone))
    return Dataset(grid, first, np.asarray(target, float), **fields)


def site(days=35, seed=0):
    """Hourly load that follows the clock and the temperature, across a spring clock change."""
    random, steps = np.random.default_rng(seed), days * 24
    place = {"timezone": "Europe/Berlin", "start": "2024-03-04"}
    clock = dataset(np.zeros(steps), **place).calendar
    weather = np.convolve(random.normal(size=steps + 23), np.ones(24) / 2, "valid")
    temp = 10 + 4 * np.sin((clock.slot - 9) * np.pi / 12) + weather
    wind = random.gamma(4, 1, steps)
    load = 100 + 25 * np.sin((clock.slot - 7) * np.pi / 12) - 8 * (clock.weekday > 4) - 1.5 * temp
    load += random.normal(0, 1, steps)
    return dataset(load, target_name="load", past={"wind": wind}, future={"temp": temp}, **place)
