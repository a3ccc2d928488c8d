"""ARIMA and the transfer function: accuracy, and speed beside statsforecast and statsmodels."""

import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.peers import run_peer
from benchmarks.report import main, row
from benchmarks.tasks import TASKS
from wattcast.analysis.report import AnalysisOptions, analyse
from wattcast.arrays import Json
from wattcast.evaluation.backtest import backtest
from wattcast.methods.base import FitContext
from wattcast.methods.pipeline import Pipeline
from wattcast.methods.registry import parse_params
from wattcast.methods.slots import daily_series
from wattcast.model import ModelSpec
from wattcast.series.dataset import Dataset
from wattcast.series.gaps import GapFiller
from wattcast.training import train

TRAINED_DAYS = 731
AIRLINE = {"order": [0, 1, 1], "seasonal_order": [0, 1, 1, 7]}
SEARCHED = slice(None, None, 4)  # AutoARIMA takes some ten seconds a series


def accuracy(folder: Path) -> None:
    """The test periods of the load and PV tasks."""
    for name, method, params, covariates in (
        ("load", "arima", {"slots": "day"}, False),
        ("pv", "transfer_function", {}, True),
    ):
        task = TASKS[name]
        data = task.dataset(folder) if covariates else task.dataset(folder).keeping([])
        start = time.process_time()
        found = backtest(data, ModelSpec(task.horizon, method, params), task.test_row(data))
        seconds, naive = time.process_time() - start, np.nanmean(np.abs(found.naive - found.actual))
        note = f"naive {naive:.4g}; {seconds:.0f} CPU s"
        row(f"{method} on {name}: MAE", found.metrics().mae, note=note)


def fits(folder: Path) -> None:
    """48 fits of (0,1,1)(0,1,1)7 by conditional least squares."""
    from statsmodels.tsa.arima.model import ARIMA

    series = _slot_series(folder)
    seconds, mae = _ours(series, AIRLINE, repeats=5)
    peer = _statsforecast(series, "fixed", repeats=5)
    note = f"{seconds:.3f} s against {peer['seconds']:.3f} s"
    row("48 slot fits: times as fast as statsforecast", peer["seconds"] / seconds, note=note)
    row("48 slot fits: held-out MAE", mae, note=f"statsforecast {peer['mae']:.5g}")
    explained, _ = _timed(lambda: [_fit(one, AIRLINE).explain() for one in series], repeats=3)
    row("48 slot fits with explanations: CPU s", explained)

    some = series[SEARCHED]
    with warnings.catch_warnings(action="ignore"):
        models = [ARIMA(one.target[:TRAINED_DAYS], None, (0, 1, 1), (0, 1, 1, 7)) for one in some]
        theirs, _ = _timed(lambda: [model.fit() for model in models], repeats=1)
    for estimation in ("cls", "ml"):
        seconds, _ = _ours(some, AIRLINE | {"estimation": estimation}, repeats=3)
        note = f"{seconds:.3f} s against {theirs:.2f} s"
        row(f"{estimation}: times as fast as statsmodels' exact fit", theirs / seconds, note=note)


def search(folder: Path) -> None:
    """Order search on every fourth of those series."""
    series = _slot_series(folder)[SEARCHED]
    seconds, mae = _ours(series, {}, repeats=2)
    peer = _statsforecast(series, "search", repeats=1)
    note = f"{seconds:.2f} s against {peer['seconds']:.1f} s"
    row("order search: times as fast as AutoARIMA", peer["seconds"] / seconds, note=note)
    note = f"{mae:.1f} against {peer['mae']:.1f}"
    row("order search: held-out MAE over AutoARIMA's", mae / peer["mae"], note=note)


def sizes(folder: Path) -> None:
    """Three years of half hours with two covariates and no parameters, and a tenth of them."""
    data = TASKS["load"].dataset(folder)
    tenth = data.rows(0, len(data) // 10)
    works: dict[str, Callable[[Dataset], object]] = {
        "analysis": lambda rows: analyse(rows, AnalysisOptions()),
        "arima": lambda rows: train(rows, ModelSpec(48, "arima")).model.state(),
        "transfer_function": lambda rows: train(
            rows, ModelSpec(48, "transfer_function")
        ).model.state(),
    }
    for name, work in works.items():
        work(data.rows(0, 200))  # warm
        small, large = (_timed(partial(work, rows), repeats=1)[0] for rows in (tenth, data))
        note = f"{small:.1f} s, then {large:.1f} s"
        row(f"{name}: time at ten times the rows", large / small, note=note)


def _slot_series(folder: Path) -> list[Dataset]:
    """Three years of load at each local half hour. The hour that spring skips is filled."""
    data = TASKS["load"].dataset(folder).keeping([])
    slots = [daily_series(data, np.flatnonzero(data.calendar.slot == slot)) for slot in range(48)]
    return [Dataset(one.grid, one.first, GapFiller.fit(one).fill(one).target) for one in slots]


def _fit(series: Dataset, params: Json) -> Pipeline:
    trained = series.rows(0, TRAINED_DAYS)
    return Pipeline.fit("arima", trained, parse_params("arima", params), FitContext(horizon=1))


def _ours(series: list[Dataset], params: Json, repeats: int) -> tuple[float, float]:
    """CPU seconds to fit, and the MAE one day ahead over the last year."""
    _fit(series[0], params)  # warm
    seconds, models = _timed(lambda: [_fit(one, params) for one in series], repeats)
    errors = [
        model.predict(one, np.arange(TRAINED_DAYS, len(one)))[:, 0] - one.target[TRAINED_DAYS:]
        for model, one in zip(models, series, strict=True)
    ]
    return seconds, float(np.abs(errors).mean())


def _statsforecast(series: list[Dataset], model: str, repeats: int) -> Json:
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "series.npy"
        np.save(file, [one.target for one in series])
        request = {"file": str(file), "trained": TRAINED_DAYS, "model": model, "repeats": repeats}
        return run_peer("statsforecast_arima", request)


def _timed(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The least CPU seconds of so many runs, and the result."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return min(times), result


if __name__ == "__main__":
    main(__doc__, {"accuracy": accuracy, "fits": fits, "search": search, "sizes": sizes})
