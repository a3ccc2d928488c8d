"""The neuro-fuzzy methods: wind, Mackey-Glass beside anfis-toolbox, and Haimi's Pekanbaru table."""

import time
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.peers import run_peer
from benchmarks.report import main, row
from benchmarks.tasks import TASKS
from wattcast.arrays import Json
from wattcast.evaluation.backtest import backtest
from wattcast.methods.base import FitContext
from wattcast.methods.pipeline import Pipeline
from wattcast.methods.registry import parse_params
from wattcast.model import ModelSpec
from wattcast.scoring.metrics import score
from wattcast.series.dataset import Dataset
from wattcast.series.grid import Grid
from wattcast.training import train

METHODS = ("anfis", "anfis_mixture")
JANG = {"lags": [6, 12, 18, 24], "membership": "bell", "partition": "grid", "update": False}
HAIMI = {"slots": "week", "lags": [1, 2], "partition": "fcm"}
UNGUARDED = {"training": "hybrid", "holdout": 0, "shrinkage": 0}


def wind(folder: Path) -> None:
    for method in METHODS:
        _score_task(folder, "wind", method, {})
    _score_task(folder, "wind", "anfis_mixture", {"assign_by": "target"})
    _linear_regression(folder)


def _linear_regression(folder: Path) -> None:
    """Ordinary least squares on the lags that `anfis` chooses, with no rules and no updating."""
    task = TASKS["wind"]
    data = task.dataset(folder)
    start = task.test_row(data)
    fuzzy = train(data.rows(0, start), ModelSpec(task.horizon, "anfis")).model.pipeline
    lags = np.array([one["lag"] for one in fuzzy.explain()["inputs"]])

    def design(rows: np.ndarray) -> np.ndarray:
        return np.column_stack([data.target[rows[:, None] - lags], np.ones(len(rows))])

    trained, tested = np.arange(lags.max(), start), np.arange(start, len(data))
    point = design(tested) @ np.linalg.lstsq(design(trained), data.target[trained])[0]
    actual = data.target[tested]
    row("wind, linear regression: MAE", score(actual, point).mae, note=f"lags {lags.tolist()}")
    gap = np.abs(fuzzy.predict(data, tested)[:, 0] - point).mean()
    row("wind, anfis: mean distance from linear regression", gap)


def defaults(folder: Path) -> None:
    """No parameters, on the other tasks and at a week ahead."""
    for task in ("load", "pv", "island"):
        for method in METHODS:
            _score_task(folder, task, method, {})
            _score_task(folder, task, method, {}, horizons=7)


def la_zulfa(folder: Path) -> None:
    """Her set-up, 14 days ahead, on the load task in place of her own series."""
    params = {"slots": "day", "lags": [1, 7, 8], "covariate_lags": {"temp_c": [], "holiday": []}}
    _score_task(folder, "load", "anfis", params, horizons=14)


def mackey_glass(folder: Path) -> None:
    series = pd.read_csv(folder / "mackey_glass_jang_series.csv")["x"].to_numpy()
    pairs = folder / "mackey_glass_jang_pairs.csv"
    check = pd.read_csv(pairs).query("split == 'check'")["x_tp6"].to_numpy()
    data = Dataset(Grid.of("PT1S", "UTC"), 0, series)
    end = len(series) - len(check)  # the rows before it make exactly the 500 training pairs
    peer = run_peer("anfis_toolbox", {"file": str(pairs), "epochs": 500})
    row("anfis-toolbox, 500 epochs: check RMSE", peer["rmse"], note=f"{peer['seconds']:.2f} s")

    settings = {"lm": {}, "hybrid": {"training": "hybrid"}, "hybrid, unguarded": UNGUARDED}
    for name, extra in settings.items():
        params, times = parse_params("anfis", JANG | extra), []
        for _ in range(3):
            started = time.process_time()
            fitted = Pipeline.fit("anfis", data.rows(0, end), params, FitContext(horizon=6))
            times.append(time.process_time() - started)
        point = fitted.predict(data, np.arange(end, len(series)) - 5)[:, -1]
        rmse, seconds = float(np.sqrt(np.mean((point - check) ** 2))), float(np.median(times))
        epochs = fitted.explain()["learning"]["epochs"]
        row(f"{name}: check RMSE", rmse, note=f"{epochs} epochs")
        speed = peer["seconds"] / seconds
        row(f"{name}: times as fast", speed, note=f"{seconds:.3f} s")


def pekanbaru(folder: Path) -> None:
    """Seven Fridays, with the days between missing, forecast the eighth: 21 March 2008."""
    with (files("service") / "sample" / "pekanbaru_fridays.csv").open() as table:
        frame = pd.read_csv(table, index_col=0, parse_dates=True)
    data = Dataset.from_frame(frame, Grid.of("PT1H", "Asia/Jakarta"), "load_mw")
    fridays, origin = frame["load_mw"].to_numpy().reshape(8, 24), len(data) - 24

    def forecast(params: Json) -> np.ndarray:
        model = train(data.rows(0, origin), ModelSpec(24, "anfis", params)).model
        return model.predict(data, np.array([origin])).point[0]

    for name, point in {
        "last week": fridays[6],
        "mean of the seven weeks": fridays[:7].mean(axis=0),
        "Haimi's set-up": forecast(HAIMI),
        "Haimi's set-up, unguarded": forecast(HAIMI | UNGUARDED | {"membership": "bell"}),
    }.items():
        row(f"Pekanbaru, {name}: MAPE", score(fridays[7], point).mape)


def _score_task(folder: Path, name: str, method: str, params: Json, *, horizons: int = 1) -> None:
    task = TASKS[name]
    data, horizon, started = task.dataset(folder), horizons * task.horizon, time.process_time()
    spec = ModelSpec(horizon, method, params)
    metrics = backtest(data, spec, task.test_row(data), step=task.horizon).metrics()
    seconds = time.process_time() - started
    note = f"MAE {metrics.mae:.4g}, naive {metrics.naive_mae:.4g}, {seconds:.1f} s {params or ''}"
    label = f"{name}, {method}, horizon {horizon}: % under naive"
    row(label, 100 * metrics.skill, note=note)


if __name__ == "__main__":
    parts = (wind, mackey_glass, pekanbaru, la_zulfa, defaults)
    main(__doc__, {part.__name__: part for part in parts})
