"""`wattcast serve` as one command: its limits, its restarts and its end."""

import os
import signal

import pytest

from benchmarks.service import Command, eventually, scratch_database
from tests.service.steps import create_model, upload_site
from tests.workers.cluster import is_gone

LONG = {"start": "2024-03-25", "step": 1, "refit_every": 1}


@pytest.fixture
def serve(tmp_path):
    started = []
    with scratch_database(tmp_path) as url:

        def start(**settings):
            arguments = ("serve", "--port", "0", "--workers", "1")
            started.append(
                Command(tmp_path, *arguments, database_url=url, preload=False, **settings)
            )
            return started[-1], started[-1].api()

        yield start
        for command in started:
            command.kill()


def test_ctrl_c_leaves_no_process_and_the_job_runs_after_a_restart(serve):
    command, api = serve()
    upload_site(api, "site")
    job = api.json("POST", f"{create_model(api, 'site', method='linear')}/backtests", LONG)
    eventually(lambda: command.job_processes())
    family = command.process.children(recursive=True)
    os.killpg(command.process.pid, signal.SIGINT)
    assert command.process.wait() == 0 and "Traceback" not in command.output
    eventually(lambda: all(map(is_gone, family)), 10)

    command, api = serve(job_time_limit_seconds=0.5)
    ended = api.ended(job)
    assert (ended["status"], ended["attempts"], ended["error"]["code"]) == (
        "failed",
        1,
        "time_limit",
    )
    assert command.job_processes() == []

    family = command.process.children(recursive=True)
    command.process.kill()
    eventually(lambda: all(map(is_gone, family)), 30)
