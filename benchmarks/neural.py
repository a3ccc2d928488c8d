"""The six networks: accuracy, speed beside neuralforecast, memory, and the Taipei experiment."""

import re
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.peers import run_peer
from benchmarks.report import main, row
from benchmarks.tasks import TASKS
from wattcast.evaluation.backtest import backtest
from wattcast.evaluation.comparison import Comparison, Contest, compare
from wattcast.methods.base import FitContext
from wattcast.methods.pipeline import Pipeline
from wattcast.methods.registry import parse_params
from wattcast.model import ModelSpec
from wattcast.scoring.metrics import Metrics
from wattcast.series.dataset import Dataset
from wattcast.series.grid import Grid

NETWORKS = {
    "lstm": ("lstm", {}),
    "lstm_transformer": ("lstm_transformer", {}),
    "fourier": ("fedformer", {"block": "fourier"}),
    "fourier + lstm": ("fedformer", {"block": "fourier", "lstm_decoder": True}),
    "wavelet": ("fedformer", {"block": "wavelet"}),
    "wavelet + lstm": ("fedformer", {"block": "wavelet", "lstm_decoder": True}),
}
SEEDS = 3


@dataclass(frozen=True)
class Measured:
    metrics: Metrics
    cpu_seconds: float
    peak_mb: float


def _backtest_load(folder: Path, network: str) -> Measured:
    task, (method, own) = TASKS["load"], NETWORKS[network]
    data = task.dataset(folder)
    start = task.test_row(data)
    began = time.process_time()
    metrics = backtest(data, ModelSpec(task.horizon, method, own), start).metrics()
    # Unlike getrusage's peak, this one does not count the parent's.
    peak_mb = int(re.findall(r"VmHWM:\s+(\d+)", Path("/proc/self/status").read_text())[0]) / 1024
    return Measured(metrics, time.process_time() - began, peak_mb)


def _in_fresh_process(folder: Path, network: str) -> Measured:
    """So that the peak memory is this backtest's own."""
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:
        return pool.submit(_backtest_load, folder, network).result()


def load(folder: Path) -> None:
    for network in NETWORKS:
        measured = _in_fresh_process(folder, network)
        note = f"coverage {measured.metrics.coverage:.3f}, {measured.cpu_seconds:.0f} CPU s"
        row(f"load, {network}: MAE", measured.metrics.mae, note=note)
        row(f"load, {network}: peak MB", measured.peak_mb)


def etth1(folder: Path) -> None:
    """The FEDformer paper's protocol: 12 months train, 4 stop the training, and 4 test."""
    frame = pd.read_csv(folder / "ETTh1.csv", index_col=0)
    frame.index = pd.to_datetime(frame.index, utc=True)
    data = Dataset.from_frame(frame, Grid.of("PT1H", "UTC"), "OT")
    trained, tested, end, horizon = 8640, 11_520, 14_400, 96
    origins = np.arange(tested, end - horizon + 1)

    def mse(method: str, params: dict, seed: int = 0) -> float:
        context = FitContext(horizon, seed)
        fitted = Pipeline.fit(method, data.rows(0, tested), parse_params(method, params), context)
        errors = fitted.predict(data, origins) - data.actuals(origins, horizon)
        return float((errors**2).mean() / data.target[:trained].var())

    row("ETTh1, repeat the last value: MSE", mse("seasonal_naive", {"period": 1}))
    share = (tested - trained) / (tested - 2 * horizon)  # of the rows after the first lookback
    for block in ("fourier", "wavelet"):
        params = {"block": block, "validation_share": share}
        errors = [mse("fedformer", params, seed) for seed in range(SEEDS)]
        note = "seeds: " + ", ".join(f"{error:.4f}" for error in errors)
        row(f"ETTh1, {block}: MSE", np.mean(errors), note=note)


def speed(folder: Path) -> None:
    """One step a token, as the peer has it. Each side's first epoch is a warm-up."""
    task = TASKS["load"]
    data = task.dataset(folder).keeping([]).rows(0, 5000)
    shared = {"lookback": 96, "batch_size": 32, "batches_per_epoch": 30, "epochs": 4}
    fedformer = {
        "width": 128, "heads": 8, "encoder_layers": 2, "decoder_layers": 1, "feedforward": 128,
        "modes": 64, "moving_averages": [25],
    }  # fmt: skip
    for method, size in (("lstm", {"width": 128}), ("fedformer", fedformer)):
        ends: list[float] = []
        context = FitContext(task.horizon, progress=lambda _, e=ends: e.append(time.process_time()))
        params = {**shared, **size, "patch": 1, "validation_share": 0.01}
        fitted = Pipeline.fit(method, data, parse_params(method, params), context)
        ours = float(np.median(np.diff(ends)))
        request = {"file": str(folder / task.file), "rows": len(data), "horizon": task.horizon}
        peer = run_peer("neuralforecast_epoch", {**request, "method": method, **shared, **size})
        note = (
            f"{ours:.2f} against {peer['epoch_seconds']:.2f} CPU s; "
            f"{fitted.explain()['stored_numbers']:,} against {peer['weights']:,} weights"
        )
        ratio = peer["epoch_seconds"] / ours
        row(f"{method} epoch: times as fast as neuralforecast", ratio, note=note)


def taipei(folder: Path) -> None:
    """Anandha's experiment on the Hebei station, with small networks and short epochs."""
    task = TASKS["pv"]
    hourly = task.frame(folder).resample("1h").mean()
    study = {"lookback": 24, "batch_size": 32, "epochs": 10, "patience": 3, "loss": "mse"}
    small = {"width": 32, "batches_per_epoch": 40, "learning_rate": 0.003}
    # Every column passes the study's threshold of 0.2 for irradiance, so it takes a higher one.
    for target, threshold in (("ghi_wm2", 0.5), ("temp_c", 0.2)):
        others = [name for name in hourly if name != target]
        data = Dataset.from_frame(hourly, Grid.of("PT1H", task.timezone), target, past=others)
        models = {"persistence": (data.keeping([]), ModelSpec(1, "seasonal_naive", {"period": 1}))}
        for network, (method, params) in NETWORKS.items():
            for covariates, least in (("all", None), ("selected", threshold)):
                settings = {**params, **study, **small, "min_correlation": least}
                models[f"{network}, {covariates}"] = (data, ModelSpec(1, method, settings))
        start = int(pd.Timestamp(task.test_start).timestamp())
        _print_comparison(target, compare(models, Contest(start), SEEDS))


def _print_comparison(target: str, comparison: Comparison) -> None:
    tests = {frozenset((test.first, test.second)): test for test in comparison.tests}
    for standing in comparison.leaderboard:
        mae, scaled = standing.metrics["mae"], standing.standardised
        note = f"sd {mae.deviation:.3g}; standardised MAE {scaled['mae'].mean:.4f}"
        note += f", MSE {scaled['mse'].mean:.4f}"
        if test := tests.get(frozenset((standing.model, "persistence"))):
            note += f"; against persistence, DM p {test.diebold_mariano.p_two_tailed:.2g}"
        if test := tests.get(
            frozenset((standing.model, standing.model.replace("selected", "all")))
        ):
            note += f"; against all, Welch p {test.welch.p_two_tailed:.2g}"
        row(f"{target}, {standing.model}: MAE", mae.mean, note=note)
    for failure in comparison.failures:
        print(f"{target}, {failure.model}, seed {failure.seed} failed: {failure.detail}")


if __name__ == "__main__":
    main(__doc__, {part.__name__: part for part in (load, etth1, speed, taipei)})
