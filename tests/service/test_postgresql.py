"""PostgreSQL as others set it up: their language, encoding, schemas, limits and pooler."""

import asyncio
import json
import os
import secrets
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import psycopg
import pytest
from sqlalchemy import make_url, select, text

from benchmarks.service import POSTGRESQL, eventually, running_service, scratch_database
from service.api.problems import problem_for
from service.api.recent import RecentForecasts
from service.api.uploads import _Sent
from service.store import observations, postgresql
from service.store.backup import back_up, restore
from service.store.database import UNAVAILABLE, try_lock
from service.store.queue import engine_client
from service.store.schema import migrate
from service.store.tables import ForecastRow, JobRow, ModelRow
from tests.service.steps import assert_problem, create_model, create_series, upload, upload_site
from tests.service.stored import (
    as_first_released,
    attempt,
    client,
    fill,
    forecast,
    opened,
    run_jobs,
    submit,
)
from wattcast.errors import InputError

pytestmark = pytest.mark.skipif(POSTGRESQL is None, reason="set WATTCAST_TEST_POSTGRESQL")

DANISH = "TEMPLATE template0 ENCODING UTF8 LOCALE_PROVIDER icu ICU_LOCALE 'da-DK'"
PGBOUNCER = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")


def run(url, *statements):
    with psycopg.connect(url, autocommit=True) as connection:
        for statement in statements:
            cursor = connection.execute(statement)
        return cursor.fetchall() if cursor.description else None


def changed(url, **parts):
    return make_url(url).set(**parts).render_as_string(hide_password=False)


def queued(database):
    return [one.workflow_id for one in engine_client(database.engine).list_workflows()]


@pytest.fixture
def url(tmp_path):
    with scratch_database(tmp_path) as url:
        yield url


@pytest.fixture
def owner(url):
    """Makes a role that owns a schema of its name and nothing else; gives the role's URL."""
    names = []

    def make():
        names.append(name := f"wattcast_scratch_{secrets.token_hex(6)}")
        password = secrets.token_hex(8)
        run(
            url,
            f"CREATE ROLE {name} LOGIN PASSWORD '{password}'",
            f"CREATE SCHEMA AUTHORIZATION {name}",
            f"REVOKE TEMPORARY ON DATABASE {make_url(url).database} FROM PUBLIC",
        )
        return changed(url, username=name, password=password)

    yield make
    for name in names:
        run(url, f"DROP OWNED BY {name}", f"DROP ROLE {name}")


def test_the_latest_forecast_and_the_order_of_pages_are_the_same_in_danish(tmp_path):
    with scratch_database(tmp_path, options=DANISH) as url, opened(url) as database:
        assert run(url, "SELECT 'aa' > 'ab'") == [(True,)]
        attempt(database, submit(fill(database)), "lease")()
        for forecast_id in ("06aa", "06ab"):
            made = forecast(database)
            run(url, f"UPDATE forecasts SET id = '{forecast_id}' WHERE id = '{made.id}'")
        with client(database_url=url) as api:
            assert api.json("GET", "/v1/models/m/forecasts/latest")["id"] == "06ab"
            for name in ("aarhus", "Z", "b"):
                create_series(api, name)
            names = [one["name"] for one in api.json("GET", "/v1/series")["items"]]
            assert names == ["Z", "aarhus", "b", "s"]
        by_language = run(
            url,
            "SELECT table_name FROM information_schema.columns WHERE table_schema = 'public' "
            "AND data_type = 'text' AND collation_name IS DISTINCT FROM 'C'",
        )
        assert not {table for (table,) in by_language} & set(ForecastRow.metadata.tables)


def test_an_upgrade_keeps_the_queue_of_the_release_and_a_dashboards_grant(url, owner):
    with opened(url) as database:
        as_first_released(database)
        dashboard = owner()
        jobs = (
            "('a', 'queued', NULL, NULL), ('b', 'running', NULL, NULL), "
            "('c', 'succeeded', NULL, now()), ('d', 'running', NULL, NULL), "
            "('e', 'queued', 'd', NULL), ('f', 'running', NULL, NULL), ('g', 'failed', 'f', now())"
        )
        run(
            url,
            f"GRANT SELECT ON readings TO {make_url(dashboard).username}",
            "CREATE VIEW theirs AS SELECT * FROM readings",
            "INSERT INTO jobs (id, status, parent_id, finished_at, kind, progress, attempts, "
            "request, trigger, created_at) "
            f"SELECT *, 'training', 0, 0, '{{}}', 'request', now() FROM (VALUES {jobs}) AS given",
        )
        migrate(database)
        migrate(database)
        assert sorted(queued(database)) == ["a", "b", "e", "f"]
        assert run(dashboard, "SELECT * FROM readings") == run(url, "SELECT * FROM theirs") == []


