"""Fleets of generated feeders through the service: speed and growth. And real zones' totals."""

import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any

import pandas as pd
import psutil
import psycopg

from benchmarks.feeders import TEST, TEST_START, feeders, zones
from benchmarks.peers import run_peer
from benchmarks.report import main, row
from benchmarks.service import POSTGRESQL, Api, Command, eventually, scratch_database
from benchmarks.throughput import timed
from wattcast_client import Client

_WEATHER = {"series": "weather", "column": "temp_f"}
_READINGS_A_CALL = 1_000_000
_LAST_DAY = TEST_START + TEST - pd.Timedelta(days=1)


@dataclass
class Install:
    """An API, and workers of one slot each."""

    folder: Path
    url: str
    commands: list[Command]
    api: Api
    client: Client

    def add_worker(self) -> None:
        settings = {"database_url": self.url, "job_threads": 1}
        self.commands.append(Command(self.folder, "worker", "--workers", "1", **settings))
        eventually(lambda: self.api.json("GET", "/readyz")["workers"] == len(self.commands) - 1)

    def upload(self, table: pd.DataFrame) -> None:
        """Each column of loads becomes a series."""
        if "temp_f" in table:
            self.client.series.create("weather", frequency="PT1H", timezone="UTC")
            self.client.series.upload("weather", table["temp_f"])
        loads = table.drop(columns="temp_f", errors="ignore").rename_axis("timestamp")
        size = _READINGS_A_CALL // len(loads)
        for at in range(0, loads.shape[1], size):
            some = loads.iloc[:, at : at + size].melt(var_name="series", ignore_index=False)
            self.client.series.upload_many(
                some.dropna().assign(column="load"), create=True, frequency="PT1H", timezone="UTC"
            )

    def define(self, name: str, *patterns: str, **options: Any) -> None:
        members = [{"series": pattern} for pattern in patterns]
        self.client.fleets.create(
            name, members=members, horizon=24, future_covariates=[_WEATHER], **options
        )

    def seconds(self, path: str, body: dict[str, str]) -> float:
        """From the request until its result is stored."""
        began = time.perf_counter()
        job = self.api.ended(self.api.json("POST", path, body))
        seconds = time.perf_counter() - began
        if failed := self.api.json("GET", job["result_url"])["failures"]:
            raise RuntimeError(f"members failed: {failed[0]}")
        return seconds

    def train(self) -> float:
        return self.seconds("/v1/fleets/feeders/trainings", {"end": TEST_START.isoformat()})

    def forecast(self, origin: pd.Timestamp = TEST_START) -> float:
        return self.seconds("/v1/fleets/feeders/forecasts", {"origin": origin.isoformat()})

    def backtest(self, name: str) -> tuple[pd.DataFrame, pd.Series]:
        """Metrics by member, and each one's mean load over the test."""
        test = self.client.fleets.backtest(name, start=TEST_START).wait(progress=False)
        steps = self.client.fleets.predictions(name, test.id)
        names = (steps["series"] + "/" + steps["column"]).str.lstrip("/")
        return test.by_member, steps["actual"].groupby(names.to_numpy()).mean()

    def with_peak_mb(self, work: Callable[[], float]) -> tuple[float, float]:
        """The result of `work`, and the most resident memory that one of its jobs had."""
        done, sizes = threading.Event(), [0]

        def watch() -> None:
            while not done.wait(0.2):
                for process in (p for worker in self.commands[1:] for p in worker.job_processes()):
                    with suppress(psutil.Error):
                        sizes.append(process.memory_info().rss)

        (watcher := threading.Thread(target=watch)).start()
        try:
            return work(), max(sizes) / 2**20
        finally:
            done.set()
            watcher.join()


@contextmanager
def install(server: str | None, workers: int = 2) -> Iterator[Install]:
    with tempfile.TemporaryDirectory() as name, scratch_database(Path(name), server) as url:
        commands = [Command(Path(name), "serve", "--port", "0", "--workers", "0", database_url=url)]
        try:
            api = commands[0].api()
            made = Install(Path(name), url, commands, api, Client(str(api.base_url)))
            for _ in range(workers):
                made.add_worker()
            yield made
        finally:
            for command in commands:
                command.kill()


def thousand(data: Path) -> None:
    """On SQLite, beside mlforecast."""
    table = feeders(data, 1000)
    with install(None) as own:
        table.to_parquet(file := own.folder / "feeders.parquet")
        peer = run_peer("mlforecast_fleet", {"file": str(file), "start": f"{TEST_START:%F}"})
        own.upload(table)
        own.define("feeders", "feeder-*", totals={"all": ["*"]})
        times = {"train": own.train()}
        for label, origin in (("first day", TEST_START), ("14th day", _LAST_DAY)):
            times[f"forecast, {label}"] = median(own.forecast(origin) for _ in range(5))
    for label, seconds in times.items():
        theirs = peer[f"{label.partition(',')[0]}_seconds"]
        note = f"{seconds:.1f} s against {theirs:.2f} s"
        row(f"{label}: times mlforecast's time", seconds / theirs, note=note)


def reconciling(data: Path) -> None:
    """GEFCom2012's 20 zones and their total, over the feeders' test days."""
    with install(None) as own:
        own.upload(zones(data)[: TEST_START + TEST].iloc[:-1])
        own.define("zones", "zone*", totals={"all": ["*"]})
        scores, loads = own.backtest("zones")
    for label, column in (("before", "unreconciled_mae"), ("after", "mae")):
        errors = 100 * scores[column] / loads
        row(f"zones' error {label} reconciling, %", errors.drop("all").mean())
        row(f"total's error {label} reconciling, %", errors["all"])
    row("total's coverage, %", 100 * scores.loc["all", "coverage"])


def workers(data: Path) -> None:
    """A thousand feeders on PostgreSQL: one worker, and then two."""
    with install(_postgresql(), workers=1) as own:
        own.upload(feeders(data, 1000))
        _time_runs(own, "1,000 members, one worker")
        own.client.fleets.delete("feeders")
        own.add_worker()
        _time_runs(own, "1,000 members, two workers")


def ten_thousand(data: Path) -> None:
    """On PostgreSQL, with two workers."""
    with install(_postgresql()) as own:
        own.upload(feeders(data, 10_000))
        _time_runs(own, "10,000 members, two workers")
        seconds = timed(own.api.json, "GET", "/v1/status")
        row("10,000 members: the status board, s", seconds)
        with psycopg.connect(own.url) as database:
            for table in ("observations", "member_versions", "member_forecasts"):
                query = database.execute("SELECT pg_total_relation_size(%s)", [table])
                row(f"10,000 members: {table}, MB", next(query)[0] / 2**20)


def _time_runs(own: Install, label: str) -> None:
    own.define("feeders", "feeder-*", totals={"all": ["*"]})
    for name, work in (("train", own.train), ("forecast", own.forecast)):
        seconds, megabytes = own.with_peak_mb(work)
        row(f"{label}: {name}, s", seconds, note=f"the largest job had {megabytes:.0f} MB")


def _postgresql() -> str:
    if POSTGRESQL is None:
        raise SystemExit("Set WATTCAST_TEST_POSTGRESQL to the URL of a server.")
    return POSTGRESQL


if __name__ == "__main__":
    parts = thousand, reconciling, workers, ten_thousand
    main(__doc__, {part.__name__: part for part in parts})
