"""Migrations, backups, retention and catching up, each on a database of its own."""

from datetime import timedelta

import numpy as np
import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import func, select, text, update

from benchmarks.service import scratch_database
from service.operations import jobs
from service.operations.definitions import Definition
from service.operations.forecasting import make_forecast, save_forecast
from service.operations.models import create_model
from service.operations.retention import prune
from service.operations.running import run_attempt
from service.operations.schedules import fire_due
from service.operations.series import NewSeries, create_series
from service.operations.training import submit_training
from service.settings import Settings
from service.store import observations
from service.store.backup import back_up, restore
from service.store.database import Database
from service.store.queue import engine_client
from service.store.schema import migrate
from service.store.tables import ForecastRow, JobRow, ModelRow, ScheduleRow, Table, VersionRow, now
from wattcast.errors import InputError
from wattcast.progress import silent
from wattcast.training import Resources
from workers.liveness import fail_abandoned


def opened(folder):
    with scratch_database(folder) as url:
        database = Database(Settings(database_url=url).database_url)
        yield database
        database.engine.dispose()


@pytest.fixture
def empty(tmp_path):
    yield from opened(tmp_path)


@pytest.fixture
def database(tmp_path):
    """With one model, of id 1, on three days of readings."""
    for database in opened(tmp_path):
        migrate(database)
        with database.writing() as db:
            new = NewSeries(name="s", frequency="PT1H", timezone="UTC", columns={"load": {}})
            column = create_series(db, new).columns[0]
            observations.write(db, column.id, 3600 * np.arange(72), np.arange(72) / 7)
            definition = Definition(series="s", target="load", method="seasonal_naive", horizon=2)
            create_model(db, "m", definition, None)
        yield database


def submit(database):
    with database.writing() as db:
        return submit_training(db, db.get(ModelRow, 1)).id


def attempt(database, job_id, lease):
    with database.writing() as db:
        jobs.begin_attempt(db, jobs.hold(db, job_id), lease, "")
    return lambda: run_attempt(database, job_id, lease, silent, Resources())


def forecast(database):
    with database.writing() as db:
        model = db.get(ModelRow, 1)
        save_forecast(db, model, made := make_forecast(db, model))
        return made


def column_of(database, column):
    with database.reading() as db:
        return sorted(db.scalars(select(column)))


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


def test_a_restored_backup_forecasts_alike_and_keeps_its_queue(database, empty, tmp_path):
    attempt(database, submit(database), "lease")()
    before, waiting = forecast(database), submit(database)
    back_up(database, tmp_path / "backup")
    restore(empty, tmp_path / "backup")

    assert column_of(empty, ForecastRow.document) == [before.document]
    assert (
        forecast(empty).document.split('"timestamps"')[1]
        == before.document.split('"timestamps"')[1]
    )
    queued = engine_client(empty.engine).list_workflows(status="ENQUEUED")
    assert [one.workflow_id for one in queued] == [waiting]
    attempt(empty, waiting, "lease")()
    assert column_of(empty, VersionRow.number) == [1, 2]

    with pytest.raises(InputError, match="empty one"):
        restore(empty, tmp_path / "backup")
    with pytest.raises(InputError, match="exists already"):
        back_up(database, tmp_path / "backup")


def test_a_backup_cut_short_is_refused(database, empty, tmp_path):
    back_up(database, path := tmp_path / "backup")
    path.write_bytes(path.read_bytes()[:100_000])
    with pytest.raises(InputError, match="not a whole Wattcast backup"):
        restore(empty, path)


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
