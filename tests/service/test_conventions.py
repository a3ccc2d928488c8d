"""What holds on every route."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from prometheus_client.parser import text_string_to_metric_families
from sqlalchemy import update

from service.store.tables import ForecastRow, now
from tests.service.steps import assert_problem, create_model
from tests.service.stored import attempt, client, forecast, submit

JSON = {"Content-Type": "application/json"}


def test_unknown_routes_methods_and_options_are_problems(api):
    assert_problem(api.get("/v1/nothing"), 404, "not_found")
    assert_problem(api.put("/v1/series"), 405, "method_not_allowed")
    assert_problem(api.get("/v1/series?limt=3"), 422, "invalid_request", "limt", "limit")
    assert_problem(api.get("/v1/series/a%00b"), 400, "invalid_url")


def test_a_body_that_is_not_json_is_named(api):
    assert_problem(api.post("/v1/series", content="{", headers=JSON), 400, "invalid_json")
    assert_problem(api.post("/v1/series", data={"name": "a"}), 415, "not_json", "Content-Type")


@pytest.mark.parametrize("chunked", [False, True])
def test_a_body_past_the_limit_is_refused(api, chunked):
    body = b" " * (2**20 + 1)
    answer = api.post("/v1/series", content=iter([body]) if chunked else body, headers=JSON)
    assert_problem(answer, 413, "too_large", "1 MB")


@pytest.mark.parametrize("header", [{"Host": "evil.example"}, {"Origin": "http://evil.example"}])
def test_without_keys_foreign_hosts_and_origins_are_refused(api, header):
    assert_problem(api.get("/v1/series", headers=header), 403, "local_only", "evil.example")
    assert api.get("/v1/series", headers={"Origin": str(api.base_url).rstrip("/")}).is_success


def test_a_repeated_idempotency_key_gives_the_first_answer_even_in_a_race(api, site):
    path, key = f"{create_model(api, site)}/trainings", {"Idempotency-Key": site}
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: api.post(path, headers=key), range(4)))
    assert len({(one.status_code, one.text, one.headers["location"]) for one in answers}) == 1
    assert sum("idempotent-replayed" in one.headers for one in answers) == 3
    assert len(api.json("GET", f"/v1/jobs?model={site}")["items"]) == 1
    other = api.post(path, json={"end": "2024-04-01"}, headers=key)
    assert_problem(other, 422, "idempotency_key_reused")


def test_a_request_is_logged_as_json_under_its_id(service, name):
    api, command = service
    assert (
        api.get("/v1/series/none", headers={"X-Request-ID": name}).headers["x-request-id"] == name
    )
    line = json.loads(command.said(rf".*{name}.*\n")[0])
    assert (line["request_id"], line["path"], line["status"]) == (name, "/v1/series/none", 404)


def test_prometheus_shows_requests_jobs_and_forecast_age(api, site):
    model = create_model(api, site)
    api.result(f"{model}/trainings")
    api.json("POST", f"{model}/forecasts")
    families = text_string_to_metric_families(api.get("/metrics").text)
    values = {(s.name, *s.labels.values()): s.value for family in families for s in family.samples}
    assert values["wattcast_requests_total", "POST", "/v1/models/{name}/forecasts", "201"] >= 1
    assert values["wattcast_job_seconds_sum", "training", "succeeded"] > 0
    assert values["wattcast_forecast_age_seconds", site] > 0
    assert values["wattcast_worker_slots",] == api.json("GET", "/readyz")["slots"] == 2
    assert ("wattcast_queue_depth",) in values


def test_a_look_at_the_past_does_not_make_a_models_forecast_seem_fresh(database):
    attempt(database, submit(database), "lease")()
    forecast(database)
    with database.writing() as db:
        db.execute(update(ForecastRow).values(created_at=now() - timedelta(days=1)))
    with client(database_url=database.url) as api:
        api.json("POST", "/v1/models/m/forecasts", {"origin": "1970-01-03T12:00"})
        assert float(api.get("/metrics").text.partition('{model="m"}')[2].split()[0]) > 86_000
