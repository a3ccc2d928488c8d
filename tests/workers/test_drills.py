"""Faults, on real processes. Every accepted job ends once, and no acknowledged reading is lost."""

import secrets
import signal
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import httpx
import numpy as np
import pytest

from benchmarks.service import POSTGRESQL, eventually
from tests.fleets.generated import feeders
from tests.service.steps import assert_problem, create_model, create_series, upload, upload_site
from tests.workers.cluster import cluster_on, is_gone

pytestmark = pytest.mark.xdist_group("drills")  # they share their processes


@pytest.fixture(scope="module")
def standing():
    with cluster_on("postgresql" if POSTGRESQL else "sqlite") as cluster:
        upload_site(cluster.mend().apis[0], "site")
        yield cluster


@pytest.fixture
def cluster(standing):
    standing.mend()
    eventually(lambda: not any(worker.job_processes() for worker in standing.workers))
    return standing


@pytest.fixture
def name():
    return f"d{secrets.token_hex(4)}"


def start_long_job(cluster, name, step=6):
    """A backtest that refits some thirty times: a second or more of work."""
    model = create_model(cluster.apis[0], name, series="site", method="linear")
    body = {"start": "2024-04-01", "step": step, "refit_every": 1}
    return cluster.apis[0].json("POST", f"{model}/backtests", body)


def assert_ends_once(cluster, job, attempts):
    api = cluster.apis[1]
    ended = api.ended(job)
    assert (ended["status"], ended["attempts"]) == ("succeeded", attempts), ended
    results = api.json("GET", f"/v1/models/{job['model']}/backtests")["items"]
    assert [one["id"] for one in results] == [job["id"]]


def test_a_killed_job_is_tried_again(cluster, name):
    job = start_long_job(cluster, name)
    cluster.catch_job()[1].kill()
    assert_ends_once(cluster, job, attempts=2)


def test_a_job_killed_three_times_fails_with_its_cause(cluster, name):
    job = start_long_job(cluster, name)
    for _ in range(3):
        process = cluster.catch_job()[1]
        process.kill()
        eventually(lambda process=process: is_gone(process))
    ended = cluster.apis[1].ended(job)
    assert (ended["status"], ended["attempts"], ended["error"]["code"]) == ("failed", 3, "crashed")
    assert "SIGKILL" in ended["error"]["detail"]


def test_progress_shows_and_a_cancel_stops_the_process(cluster, name):
    job, api = start_long_job(cluster, name, step=1), cluster.apis[1]
    process = cluster.catch_job()[1]
    process.resume()
    eventually(lambda: 0 < api.json("GET", f"/v1/jobs/{job['id']}")["progress"] < 1)
    process.suspend()  # so that only the worker can end it
    assert api.json("POST", f"/v1/jobs/{job['id']}/cancel")["status"] == "cancelled"
    eventually(lambda: is_gone(process))
    assert api.json("GET", f"/v1/models/{name}/backtests")["items"] == []


def test_deleting_a_model_in_training_leaves_nothing_to_its_namesake(cluster, name):
    api = cluster.apis[0]
    create_series(api, name, "PT15M")
    upload(api, name, "2022-01-01", load=np.random.default_rng(0).normal(50, 5, 40_000))
    model = create_model(api, name, method="linear", horizon=96)
    job = api.json("POST", f"{model}/trainings")
    process = cluster.catch_job()[1]
    cluster.apis[1].json("DELETE", model)
    create_model(api, name)
    eventually(lambda: is_gone(process))
    ended = api.ended(job)
    assert (ended["status"], ended["error"]["code"]) == ("cancelled", "model_deleted")
    assert api.json("GET", f"{model}/versions")["items"] == []


def test_a_job_past_its_memory_limit_fails_and_the_worker_goes_on(cluster, name):
    api = cluster.apis[0]
    create_series(api, name, "PT1S", "UTC")
    for start in ("2024-01-01", "2024-02-25"):
        upload(api, name, start, load=np.arange(500.0))
    model = create_model(api, name)
    ended = api.ended(api.json("POST", f"{model}/trainings"))
    assert (ended["status"], ended["error"]["code"]) == ("failed", "memory_limit")
    assert "450 MB" in ended["error"]["detail"]
    assert api.result(f"{model}/trainings", {"end": "2024-01-02"})["version"] == 1


def test_concurrent_uploads_to_one_series_are_each_whole(cluster, name):
    create_series(cluster.apis[0], name, "PT1M", "UTC")

    def send(number):
        own, shared = {f"own{number}": np.arange(2000.0)}, np.full(2000, float(number))
        upload(cluster.apis[number % 2], name, "2024-01-01", a=shared, b=shared, **own)

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(send, range(8)))
    values = cluster.apis[0].json("GET", f"/v1/series/{name}/observations")["values"]
    assert len(set(values["a"] + values["b"])) == 1
    assert all(values[f"own{number}"] == list(range(2000)) for number in range(8))


def test_each_tick_runs_once_on_two_workers(cluster, name):
    api = cluster.apis[0]
    model = create_model(api, name, series="site")
    api.result(f"{model}/trainings")
    schedule = {"name": name, "model": name, "action": "forecast", "cron": "* * * * * *"}
    api.json("POST", "/v1/schedules", schedule)
    eventually(lambda: len(api.json("GET", f"{model}/forecasts")["items"]) >= 3)
    api.json("DELETE", f"/v1/schedules/{name}")
    jobs = [
        api.ended(job) for job in api.json("GET", f"/v1/jobs?model={name}&kind=forecast")["items"]
    ]
    seconds = {int(datetime.fromisoformat(job["created_at"]).timestamp()) for job in jobs}
    assert len(seconds) == len(jobs) == len(api.json("GET", f"{model}/forecasts")["items"])


