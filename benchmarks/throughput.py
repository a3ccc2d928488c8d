"""Uploads, reads and small trainings through the service, each beside a peer in the same run."""

import io
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd
import sqlalchemy as sa
from threadpoolctl import threadpool_limits

from benchmarks.report import main, row
from benchmarks.service import POSTGRESQL, Api, eventually, running_service, scratch_database
from benchmarks.tasks import TASKS
from benchmarks.traffic import get_repeatedly
from wattcast.model import ModelSpec
from wattcast.training import train

SERVERS = {"SQLite": None} | ({"PostgreSQL": POSTGRESQL} if POSTGRESQL else {})
ROUNDS, READ_SECONDS = 3, 2
TRAININGS, TRAINING_DAYS = 200, 56
# More than the 100 reads that the API remembers, so that each is forgotten before its next turn.
SPREAD_MODELS, FORECASTS_A_MODEL = 120, 3


def timed(work: Callable[..., object], *arguments: object) -> float:
    began = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - began


def upload(_: Path) -> None:
    """A million generated one-minute readings, as CSV."""
    times = np.datetime64("2022-01-01T00:00:00") + 60 * np.arange(1_000_000)
    values = np.random.default_rng(0).normal(500, 50, len(times)).round(3)
    table = pd.DataFrame({"time": np.datetime_as_string(times, timezone="UTC"), "load": values})
    content = table.to_csv(index=False).encode()

    def with_wattcast(api: Api, name: str) -> None:
        api.json("POST", "/v1/series", {"name": name, "frequency": "PT1M", "timezone": "UTC"})
        api.json("POST", f"/v1/series/{name}/observations", content=content)

    def with_pandas(engine: sa.Engine, name: str) -> None:
        pd.read_csv(io.BytesIO(content), index_col="time").to_sql(name, engine)

    for kind, server in SERVERS.items():
        with (
            running_service(0, server=server) as (api, _),
            tempfile.TemporaryDirectory() as folder,
            scratch_database(Path(folder), server) as url,
        ):
            engine = sa.create_engine(url)
            ours = median(timed(with_wattcast, api, f"s{i}") for i in range(ROUNDS))
            theirs = timed(with_pandas, engine, "readings")
            engine.dispose()
        note = f"{ours:.2f} s against {theirs:.2f} s"
        row(f"{kind}: upload, times as fast as pandas", theirs / ours, note=note)


def victoria(api: Api, data: Path) -> None:
    task = TASKS["load"]
    api.json("POST", "/v1/series", {"name": "v", "frequency": "PT30M", "timezone": task.timezone})
    api.json("POST", "/v1/series/v/observations", content=(data / task.file).read_bytes())


def linear_model(api: Api, name: str) -> str:
    body = {"name": name, "series": "v", "target": "load_mw", "method": "linear", "horizon": 48}
    api.json("POST", "/v1/models", body | {"future_covariates": TASKS["load"].future})
    return f"/v1/models/{name}"


@contextmanager
def bare_fastapi(body: bytes) -> Iterator[int]:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with tempfile.NamedTemporaryFile() as file:
        Path(file.name).write_bytes(body)
        script = Path(__file__).parent / "peers" / "bare_fastapi.py"
        process = subprocess.Popen([sys.executable, "-P", script, file.name, str(port)])
        try:
            eventually(lambda: _listens(port))
            yield port
        finally:
            process.kill()
            process.wait()


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def read(data: Path) -> None:
    """A stored forecast over eight connections, with the request log on; idle, then busy."""
    for kind, server in SERVERS.items():
        with running_service(2, server=server) as (api, _):
            victoria(api, data)
            model, port = linear_model(api, "m"), api.base_url.port
            api.result(f"{model}/trainings", {"end": "2014-01-01"})
            made = api.post(f"{model}/forecasts", json={"origin": "2014-01-01"})
            paths = {"by id": made.headers["location"], "latest": f"{model}/forecasts/latest"}
            with bare_fastapi(made.content) as bare:
                targets = {"bare": (bare, [paths["by id"]])} | {
                    k: (port, [p]) for k, p in paths.items()
                }
                rounds = [
                    {name: get_repeatedly(*at, READ_SECONDS) for name, at in targets.items()}
                    for _ in range(ROUNDS)
                ]
            for _ in range(2):
                api.json("POST", f"{model}/backtests", {"start": "2014-01-01", "refit_every": 1})
            eventually(lambda: len(api.json("GET", "/v1/jobs?status=running")["items"]) == 2)
            bare_rate = median(one["bare"].per_second for one in rounds)
            for name, path in paths.items():
                busy = [get_repeatedly(port, [path], READ_SECONDS) for _ in range(ROUNDS)]
                rate = median(one[name].per_second for one in rounds)
                idle_ms = median(one[name].p99_ms for one in rounds)
                busy_ms = median(one.p99_ms for one in busy)
                note = f"{rate:.0f} against {bare_rate:.0f} a second"
                row(f"{kind}: read {name}, share of bare FastAPI", rate / bare_rate, note=note)
                note = f"{busy_ms:.1f} ms against {idle_ms:.1f} ms"
                row(f"{kind}: read {name}, p99 busy over idle", busy_ms / idle_ms, note=note)
                errors = sum(one.errors for one in busy + [each[name] for each in rounds])
                row(f"{kind}: read {name}, errors", errors)
            running = len(api.json("GET", "/v1/jobs?status=running")["items"])
            row(f"{kind}: slots still busy at the end", running)


