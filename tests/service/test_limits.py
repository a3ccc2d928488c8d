"""Keys and limits, on an API of its own with no workers."""

import pytest
from typer.testing import CliRunner

from benchmarks.service import scratch_database
from service import cli
from tests.service.steps import assert_problem, create_model, create_series
from tests.service.stored import client


@pytest.fixture
def wattcast(tmp_path, monkeypatch):
    monkeypatch.setattr(cli, "configure_logs", lambda level: None)
    with scratch_database(tmp_path) as url:
        monkeypatch.setenv("WATTCAST_DATABASE_URL", url)
        assert CliRunner().invoke(cli.app, ["migrate"]).exit_code == 0
        yield lambda *arguments: CliRunner().invoke(cli.app, arguments)


def bearer(result):
    return {"Authorization": f"Bearer {result.stdout.strip()}"}


def test_once_a_key_exists_all_of_v1_needs_a_live_one(wattcast):
    with client() as api:
        assert api.get("/v1/series").status_code == 200
        created = wattcast("keys", "create", "scada")
        assert_problem(api.get("/v1/series"), 401, "unauthorized")
        assert (
            api.get("/v1/series", headers={"Authorization": "Bearer wc_guess"}).status_code == 401
        )
        assert api.get("/v1/series", headers=bearer(created) | {"Host": "grid.example"}).is_success
        assert api.get("/healthz").is_success

        listed = wattcast("keys", "list").stdout
        assert "scada" in listed and created.stdout.strip() not in listed
        assert wattcast("keys", "revoke", "scada").exit_code == 0
        assert api.get("/v1/series", headers=bearer(created)).status_code == 401
        assert api.get("/v1/series").status_code == 401


def test_a_read_only_key_cannot_write(wattcast):
    key = bearer(wattcast("keys", "create", "dashboard", "--read-only"))
    with client() as api:
        assert api.get("/v1/models", headers=key).is_success
        assert_problem(api.delete("/v1/models/any", headers=key), 403, "read_only_key")


def test_without_a_key_the_service_will_not_listen_beyond_loopback(wattcast, monkeypatch):
    monkeypatch.setattr("service.serving._listen", lambda *_: pytest.fail("it tried to listen"))
    refused = wattcast("serve", "--host", "0.0.0.0")
    assert refused.exit_code == 1 and "wattcast keys create" in refused.stderr


def test_a_bad_setting_is_named(monkeypatch):
    monkeypatch.setenv("WATTCAST_DATABASE_URL", "mysql://db/wattcast")
    refused = CliRunner().invoke(cli.app, ["migrate"])
    assert refused.exit_code == 1 and "WATTCAST_DATABASE_URL" in refused.stderr


def test_each_key_has_its_own_rate(wattcast):
    first, second = (bearer(wattcast("keys", "create", name)) for name in "ab")
    with client(requests_per_minute=2) as api:
        answers = [api.get("/v1/series", headers=key) for key in (first, first, first, second)]
    assert [answer.status_code for answer in answers] == [200, 200, 429, 200]
    assert 1 <= int(answers[2].headers["retry-after"]) <= 30


def test_a_full_queue_refuses_jobs_until_one_is_cancelled(wattcast):
    with client(max_queued_jobs=1) as api:
        create_series(api, "m", columns={"load": {}})
        create_model(api, "m")
        job = api.post("/v1/models/m/trainings").json()
        refused = api.post("/v1/models/m/trainings")
        assert_problem(refused, 429, "queue_full")
        assert refused.headers["retry-after"] == "10"
        assert api.get(f"/v1/jobs/{job['id']}?wait=0.05").json()["status"] == "queued"
        assert api.post(f"/v1/jobs/{job['id']}/cancel").json()["status"] == "cancelled"
        assert api.post("/v1/models/m/trainings").status_code == 202
