"""Accuracy, bands, memory and speed of `auto` through the service, on the tasks and other sites."""

import time
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import psutil

from benchmarks.peers import run_peer
from benchmarks.report import main, row
from benchmarks.service import Api, Command, running_service
from benchmarks.tasks import TASKS, Task
from wattcast.series.place import Place


@dataclass(frozen=True)
class Targets:
    must: float
    goal: float
    pinball: float | None
    """The best of OpenSTEF 4.7."""


TARGETS = {
    "load": Targets(102, 90, 52.3),
    "pv": Targets(0.88, 0.80, 0.302),
    "island": Targets(49, 44, 24.3),
    "wind": Targets(1.68, 1.62, None),
}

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


def _report(name: str, outcome: Outcome, targets: Targets) -> None:
    mae = outcome.metrics["mae"]
    row(f"{name}: MAE", mae, at_most=targets.must, note=f"goal {targets.goal:g}")
    row(f"{name}: coverage of the 10-90 % band", outcome.coverage, at_least=0.75, at_most=0.85)
    row(f"{name}: pinball loss", outcome.metrics["pinball"], at_most=targets.pinball)
    row(f"{name}: peak MB", outcome.peak_mb, at_most=2048, note=f"{outcome.cpu_seconds:.0f} CPU s")


def tasks(folder: Path) -> None:
    for name, task in TASKS.items():
        _report(name, backtested(folder, task), TARGETS[name])


def no_place(folder: Path) -> None:
    """The series registered without country or coordinates."""
    for name, task in TASKS.items():
        if task.place != Place():
            outcome = backtested(folder, replace(task, place=Place()))
            _report(f"{name}, no place", outcome, TARGETS[name])


def single_methods(folder: Path) -> None:
    load = TASKS["load"]
    naive = backtested(folder, replace(load, future=()), "seasonal_naive", period=336)
    row("load: seasonal_naive, MAE", naive.metrics["mae"], at_least=343.25, at_most=343.35)
    row("load: linear, MAE", backtested(folder, load, "linear").metrics["mae"], at_most=115)
    row("pv: boosting, MAE", backtested(folder, TASKS["pv"], "boosting").metrics["mae"])


def other_sites(folder: Path) -> None:
    for name, task in OTHER_SITES.items():
        outcome = backtested(folder, task)
        mae, naive = outcome.metrics["mae"], outcome.metrics["naive_mae"]
        note = f"seasonal naive; coverage {outcome.coverage:.3f}; {outcome.cpu_seconds:.0f} CPU s"
        row(f"{name}: MAE", mae, at_most=naive, note=note)


def speed(folder: Path) -> None:
    task = TASKS["load"]
    request = {"file": str(folder / task.file), "target": task.target, "future": task.future}
    request |= {"horizon": task.horizon, "test_row": task.test_row(task.dataset(folder))}
    peer = run_peer("nhits", request | {"lookback": 7 * task.horizon, "steps": 1000})
    ours = backtested(folder, task).cpu_seconds
    note = f"{ours:.0f} CPU s against {peer['seconds']:.0f}; its MAE is {peer['mae']:.1f}"
    row("load: auto, times as fast as NHITS", peer["seconds"] / ours, at_least=1, note=note)


if __name__ == "__main__":
    parts = (tasks, no_place, single_methods, other_sites, speed)
    main(__doc__, {part.__name__: part for part in parts})