def uncached(data: Path) -> None:
    """Reads that go round many models and forecasts, so that each costs its own query."""
    for kind, server in SERVERS.items():
        with running_service(2, server=server) as (api, _):
            victoria(api, data)
            paths, port = _many_forecasts(api), api.base_url.port
            with bare_fastapi(api.get(paths["by id"][0]).content) as bare:
                bare_rate = median(
                    get_repeatedly(bare, paths["by id"], READ_SECONDS).per_second
                    for _ in range(ROUNDS)
                )
            for name, spread in paths.items():
                runs = [get_repeatedly(port, spread, READ_SECONDS) for _ in range(ROUNDS)]
                rate = median(one.per_second for one in runs)
                note = f"{rate / bare_rate:.0%} of bare FastAPI's {bare_rate:.0f}; "
                note += f"p99 {median(one.p99_ms for one in runs):.0f} ms; "
                note += f"{sum(one.errors for one in runs)} errors"
                row(f"{kind}: uncached reads {name}, a second", rate, note=note)


def _many_forecasts(api: Api) -> dict[str, list[str]]:
    """Train many models and store forecasts of each. Gives the paths that read them."""
    models, jobs = [f"m{i}" for i in range(SPREAD_MODELS)], []
    body = {"series": "v", "target": "load_mw", "method": "seasonal_naive", "horizon": 48}
    weeks = {"start": "2013-12-01", "end": "2014-01-01"}
    for name in models:
        api.json("POST", "/v1/models", body | {"name": name})
        jobs.append(api.json("POST", f"/v1/models/{name}/trainings", weeks))
    assert all(api.ended(job)["status"] == "succeeded" for job in reversed(jobs))
    forecasts = [
        api.json("POST", f"/v1/models/{name}/forecasts", {"origin": f"2014-01-{day + 1:02}"})
        for day in range(FORECASTS_A_MODEL)
        for name in models
    ]
    return {
        "by id": [f"/v1/forecasts/{forecast['id']}" for forecast in forecasts],
        "latest": [f"/v1/models/{name}/forecasts/latest" for name in models],
    }


def trainings(data: Path) -> None:
    """`linear` on 200 windows of eight weeks of half-hours, with their metrics."""
    dataset = TASKS["load"].dataset(data)
    windows = [(48 * day, 48 * (day + TRAINING_DAYS)) for day in range(TRAININGS)]

    def in_one_process(some: list[tuple[int, int]]) -> None:
        for window in some:
            training = train(dataset.rows(*window), ModelSpec(48, "linear"))
            training.validation(), training.in_sample()

    def through_the_api(api: Api, models: list[str]) -> None:
        bodies = [{"start": dataset.label(a), "end": dataset.label(b)} for a, b in windows]
        jobs = [api.json("POST", f"{m}/trainings", b) for m, b in zip(models, bodies, strict=True)]
        assert all(api.ended(job)["status"] == "succeeded" for job in reversed(jobs))

    with threadpool_limits(1):
        in_one_process(windows[:1])
        direct = timed(in_one_process, windows)
    for kind, server in SERVERS.items():
        with running_service(2, server=server) as (api, _):
            victoria(api, data)
            api.result(f"{linear_model(api, 'first')}/trainings", {"end": "2012-03-01"})
            ours = timed(
                through_the_api, api, [linear_model(api, f"m{i}") for i in range(TRAININGS)]
            )
        note = f"{ours:.1f} s against {direct:.1f} s"
        row(f"{kind}: 200 trainings, API over one process", ours / direct, note=note)


if __name__ == "__main__":
    main(__doc__, {"upload": upload, "read": read, "uncached": uncached, "trainings": trainings})
