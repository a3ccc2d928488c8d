"""Generated sites, and short ways to size and plan them."""

import numpy as np
import pandas as pd

from wattcast.series.grid import Grid
from wattcast.series.times import parse_time
from wattcast.sizing.optimise import size
from wattcast.sizing.plan import plan
from wattcast.sizing.profile import Profile, frame_reader
from wattcast.sizing.requests import BillRequest, Operation, ReplayRequest, SiteInputs, Study
from wattcast.sizing.results.bills import bill
from wattcast.sizing.results.replay import replay
from wattcast.sizing.site.alignment import site_of
from wattcast.sizing.site.forecasts import ForecastSteps
from wattcast.uncertainty.distribution import Distribution

IDEAL = {"charge_efficiency": 1, "discharge_efficiency": 1, "min_soc": 0, "max_soc": 1}
INPUTS = {"load": "load", "solar": {"yield": "sun"}}


def profile(values, unit=None, frequency="PT1H", timezone="UTC", start="2024-01-01", **fields):
    grid = Grid.of(frequency, timezone)
    first = grid.position_from(parse_time(start, grid.zone))
    return Profile(grid, first, np.asarray(values, float), unit, **fields)


def household(days=10, seed=0, scale=1.0):
    """Hourly load with an evening peak, under clouds that change by the day."""
    random, hour = np.random.default_rng(seed), np.arange(days * 24) % 24
    load = (0.5 + np.exp(-((hour - 19) ** 2) / 8)) * random.uniform(0.6, 1.4, len(hour))
    clear = np.maximum(np.sin((hour - 6) * np.pi / 12), 0).round(9)
    return {"load": scale * load, "sun": clear * np.repeat(random.uniform(0.2, 0.9, days), 24)}


def reader(columns):
    return lambda name: (
        columns[name] if isinstance(columns[name], Profile) else profile(columns[name])
    )


def site(columns, **request):
    return site_of(SiteInputs.model_validate(INPUTS | request), reader(columns))


def study(pv=None, battery=None, **request):
    equipment = {
        "pv": {"cost_per_kw": 1200} | (pv or {}),
        "battery": {"cost_per_kwh": 375} | (battery or {}),
    }
    quick = {"reliability_limits": [], "mpa": {"agents": 20, "iterations": 20}}
    return Study.model_validate(INPUTS | equipment | quick | request)


def sized(columns, **request):
    return size(study(**request), reader(columns))


def planned(columns, **request):
    return plan(Operation.model_validate(INPUTS | request), reader(columns))


def billed(columns, **request):
    return bill(BillRequest.model_validate({"load": "load"} | request), reader(columns))


def replayed(columns, **request):
    return replay(ReplayRequest.model_validate(INPUTS | request), reader(columns))


def backtested(readings, expected, spread, horizon=24, every=None, **clock):
    """Forecasts of `expected`, with normal errors of this spread, beside the readings."""
    happened, every = profile(readings, **clock), every or horizon
    rows = np.concatenate([np.arange(at, at + horizon) for at in range(0, len(readings), every)])
    origins = np.repeat(np.arange(0, len(readings), every), horizon)[rows < len(readings)]
    rows = rows[rows < len(readings)]
    point, spread = np.asarray(expected, float)[rows], np.broadcast_to(spread, len(readings))[rows]
    bands = np.maximum(point[:, None] + spread[:, None] * [-1.2816, 0, 1.2816], 0)
    distribution = Distribution.of_quantiles((0.1, 0.5, 0.9), bands)
    first = happened.first
    return ForecastSteps(first + origins, first + rows, point, distribution).beside(happened)


def with_wind(columns, seed=0):
    """A speed in m/s that wanders over some hours."""
    gusts = np.random.default_rng(seed).normal(size=len(columns["load"]) + 5)
    return columns | {"wind": np.abs(6 + 1.5 * np.convolve(gusts, np.ones(6), "valid"))}


def codes(result):
    return [warning.code for warning in result.warnings]


def reference(folder, file, timezone="UTC"):
    frame = pd.read_csv(folder / file, index_col=0)
    frame.index = pd.to_datetime(frame.index, utc=True)
    read = frame_reader(frame, Grid.of("PT1H", timezone))
    return {column: read(column) for column in frame}
