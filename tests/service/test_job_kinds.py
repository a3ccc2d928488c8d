"""The record of each kind of job, and its lane."""

import re
import threading
from pkgutil import resolve_name

import pytest

from benchmarks.service import eventually
from service.job_kinds import KINDS, LANES
from service.operations import jobs
from service.operations.series.weather import submit_weather
from service.store import queue
from service.store.lookup import named
from service.store.tables import SeriesRow
from tests.promises.surface import openapi
from tests.service.steps import create_model, create_series
from tests.service.stored import database_of

TEMPERATURE = {"variables": ["temperature_2m"]}


def test_each_kind_has_a_runner_a_lane_and_a_route_for_its_result():
    def shape(path):
        return re.sub(r"{\w+}", "{}", path)

    routes = {shape(path) for path, methods in openapi()["paths"].items() if "get" in methods}
    for name, kind in KINDS.items():
        assert callable(resolve_name(kind.runner)) and kind.lane in LANES, name
        assert kind.result is None or shape(kind.result) in routes, name


def test_a_request_that_its_runner_could_not_read_is_not_queued(database):
    with pytest.raises(TypeError, match="lacks 'tick'"), database.writing() as db:
        jobs.submit(db, "forecast", {})


def test_a_forecast_does_not_wait_for_a_slow_weather_host(api, site, weather_host, monkeypatch):
    create_series(api, place := f"{site}-place", latitude=52.5, longitude=13.4)
    model, answering = create_model(api, site), threading.Event()
    api.result(f"{model}/trainings")
    monkeypatch.setattr(weather_host, "fault", lambda *_: answering.wait() and None)
    more_than_slots = range(api.json("GET", "/readyz")["slots"] + 1)
    fetches = [
        api.json("POST", f"/v1/series/{place}/weather", TEMPERATURE) for _ in more_than_slots
    ]
    try:
        api.result(f"{model}/trainings", {"forecast": True})
        eventually(lambda: api.json("GET", f"{model}/forecasts")["items"])
        assert not any(api.json("GET", f"/v1/jobs/{one['id']}")["finished_at"] for one in fetches)
    finally:
        answering.set()
    assert {api.ended(one)["status"] for one in fetches} == {"succeeded"}


def test_a_fetch_that_the_second_release_queued_still_runs(service, api, name, monkeypatch):
    create_series(api, name, latitude=52.5, longitude=13.4)
    monkeypatch.setattr(queue, "queue_of", lambda kind: "forecasts")
    with database_of(service) as database, database.writing() as db:
        job_id = submit_weather(db, named(db, SeriesRow, name).id, TEMPERATURE).id
    assert api.ended({"id": job_id})["status"] == "succeeded"
