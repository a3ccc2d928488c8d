"""Accuracy, bands, memory and speed of `auto` through the service, and the errors of its peers."""

import tempfile
import time
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import psutil

from benchmarks.peers import run_peer
from benchmarks.report import main, row
from benchmarks.service import Api, Command, running_service
from benchmarks.tasks import TASKS, Task
from wattcast.evaluation.backtest import backtest_origins
from wattcast.scoring.metrics import score
from wattcast.series.place import Place

_ENGLAND = Task(
    "load_england_wales_30min.csv", "load_mw", "PT30M", "Europe/London", (), 48,
    "2000-07-31T00:00:00+01:00",
)  # fmt: skip
_SYDNEY = Task(
    "site_household_sydney_30min.csv", "load_kw", "PT30M", "Australia/Sydney", (), 48,
    "2012-03-01T00:00:00+11:00",
)  # fmt: skip
_TURBINE = Task(
    "wind_turbine_scada_hourly.csv", "power_kw", "PT1H", "UTC", (), 24, "2018-09-01T00:00:00Z"
)
OTHER_SITES = {
    "England and Wales, 8 weeks of history": _ENGLAND,
    "England and Wales, 3 weeks of history": replace(
        _ENGLAND, test_start="2000-06-26T00:00:00+01:00"
    ),
    "Sydney household, load": _SYDNEY,
    "Sydney household, PV": replace(_SYDNEY, target="pv_kw"),
    "turbine, a day ahead": _TURBINE,
    "turbine, with measured wind": replace(_TURBINE, future=("wind_ms",)),
    "turbine, 10-minute steps, an hour ahead": replace(
        _TURBINE, file="wind_turbine_scada_10min.csv", frequency="PT10M", horizon=6
    ),
    "wind at Valentia": replace(TASKS["wind"], target="VAL_ms"),
    "wind at Malin Head, a week ahead": replace(TASKS["wind"], target="MAL_ms", horizon=7),
}


@dataclass(frozen=True)
class Outcome:
    metrics: dict[str, float]
    coverage: float
    """For PV, of the steps with output: a closed band covers the night for free."""
    cpu_seconds: float
    peak_mb: float


@cache
def backtested(folder: Path, task: Task, method: str = "auto", **params: int) -> Outcome:
    # One slot for each core gives the job a single thread.
    with running_service(psutil.cpu_count() or 1) as (api, command):
        series = {"name": "site", "frequency": task.frequency, "timezone": task.timezone}
        api.json("POST", "/v1/series", series | asdict(task.place))
        content = task.frame(folder)[[task.target, *task.future]].to_csv()
        api.json("POST", "/v1/series/site/observations", content=content)
        model = {"name": "model", "series": "site", "target": task.target, "method": method}
        model |= {"params": params, "horizon": task.horizon, "future_covariates": task.future}
        api.json("POST", "/v1/models", model)
        job = api.json("POST", "/v1/models/model/backtests", {"start": task.test_start})
        job, cpu_seconds, peak_mb = _watched(api, command, job)
        if job["status"] != "succeeded":
            raise RuntimeError(f"{task.file}: {job['error']}")
        metrics = api.json("GET", job["result_url"])["metrics"]
        steps = api.json("GET", job["result_url"] + "/predictions")
    coverage = (
        _coverage_with_output(steps) if "pv" in task.file + task.target else metrics["coverage"]
    )
    return Outcome(metrics, coverage, cpu_seconds, peak_mb)


def _watched(api: Api, command: Command, job: Any) -> tuple[Any, float, float]:
    """The ended job, and the CPU seconds and peak resident megabytes of its process."""
    seconds = megabytes = 0.0
    while (job := api.json("GET", f"/v1/jobs/{job['id']}"))["finished_at"] is None:
        time.sleep(0.05)
        for process in command.job_processes():
            with suppress(psutil.Error):
                for _ in range(50):
                    seconds = max(seconds, sum(process.cpu_times()[:2]))
                    megabytes = max(megabytes, process.memory_info().rss / 2**20)
                    time.sleep(0.02)
    return job, seconds, megabytes


def _coverage_with_output(steps: dict[str, Any]) -> float:
    actual = np.array(steps["actual"], float)
    low, high = (np.array(steps["quantiles"][level]) for level in ("0.1", "0.9"))
    return float(((low <= actual) & (actual <= high))[actual > 0].mean())


def _report(name: str, outcome: Outcome) -> None:
    row(f"{name}: MAE", outcome.metrics["mae"], note=f"naive {outcome.metrics['naive_mae']:.4g}")
    row(f"{name}: coverage of the 10-90 % band", outcome.coverage)
    row(f"{name}: pinball loss", outcome.metrics["pinball"])
    row(f"{name}: peak MB", outcome.peak_mb, note=f"{outcome.cpu_seconds:.0f} CPU s")


def tasks(folder: Path) -> None:
    for name, task in TASKS.items():
        _report(name, backtested(folder, task))


def no_place(folder: Path) -> None:
    """The series registered without country or coordinates."""
    for name, task in TASKS.items():
        if task.place != Place():
            outcome = backtested(folder, replace(task, place=Place()))
            _report(f"{name}, no place", outcome)


def single_methods(folder: Path) -> None:
    load = TASKS["load"]
    naive = backtested(folder, replace(load, future=()), "seasonal_naive", period=336)
    row("load: seasonal_naive, MAE", naive.metrics["mae"])
    row("load: linear, MAE", backtested(folder, load, "linear").metrics["mae"])
    row("pv: boosting, MAE", backtested(folder, TASKS["pv"], "boosting").metrics["mae"])


def other_sites(folder: Path) -> None:
    for name, task in OTHER_SITES.items():
        outcome = backtested(folder, task)
        mae, naive = outcome.metrics["mae"], outcome.metrics["naive_mae"]
        note = f"naive {naive:.4g}; coverage {outcome.coverage:.3f}; "
        note += f"{outcome.cpu_seconds:.0f} CPU s"
        row(f"{name}: MAE", mae, note=note)


def mlforecast(folder: Path) -> None:
    """The peer forecasts from the origins of our backtest, and is given its best set-up."""
    for name, task in TASKS.items():
        data = task.dataset(folder)
        origins = backtest_origins(data, task.horizon, task.test_row(data))
        table = pd.DataFrame({"time": data.calendar.times, "target": data.target, **data.future})
        with tempfile.TemporaryDirectory() as scratch:
            table.to_csv(file := Path(scratch) / "series.csv", index=False)
            request = asdict(task) | {"file": str(file), "origins": origins.tolist()}
            forecasts = run_peer("mlforecast", request)
        actual = data.actuals(origins, task.horizon)
        errors = {setup: score(actual, np.array(point)).mae for setup, point in forecasts.items()}
        best = min(errors, key=errors.get)
        row(f"{name}: mlforecast's lowest MAE", errors[best], note=best)


if __name__ == "__main__":
    parts = (tasks, no_place, single_methods, other_sites, mlforecast)
    main(__doc__, {part.__name__: part for part in parts})
