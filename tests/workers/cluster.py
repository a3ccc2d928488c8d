"""Two APIs and two workers on one database, for the drills to break."""

import os
import shutil
import signal
import socket
import sqlite3
import subprocess
import tempfile
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from benchmarks.service import Command, eventually

SETTINGS = {
    "preload": False,
    "job_threads": 1,
    "worker_timeout_seconds": 3,
    "job_memory_limit_mb": 450,
}


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


class Postgres:
    """A server of the drill's own. It will not run as root, so root starts it as `nobody`."""

    def __init__(self, folder):
        candidates = sorted(Path("/usr/lib/postgresql").glob("*/bin/pg_ctl"))
        self._pg_ctl = shutil.which("pg_ctl") or (candidates and candidates[-1])
        if not self._pg_ctl:
            pytest.skip("PostgreSQL's server programs (pg_ctl) are not installed")
        self._folder, self._user = folder, "nobody" if os.geteuid() == 0 else None
        if self._user:
            shutil.chown(folder, self._user)
        with socket.create_server(("127.0.0.1", 0)) as free:
            self._port = free.getsockname()[1]
        self.url = f"postgresql://drill@127.0.0.1:{self._port}/postgres"
        self._control("initdb", "-o", "--auth=trust --username=drill --no-sync --encoding=UTF8")

    def start(self):
        self._control("start", "-l", "log", "-o", f"-h 127.0.0.1 -p {self._port} -k {self._folder}")

    def crash(self):
        self._control("stop", "-m", "immediate")

    def _control(self, *arguments):
        command = [self._pg_ctl, "-s", "-D", "data", *arguments]
        subprocess.run(command, cwd=self._folder, user=self._user, check=True)


class Cluster:
    def __init__(self, folder, url, postgres=None):
        self._folder, self._settings = folder, SETTINGS | {"database_url": url}
        self.postgres, self.servers, self.workers = postgres, [], []

    def mend(self):
        """Replace whatever the last drill killed."""
        self._fill(self.servers, "serve", "--port", "0", "--workers", "0")
        self.apis = [server.api() for server in self.servers]
        self._fill(self.workers, "worker", "--workers", "1")
        for worker in self.workers:
            worker.said("worker started")
        return self

    def catch_job(self):
        """Stop the next job's process in its tracks; gives its worker and the process."""

        def busy():
            """Well into the computation: it has then set itself up, and is in no transaction."""
            with suppress(psutil.NoSuchProcess):
                found = [(w, p) for w in self.workers for p in w.job_processes()]
                return next((one for one in found if one[1].cpu_times().user > 0.3), None)

        worker, job = eventually(busy)
        job.send_signal(signal.SIGSTOP)
        return worker, job

    def freeze(self, worker):
        """Between two writes: a process frozen inside one would hold SQLite's only write lock."""
        if self.postgres:
            return worker.process.suspend()
        with closing(sqlite3.connect(self._settings["database_url"][10:], timeout=60)) as file:
            file.execute("BEGIN IMMEDIATE")
            worker.process.suspend()
            eventually(lambda: worker.process.status() == psutil.STATUS_STOPPED)
        return None

    def _fill(self, commands, *arguments):
        commands[:] = [command for command in commands if command.process.poll() is None]
        while len(commands) < 2:
            commands.append(Command(self._folder, *arguments, **self._settings))


@contextmanager
def cluster_on(kind):
    with tempfile.TemporaryDirectory() as name, tempfile.TemporaryDirectory() as database_folder:
        cluster = Cluster(Path(name), f"sqlite:///{database_folder}/drill.db")
        if kind == "postgresql":
            postgres = Postgres(database_folder)
            postgres.start()
            cluster = Cluster(Path(name), postgres.url, postgres)
        try:
            yield cluster
        finally:
            for command in cluster.servers + cluster.workers:
                command.kill()
            if cluster.postgres:
                cluster.postgres.crash()
