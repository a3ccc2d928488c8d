"""How jobs grow with their data, and how much memory the API process takes."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import psutil

from benchmarks.report import main, row
from benchmarks.service import Api, Command, running_service
from benchmarks.tasks import TASKS
from wattcast.methods.registry import METHODS

NETWORKS = ("lstm", "lstm_transformer", "fedformer")
# Ten times the half-hours: 36 and 360 days.
STARTS, END = ("2013-11-26", "2013-01-06"), "2014-01-01"


def private_mb(process: psutil.Process) -> float:
    memory = process.memory_info()
    return (memory.rss - memory.shared) / 2**20


def measured(api: Api, command: Command, submit: Callable[[], Any]) -> tuple[float, float]:
    """A job's CPU seconds, and its peak megabytes beyond those that it was forked with."""
    job, seconds, peak = submit(), 0.01, 1.0
    while (job := api.json("GET", f"/v1/jobs/{job['id']}"))["finished_at"] is None:
        for process in command.job_processes():
            with suppress(psutil.Error):
                forked_with = private_mb(process.parent())
                while True:  # until it has gone
                    seconds = sum(process.cpu_times()[:2])
                    peak = max(peak, private_mb(process) - forked_with)
                    time.sleep(0.01)
    assert job["status"] == "succeeded", job
    return seconds, peak


def table_row(job: str, small: tuple[float, float], large: tuple[float, float]) -> None:
    """A line of the table in docs/benchmarks/service.md."""
    seconds, megabytes = zip(small, large, strict=True)
    time_cells = f"{seconds[0]:.2f} to {seconds[1]:.2f} | {seconds[1] / seconds[0]:.1f}"
    memory_cells = f"{megabytes[0]:.0f} to {megabytes[1]:.0f} | {megabytes[1] / megabytes[0]:.1f}"
    print(f"| {job} | {time_cells} | {memory_cells} |", flush=True)


def growth(data: Path) -> None:
    with running_service(2, server=None) as (api, command):
        for name, file, zone in (
            ("v", TASKS["load"].file, TASKS["load"].timezone),
            ("s", "site_household_sydney_30min.csv", "+10:00"),
        ):
            api.json("POST", "/v1/series", {"name": name, "frequency": "PT30M", "timezone": zone})
            api.json("POST", f"/v1/series/{name}/observations", content=(data / file).read_bytes())

        def post(path: str, body: dict[str, Any]) -> tuple[float, float]:
            return measured(api, command, partial(api.json, "POST", path, body))

        def trained(method: str, start: str) -> tuple[float, float]:
            model = {"name": f"{method}-{start}", "series": "v", "target": "load_mw", "horizon": 48}
            covariates = [] if method == "seasonal_naive" else ["temp_c"]
            api.json(
                "POST", "/v1/models", model | {"method": method, "future_covariates": covariates}
            )
            cost = post(f"/v1/models/{model['name']}/trainings", {"start": start, "end": END})
            if method not in NETWORKS:
                api.json("POST", f"/v1/models/{model['name']}/forecasts", {"origin": END})
            return cost

        trained("seasonal_naive", "2013-12-01")  # the first job waits for the fork server
        print("| job | CPU seconds | times | MB | times |\n|---|---|---|---|---|")
        for method in (*(name for name in METHODS if name not in NETWORKS), "lstm"):
            table_row(f"Training `{method}`", *(trained(method, start) for start in STARTS))
        backtests = f"/v1/models/linear-{STARTS[0]}/backtests"
        spans = (("2012-02-10", "2012-03-01"), ("2013-02-04", "2013-08-23"))
        table_row(
            "Backtest of `linear`", *(post(backtests, {"start": a, "end": b}) for a, b in spans)
        )
        sizing = {
            "load": {"series": "s", "column": "load_kw"},
            "solar": {"yield": {"series": "s", "column": "pv_kw_per_kwp"}},
            "pv": {"cost_per_kw": 1200},
            "battery": {"cost_per_kwh": 375},
        }
        bodies = [sizing | {"optimizer": "mpa", "end": end} for end in ("2011-08-06", "2012-06-25")]
        post("/v1/sizings", bodies[0])  # the first sizing may have to compile its kernels
        table_row("Sizing by `mpa`", *(post("/v1/sizings", body) for body in bodies))

        for path in ("observations", "quality", "analysis?column=load_mw"):
            api.json("GET", f"/v1/series/v/{path}")
        status = Path(f"/proc/{command.process.pid}/status").read_text()
        peak_mb = int(status.partition("VmHWM:")[2].split()[0]) / 1024
        note = "after uploads, reports, and forecasts by every method but the networks"
        print()
        row("API process, peak MB", peak_mb, note=note)


if __name__ == "__main__":
    main(__doc__, {"growth": growth})
