"""Steps for tests that work on a database directly, or on an API with no workers."""

import socket
import threading
from contextlib import contextmanager

import numpy as np
import uvicorn
from alembic import command
from sqlalchemy import select

from benchmarks.service import Api
from service.api.app import create_app
from service.operations import jobs
from service.operations.definitions import Definition
from service.operations.jobs.running import run_attempt
from service.operations.models.forecasting import make_forecast, save_forecast
from service.operations.models.lifecycle import create_model
from service.operations.models.training import submit_training
from service.operations.series.lifecycle import NewSeries, create_series
from service.settings import Settings
from service.store import observations
from service.store.database import Database
from service.store.schema import alembic_config, migrate
from service.store.tables import ModelRow
from wattcast.progress import silent
from wattcast.training import Resources


@contextmanager
def opened(url):
    database = Database(Settings(database_url=url).database_url)
    try:
        yield database
    finally:
        database.engine.dispose()


def database_of(service):
    """That of the shared service."""
    return opened(service[1].process.environ()["WATTCAST_DATABASE_URL"])


def as_first_released(database):
    """With the tables of 0.1.0, and no rows."""
    with database.engine.begin() as connection:
        (config := alembic_config()).attributes["connection"] = connection
        command.upgrade(config, "0001")


def fill(database):
    """With the model `m`, of id 1, on three days of the series `s`."""
    migrate(database)
    with database.writing() as db:
        new = NewSeries(name="s", frequency="PT1H", timezone="UTC", columns={"load": {}})
        column = create_series(db, new).columns[0]
        observations.write(db, column.id, 3600 * np.arange(72), np.arange(72) / 7)
        definition = Definition(series="s", target="load", method="seasonal_naive", horizon=2)
        create_model(db, "m", definition, None)
    return database


@contextmanager
def client(**settings):
    """Of an API in this process; `app` is its application."""
    app = create_app(Settings(**settings))
    server = uvicorn.Server(uvicorn.Config(app, log_config=None))
    listener = socket.create_server(("127.0.0.1", 0))
    thread = threading.Thread(target=server.run, args=([listener],))
    thread.start()
    try:
        with Api(base_url=f"http://127.0.0.1:{listener.getsockname()[1]}", timeout=60) as api:
            api.app = app
            yield api
    finally:
        server.should_exit = True
        thread.join()
        app.state.database.engine.dispose()


def submit(database):
    with database.writing() as db:
        return submit_training(db, db.get(ModelRow, 1)).id


def attempt(database, job_id, lease):
    with database.writing() as db:
        jobs.begin_attempt(db, jobs.hold(db, job_id), lease, "")
    return lambda: run_attempt(database, job_id, lease, silent, Resources())


def next_job(database):
    """The oldest that is ready to run: a job with parts waits for them."""
    with database.reading() as db:
        waiting = jobs.unfinished(db)
        parents = {job.parent_id for job in waiting}
        return next((job for job in waiting if job.id not in parents), None)


def run_jobs(database, until=None):
    """In this process, up to the first job of the kind `until`."""
    while (job := next_job(database)) and job.kind != until:
        attempt(database, job.id, "lease")()
    return job


def forecast(database):
    with database.writing() as db:
        model = db.get(ModelRow, 1)
        save_forecast(db, model, made := make_forecast(db, model))
        return made


def column_of(database, column):
    with database.reading() as db:
        return sorted(db.scalars(select(column)))
