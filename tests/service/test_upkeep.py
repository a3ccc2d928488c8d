"""Migrations, retention and catching up, each on a database of its own."""

from datetime import timedelta

import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import func, select, text, update

from service.operations.retention.sweep import prune
from service.operations.schedules.ticks import fire_due
from service.settings import Settings
from service.store.queue import engine_client
from service.store.schema import migrate, require_installed
from service.store.tables import ForecastRow, JobRow, ModelRow, ScheduleRow, Table, VersionRow, now
from tests.service.stored import as_first_released, attempt, column_of, forecast, submit
from wattcast.errors import InputError
from workers.liveness import fail_abandoned


def test_the_migrations_build_the_tables_that_the_code_declares(database):
    def ours(name, kind, _):
        return kind != "table" or name in Table.metadata.tables

    migrate(database)
    with database.engine.connect() as connection:
        context = MigrationContext.configure(connection, opts={"include_name": ours})
        assert compare_metadata(context, Table.metadata) == []


def test_a_database_from_a_later_release_is_left_alone(database):
    with database.writing() as db:
        db.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(InputError, match="later release"):
        migrate(database)


def test_a_users_view_of_a_table_that_is_rebuilt_outlasts_an_upgrade(empty):
    as_first_released(empty)
    with empty.writing() as db:
        db.execute(text("CREATE VIEW theirs AS SELECT next_run_at FROM schedules"))
    migrate(empty)
    with empty.reading() as db:
        assert db.execute(text("SELECT * FROM theirs")).all() == []


@pytest.mark.parametrize("theirs", ["VIEW status", "TABLE members"])
def test_a_users_own_object_in_the_way_of_an_upgrade_is_named_and_kept(empty, theirs):
    as_first_released(empty)
    name = theirs.split()[1]
    with empty.writing() as db:
        db.execute(text(f"CREATE {theirs} AS SELECT 7 AS number"))
    with pytest.raises(InputError, match=f"{name}.* already exists.*Rename"):
        migrate(empty)
    with empty.reading() as db:
        assert db.scalar(text(f"SELECT number FROM {name}")) == 7
    assert require_installed(empty) == "0001"


def test_a_dashboard_reads_the_readings_with_plain_sql(database):
    query = "SELECT series, column_name, value FROM readings WHERE time = '1970-01-01 07:00:00'"
    with database.reading() as db:
        if not database.is_sqlite:
            db.execute(text("SET LOCAL TIME ZONE 'UTC'"))
        assert db.execute(text(query)).all() == [("s", "load", 1.0)]


def test_only_the_attempt_that_holds_the_lease_writes_a_result(database):
    job_id = submit(database)
    overtaken, current = attempt(database, job_id, "first"), attempt(database, job_id, "second")
    overtaken()
    assert column_of(database, VersionRow.number) == []
    current()
    current()
    assert column_of(database, VersionRow.number) == [1]


def test_a_job_that_the_engine_gave_up_is_failed(database):
    abandoned, _ = submit(database), submit(database)
    engine_client(database.engine).cancel_workflow(abandoned)
    fail_abandoned(database)
    assert column_of(database, JobRow.status) == ["failed", "queued"]


def test_retention_keeps_the_active_version_the_latest_forecast_and_live_jobs(database):
    for _ in range(4):
        attempt(database, submit(database), "lease")()
    latest, waiting = [forecast(database).id for _ in range(3)][-1], submit(database)
    settings, long_ago = Settings(keep_versions=2), now() - timedelta(days=500)
    with database.writing() as db:
        db.get(ModelRow, 1).active_version = 1
    prune(database, settings)
    assert column_of(database, VersionRow.number) == [1, 3, 4]
    assert (len(column_of(database, ForecastRow.id)), len(column_of(database, JobRow.id))) == (3, 5)

    with database.writing() as db:
        db.execute(update(ForecastRow).values(created_at=long_ago))
        db.execute(update(JobRow).filter_by(status="succeeded").values(finished_at=long_ago))
    prune(database, settings)
    assert column_of(database, ForecastRow.id) == [latest]
    assert column_of(database, JobRow.id) == [waiting]
    assert len(engine_client(database.engine).list_workflows()) == 1


def test_a_week_of_downtime_is_made_up_by_one_run(database):
    missed = now() - timedelta(days=7)
    with database.writing() as db:
        fields = {"name": "h", "model_id": 1, "action": "train", "timezone": "UTC"}
        db.add(ScheduleRow(**fields, cron=f"0 {(now().hour + 12) % 24} * * *", next_run_at=missed))
    fire_due(database)
    attempt(database, column_of(database, JobRow.id)[0], "lease")()
    fire_due(database)
    with database.reading() as db:
        assert db.scalar(select(func.count()).select_from(JobRow)) == 1
        assert db.scalar(select(ScheduleRow.next_run_at)) > now()
