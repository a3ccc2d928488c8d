"""Generated feeders: each a random mix of three of GEFCom2012's load zones, with 3 % noise."""

from pathlib import Path

import numpy as np
import pandas as pd

HISTORY, TEST = pd.Timedelta(days=120), pd.Timedelta(days=14)
TEST_START = pd.Timestamp("2007-11-01", tz="UTC")
_ZONES_A_FEEDER, _NOISE = 3, 0.03


def zones(data: Path) -> pd.DataFrame:
    """The 20 zones, and `temp_f`: the mean of the weather stations."""
    table = pd.read_csv(data / "contests" / "gefcom2012_load.csv.gz", index_col="timestamp")
    table.index = pd.to_datetime(table.index, utc=True)
    return table.filter(like="zone").assign(temp_f=table.filter(like="temp").mean(axis=1))


def feeders(data: Path, count: int, test_start: pd.Timestamp = TEST_START) -> pd.DataFrame:
    """A column in kW for each, and `temp_f`, over the history and the test."""
    table = zones(data)[test_start - HISTORY : test_start + TEST - pd.Timedelta(hours=1)]
    loads = table.filter(like="zone").to_numpy(float)
    shapes, random = loads / loads[table.index < test_start].mean(axis=0), np.random.default_rng(0)
    columns = {}
    for number in range(count):
        mix = shapes[:, random.choice(shapes.shape[1], _ZONES_A_FEEDER, replace=False)]
        load = random.uniform(200, 2000) * mix @ random.dirichlet(np.ones(_ZONES_A_FEEDER))
        columns[f"feeder-{number:05}"] = (load * random.normal(1, _NOISE, len(load))).round(1)
    return pd.DataFrame(columns | {"temp_f": table["temp_f"]}, table.index)
