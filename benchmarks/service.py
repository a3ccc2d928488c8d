"""Real Wattcast processes on a scratch database, for benchmarks and for the tests."""

import os
import re
import secrets
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import httpx
import psutil
import psycopg
from sqlalchemy import make_url

T = TypeVar("T")

POSTGRESQL = os.environ.get("WATTCAST_TEST_POSTGRESQL")
"""The URL of a server on which scratch databases may be made. Without it, SQLite is used."""


def eventually(check: Callable[[], T], seconds: float = 120) -> T:
    """The first true result of `check`."""
    deadline = time.monotonic() + seconds
    while not (result := check()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"still not true after {seconds} s")
        time.sleep(0.05)
    return result


class Api(httpx.Client):
    """Plain HTTP, with two shorthands that fail loudly."""

    def json(self, method: str, path: str, body: Any = None, **options: Any) -> Any:
        response = self.request(method, path, json=body, **options)
        if not response.is_success:
            raise RuntimeError(f"{method} {path}: {response.status_code} {response.text}")
        return response.json() if response.content else None

    def ended(self, job: dict[str, Any]) -> Any:
        return self.json("GET", f"/v1/jobs/{job['id']}?wait=3600", timeout=3700)

    def result(self, path: str, body: Any = None) -> Any:
        """Start a job, wait for it, and fetch what it made."""
        job = self.ended(self.json("POST", path, body))
        if job["status"] != "succeeded":
            raise RuntimeError(f"POST {path}: {job['status']} {job['error']}")
        return self.json("GET", job["result_url"])


class Command:
    """A `wattcast` command in a process group of its own. `settings` become its variables.

    `under` is a command that runs it, such as `env NAME=VALUE`.
    """

    def __init__(
        self, folder: Path, *arguments: str, under: Sequence[str] = (), **settings: object
    ) -> None:
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("WATTCAST_")}
        own = {f"WATTCAST_{name.upper()}": str(value) for name, value in settings.items()}
        self._log = folder / f"{arguments[0]}-{secrets.token_hex(4)}.log"
        with self._log.open("w") as log:
            self.process = psutil.Popen(
                [*under, sys.executable, "-P", "-m", "service", *arguments],
                env=inherited | own,
                cwd=folder,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    @property
    def output(self) -> str:
        return self._log.read_text()

    def said(self, pattern: str) -> re.Match[str]:
        """Wait until the output matches."""
        eventually(lambda: re.search(pattern, self.output) or self.process.poll() is not None)
        if match := re.search(pattern, self.output):
            return match
        raise RuntimeError(f"wattcast ended early:\n{self.output}")

    def api(self) -> Api:
        """A client of `serve`, once it is ready."""
        api = Api(base_url=self.said(r"http://[\d.]+:\d+")[0], timeout=120, trust_env=False)
        eventually(lambda: api.get("/readyz").is_success)
        return api

    def job_processes(self) -> list[psutil.Process]:
        """The children of the fork server, which carry its command line."""
        found = []
        for process in self.process.children(recursive=True):
            with suppress(psutil.Error, AttributeError):
                if all("forkserver" in " ".join(p.cmdline()) for p in (process, process.parent())):
                    found.append(process)
        return found

    def kill(self) -> None:
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


@contextmanager
def scratch_database(
    folder: Path, server: str | None = POSTGRESQL, options: str = ""
) -> Iterator[str]:
    """The URL of a new database. `options` are those of PostgreSQL's CREATE DATABASE."""
    name = f"wattcast_scratch_{secrets.token_hex(6)}"
    if server is None:
        yield f"sqlite:///{folder / name}.db"
        return
    with psycopg.connect(server, autocommit=True) as admin:
        admin.execute(f"CREATE DATABASE {name} {options}")
    try:
        yield make_url(server).set(database=name).render_as_string(hide_password=False)
    finally:
        with psycopg.connect(server, autocommit=True) as admin:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def running_service(
    slots: int = 2, *, server: str | None = POSTGRESQL, **settings: object
) -> Iterator[tuple[Api, Command]]:
    """`wattcast serve` on a free loopback port and a fresh database."""
    with tempfile.TemporaryDirectory() as name, scratch_database(Path(name), server) as url:
        arguments = ("serve", "--port", "0", "--workers", str(slots))
        command = Command(Path(name), *arguments, **{"database_url": url} | settings)
        try:
            with closing(command.api()) as api:
                yield api, command
        finally:
            command.kill()