def test_a_frozen_workers_job_moves_and_its_late_result_is_dropped(cluster, name):
    job, api = start_long_job(cluster, name), cluster.apis[1]
    worker, process = cluster.catch_job()
    cluster.freeze(worker)
    assert_ends_once(cluster, job, attempts=2)
    ended = api.ended(job)
    process.resume()
    eventually(lambda: is_gone(process))  # it finishes, and finds its lease gone
    worker.process.resume()
    eventually(lambda: api.json("GET", "/readyz")["workers"] == 2)
    assert api.ended(job) == ended


def test_a_database_restart_costs_a_running_job_nothing(cluster, name):
    if cluster.postgres is None:
        pytest.skip("SQLite has no server to restart")
    job = start_long_job(cluster, name)
    process = cluster.catch_job()[1]
    create_series(cluster.apis[0], name)
    upload(cluster.apis[0], name, "2024-01-01", load=[1, 2, 3])
    cluster.postgres.crash()
    process.resume()
    for api in cluster.apis:
        assert_problem(api.get("/v1/series"), 503, "database_unavailable")
        assert_problem(api.get("/readyz"), 503, "database_unavailable")
        assert api.get("/healthz").is_success and "database_up 0" in api.get("/metrics").text
    time.sleep(4)  # longer than a worker may be silent
    cluster.postgres.start()
    assert_ends_once(cluster, job, attempts=1)
    assert api.json("GET", f"/v1/series/{name}/observations")["values"] == {"load": [1, 2, 3]}


def test_a_killed_workers_job_dies_with_it_and_moves_to_the_other(cluster, name):
    job = start_long_job(cluster, name)
    worker, _ = cluster.catch_job()
    family = worker.process.children(recursive=True)
    worker.process.kill()
    worker.process.wait()
    eventually(lambda: all(map(is_gone, family)))
    assert_ends_once(cluster, job, attempts=2)


def test_a_killed_api_loses_no_job_and_no_acknowledged_reading(cluster, name):
    create_series(cluster.apis[0], name, "PT1M", "UTC")
    job, acknowledged = start_long_job(cluster, name), []

    def keep_uploading():
        with pytest.raises(httpx.TransportError):
            for day in range(1, 5000):
                start = str(np.datetime64("2010-01-01") + day)
                upload(cluster.apis[0], name, start, load=np.full(1440, float(day)))
                acknowledged.append(day)

    uploader = threading.Thread(target=keep_uploading)
    uploader.start()
    eventually(lambda: len(acknowledged) >= 5)
    cluster.servers[0].kill()
    uploader.join()
    stored = cluster.apis[1].json("GET", f"/v1/series/{name}/observations")["values"]["load"]
    days, counts = np.unique(stored, return_counts=True)
    assert set(days) >= set(acknowledged) and set(counts) == {1440}
    assert_ends_once(cluster, job, attempts=1)


def test_sigterm_lets_the_running_job_end_and_takes_no_other(cluster, name):
    job = start_long_job(cluster, name)
    worker, process = cluster.catch_job()
    worker.process.send_signal(signal.SIGTERM)
    worker.said("draining")
    later = start_long_job(cluster, f"{name}-later", step=48)
    process.resume()
    assert worker.process.wait() == 0
    assert_ends_once(cluster, job, attempts=1)
    assert_ends_once(cluster, later, attempts=1)
    assert job["id"] in worker.output and later["id"] not in worker.output


def test_a_worker_killed_in_a_fleets_run_costs_its_batch_alone(cluster, name):
    api, path = cluster.apis[0], f"/v1/fleets/{name}"
    loads = {f"f{n:02}": one.target for n, one in enumerate(feeders(24))}
    create_series(api, name, columns={"f00": {}})
    upload(api, name, "2024-03-01", f00=loads["f00"])
    fleet = {"name": name, "members": [{"series": name}], "horizon": 24, "method": "linear"}
    api.json("POST", "/v1/fleets", fleet | {"totals": {"all": ["*"]}})
    api.result(f"{path}/trainings")
    before = api.result(f"{path}/forecasts", {"origin": "2024-04-03"})
    upload(api, name, "2024-03-01", **loads)  # the run trains those that join, so it takes a while
    eventually(lambda: not any(worker.job_processes() for worker in cluster.workers))

    job = api.json("POST", f"{path}/forecasts")
    worker, _ = cluster.catch_job()
    assert api.json("GET", f"{path}/forecasts/current") == before
    worker.kill()
    assert api.ended(job)["status"] == "succeeded"
    attempts = [p["attempts"] for p in api.json("GET", f"/v1/jobs?parent_id={job['id']}")["items"]]
    assert sorted(attempts) == [1] * (len(attempts) - 1) + [2]
    made = api.json("GET", f"{path}/forecasts/current")
    assert Counter(made["table"]["column"]) == dict.fromkeys([*loads, "all"], 24)
    assert (made["id"], len(api.json("GET", f"{path}/forecasts")["items"])) == (job["id"], 2)
    members = api.json("GET", f"{path}/members")["items"]
    assert {len(member["versions"]) for member in members} == {1}
