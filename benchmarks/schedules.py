"""A thousand series, retrained and forecast by schedule, on one worker and on two."""

import math
import tempfile
import time
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.report import main, row
from benchmarks.service import Api, Command, eventually, scratch_database

SERIES, DAYS = 1000, 21
METHOD = "seasonal_naive"  # the quickest fit, so that the figures are those of the job engine
LEAD = timedelta(seconds=3)


def listed(api: Api, path: str, **filters: str) -> Iterator[dict[str, Any]]:
    page: dict[str, Any] = {"next": None}
    while page.get("items") is None or page["next"]:
        cursor = {"cursor": page["next"]} if page["next"] else {}
        page = api.json("GET", path, params={"limit": 1000, **filters, **cursor})
        yield from page["items"]


def register(api: Api) -> None:
    """Generated hourly load up to now, a model of it, and two paused schedules."""
    start = (datetime.now(UTC) - timedelta(days=DAYS)).strftime("%Y-%m-%dT%H:00Z")
    random, hours = np.random.default_rng(0), np.arange(24 * DAYS)
    for name in (f"feeder-{i}" for i in range(SERIES)):
        load = (
            50
            + random.uniform(5, 20) * np.sin(hours * math.tau / 24)
            + random.normal(size=len(hours))
        )
        api.json("POST", "/v1/series", {"name": name, "frequency": "PT1H", "timezone": "UTC"})
        readings = {"start": start, "values": {"load": load.tolist()}}
        api.json("POST", f"/v1/series/{name}/observations", readings)
        model = {"name": name, "series": name, "target": "load", "horizon": 24}
        api.json("POST", "/v1/models", model | {"method": METHOD})
        for action in ("train", "forecast"):
            schedule = {"name": f"{name}-{action}", "model": name, "action": action}
            api.json("POST", "/v1/schedules", schedule | {"cron": "@daily", "paused": True})


def resident_mb(commands: list[Command]) -> float:
    """Of the processes that last: the API, and each worker with its fork server."""
    lasting = [p for command in commands for p in (command.process, *command.process.children())]
    return sum(process.memory_info().rss for process in lasting) / 2**20


def tick(api: Api, commands: list[Command], action: str, kind: str) -> list[float]:
    """Resume every schedule of an action with a tick just ahead, and see the jobs through."""
    moment = (datetime.now(UTC) + LEAD).replace(microsecond=0)
    for i in range(SERIES):
        changes = {"cron": f"{datetime.now(UTC) + LEAD:%S %M %H} * * *", "paused": False}
        api.json("PATCH", f"/v1/schedules/feeder-{i}-{action}", changes)
    time.sleep(LEAD.total_seconds() + 1)
    memory = [resident_mb(commands)]
    while any(
        api.json("GET", f"/v1/jobs?status={s}&limit=1")["items"] for s in ("queued", "running")
    ):
        time.sleep(2)
        memory.append(resident_mb(commands))

    jobs = listed(api, "/v1/jobs", kind=kind)
    jobs = [job for job in jobs if datetime.fromisoformat(job["created_at"]) >= moment]
    served = {job["model"] for job in jobs if job["status"] == "succeeded"}
    seconds = (
        max(datetime.fromisoformat(job["finished_at"]) for job in jobs) - moment
    ).total_seconds()
    label = f"{len(commands) - 1} worker(s), {action}"
    row(f"{label}: ticks lost or doubled", SERIES - len(served) + len(jobs) - len(served))
    row(f"{label}: jobs a second", len(jobs) / seconds, note=f"{len(jobs)} in {seconds:.0f} s")
    return memory


def schedules(_: Path) -> None:
    with tempfile.TemporaryDirectory() as name, scratch_database(folder := Path(name)) as url:
        commands = [Command(folder, "serve", "--port", "0", "--workers", "0", database_url=url)]
        try:
            api = commands[0].api()
            register(api)
            for count in (1, 2):
                commands.append(
                    Command(folder, "worker", "--workers", "1", database_url=url, job_threads=1)
                )
                eventually(lambda count=count: api.json("GET", "/readyz")["workers"] == count)
                memory = tick(api, commands, "train", "training") + tick(
                    api, commands, "forecast", "forecast"
                )
                early, late = memory[len(memory) // 4], memory[-1]
                note = f"{early:.0f} MB a quarter of the way in, {late:.0f} MB at the end"
                row(f"{count} worker(s): growth of memory", late / early, note=note)
        finally:
            for command in commands:
                command.kill()


if __name__ == "__main__":
    main(__doc__, {"schedules": schedules})