def test_each_schema_has_its_own_queue_and_a_role_that_owns_only_that(url, owner):
    run(url, 'CREATE SCHEMA "Staging"')
    staging = changed(url, query={"options": '-csearch_path="Staging"'})
    with opened(owner()) as first, opened(staging) as second:
        jobs = [submit(fill(database)) for database in (first, second)]
        assert [queued(first), queued(second)] == [[job] for job in jobs]
    with running_service(1, server=None, database_url=first.url, preload=False) as (api, _):
        assert api.ended({"id": jobs[0]})["status"] == "succeeded"
    assert run(staging, "SELECT status FROM workflow_status") == [("ENQUEUED",)]


def test_a_search_path_that_leads_nowhere_is_named(url):
    nowhere = changed(url, query={"options": "-csearch_path=typo"})
    with opened(nowhere) as database, pytest.raises(InputError, match="typo, names no schema"):
        migrate(database)


@pytest.fixture
def impatient(database, monkeypatch):
    """Both our limit on a silent transaction and the server's own are a fifth of a second."""
    monkeypatch.setattr(postgresql, "LOCKED_IDLE_SECONDS", 0.2)
    with database.writing() as db:
        limit = "idle_in_transaction_session_timeout = 200"
        db.execute(text(f"ALTER DATABASE {database.engine.url.database} SET {limit}"))
    database.engine.dispose()
    return database


def slowly(function):
    return lambda *arguments, **options: time.sleep(0.4) or function(*arguments, **options)


def test_a_slow_upload_backup_or_restore_is_not_ended(impatient, empty, tmp_path, monkeypatch):
    monkeypatch.setattr(_Sent, "read", slowly(_Sent.read))
    with client(database_url=impatient.url) as api:
        assert upload(api, "s", "1971-01-01", load=[1])["stored"]
    monkeypatch.setattr(observations, "write", slowly(observations.write))
    back_up(impatient, tmp_path / "backup")
    assert restore(empty, tmp_path / "backup")["observations"] == 73


def test_a_frozen_holder_of_a_lock_is_ended_and_may_try_again(database, monkeypatch):
    monkeypatch.setattr(postgresql, "LOCKED_IDLE_SECONDS", 0.2)
    with pytest.raises(UNAVAILABLE), database.writing() as frozen:
        frozen.scalar(select(JobRow.id))
        try_lock(frozen, ModelRow, 1)
        with database.writing() as other:
            other.execute(text("SET LOCAL lock_timeout = '30s'"))
            other.get(ModelRow, 1).pinned = True
    with database.reading() as db:
        assert db.get(ModelRow, 1).pinned


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_other_encodings_date_styles_and_isolation_levels_serve(tmp_path, encoding):
    options = f"TEMPLATE template0 ENCODING {encoding} LOCALE 'C'"
    with scratch_database(tmp_path, options=options) as url, opened(url) as database:
        for setting in ("datestyle = German", "default_transaction_isolation = serializable"):
            run(POSTGRESQL, f"ALTER DATABASE {make_url(url).database} SET {setting}")
        with fill(database).writing() as db:
            assert db.scalar(text("SHOW transaction_isolation")) == "read committed"
        with client(database_url=url) as api:
            api.json("PATCH", "/v1/series/s", {"columns": {"måler": {"unit": "°C"}}})
            assert api.json("GET", "/v1/series/s")["columns"]["måler"]["unit"] == "°C"
            answer = api.patch("/v1/series/s", json={"columns": {"负荷": {}}})
        if encoding == "LATIN1":
            assert_problem(answer, 422, "unstorable_text", "UTF8")
        else:
            assert "负荷" in answer.json()["columns"]


