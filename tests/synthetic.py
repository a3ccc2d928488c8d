"""Generated series for tests."""

from dataclasses import replace

import numpy as np

from wattcast.series.dataset import Dataset
from wattcast.series.grid import Grid
from wattcast.series.runs import Runs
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


def with_runs(data, hours_apart=6, hours_ahead=60, error=1.5, seed=1):
    """Forecasts of `temp`, each with an error of its own that grows with its lead."""
    random, leads = np.random.default_rng(seed), np.arange(hours_ahead)
    starts = np.arange(-hours_ahead, len(data), hours_apart)
    rows = starts[:, None] + leads
    errors = error * random.normal(size=(len(starts), 1)) * (0.5 + leads / 24)
    inside = (rows >= 0) & (rows < len(data))
    issued_at = np.broadcast_to(data.grid.times(data.first + starts)[:, None], rows.shape)
    values = data.future["temp"][rows[inside]] + errors[inside]
    return replace(
        data, runs={"temp": Runs.of(data.first + rows[inside], issued_at[inside], values)}
    )