@pytest.mark.parametrize("encoding", ["SQL_ASCII", "LATIN1"])
def test_the_board_and_its_view_read_text_beyond_ascii_in_other_encodings(tmp_path, encoding):
    """PostgreSQL stores any escape in JSON, and then reads no field of a document that has one."""
    options = f"TEMPLATE template0 ENCODING {encoding} LOCALE 'C'"
    members = [{"series": "s", "columns": ["måler", "负荷*"]}]
    fleet = {"name": "f", "members": members, "method": "seasonal_naive", "horizon": 2}
    with scratch_database(tmp_path, options=options) as url, opened(url) as database:
        with client(database_url=fill(database).url) as api:
            upload(api, "s", "1970-01-01", måler=list(range(72)))
            api.json("POST", "/v1/fleets", fleet)
            api.json("POST", "/v1/fleets/f/trainings")
            run_jobs(database)
            (row,) = api.json("GET", "/v1/status?fleet=f&wait=30")["items"]
        with database.reading() as db:
            in_view = db.execute(text("SELECT column_name, cause FROM status WHERE fleet = 'f'"))
            assert in_view.all() == [("måler", row["cause"])]


def test_a_name_that_the_encoding_lacks_spoils_no_read_that_shares_its_query(tmp_path):
    options = "TEMPLATE template0 ENCODING LATIN1 LOCALE 'C'"
    with scratch_database(tmp_path, options=options) as url, opened(url) as database:
        attempt(database, submit(fill(database)), "lease")()
        made, recent = forecast(database), RecentForecasts(database)

        async def together():
            reads = (recent.document("latest", name) for name in ("m", "负荷"))
            return await asyncio.gather(*reads, return_exceptions=True)

        document, refusal = asyncio.run(together())
        assert json.loads(document)["id"] == made.id and problem_for(refusal).status_code < 500


def test_a_server_without_vacuums_after_inserts_is_upgraded_too(url, monkeypatch):
    with opened(url) as database:
        database.engine.connect().close()
        monkeypatch.setattr(database.engine.dialect, "server_version_info", (12, 22))
        migrate(database)
    assert run(url, "SELECT reloptions FROM pg_class WHERE relname = 'observations'") == [(None,)]


def test_of_several_hosts_the_one_that_answers_is_used(url):
    parts = make_url(url)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        hosts = f"127.0.0.1:{closed.getsockname()[1]},{parts.host}:{parts.port or 5432}"
        several = f"{url.rpartition('@')[0]}@{hosts}/{parts.database}?application_name=ours"
        with opened(several) as database, fill(database).reading() as db:
            assert db.scalar(text("SHOW application_name")) == "ours"
    with pytest.raises(InputError, match="not of the form"), opened("postgresql://host:port/db"):
        pass


@contextmanager
def pgbouncer(url):
    """In transaction mode, with two connections that it hands out in turn."""
    server = make_url(url)
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    with tempfile.TemporaryDirectory() as name:
        (folder := Path(name)).chmod(0o755)
        (folder / "users").write_text(f'"{server.username}" "{server.password}"\n')
        (folder / "ini").write_text(
            f"[databases]\n* = host={server.host} port={server.port or 5432}\n[pgbouncer]\n"
            f"listen_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\n"
            f"auth_type = scram-sha-256\nauth_file = {folder}/users\npool_mode = transaction\n"
            "default_pool_size = 2\nserver_round_robin = 1\n"
        )
        user = "nobody" if os.geteuid() == 0 else None  # it will not run as root
        with subprocess.Popen([PGBOUNCER, "--quiet", folder / "ini"], user=user) as process:
            try:
                eventually(lambda: is_listening(port), 30)
                yield changed(url, host="127.0.0.1", port=port)
            finally:
                process.kill()


def is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.mark.skipif(PGBOUNCER is None, reason="PgBouncer is not installed")
def test_everything_works_through_pgbouncer_in_transaction_mode(url, owner, tmp_path):
    with pgbouncer(owner()) as pooled:
        with running_service(1, server=None, database_url=pooled, preload=False) as (api, command):
            upload_site(api, "site")
            model = create_model(api, "site")
            assert api.result(f"{model}/trainings")["version"] == 1
            issued = [api.json("POST", f"{model}/forecasts")["id"] for _ in range(12)]
            listed = api.json("GET", f"{model}/forecasts")["items"]
            assert [one["id"] for one in listed] == issued[::-1]
            assert '"level": "error"' not in command.output
        with opened(pooled) as database:
            assert back_up(database, tmp_path / "backup")["forecasts"] == 12
        # Nothing of ours is left on the pooler's connections for its other clients.
        assert run(pooled, "SHOW idle_in_transaction_session_timeout") == [("0",)]
        assert run(pooled, "SELECT name FROM pg_prepared_statements") == []
