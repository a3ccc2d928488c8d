"""Handing a job to the engine, DBOS, in the transaction that writes the job's row."""

from functools import lru_cache

from dbos import DBOSClient, DBOSPortableJSONSerializer, EnqueueOptions
from sqlalchemy import Engine, text
from sqlalchemy.orm import Session

from service.store.database import is_sqlite
from service.store.tables import JobRow

APPLICATION = "wattcast"
# Fixed: DBOS would use a hash of the code, and strand queued jobs at every upgrade.
APPLICATION_VERSION = "1"
WORKFLOW = "run_job"
MAIN_QUEUE = "jobs"
# Scheduled forecasts have a lane of their own, so that they never wait for a training.
FORECAST_QUEUE = "forecasts"


@lru_cache(maxsize=4)
def engine_client(engine: Engine) -> DBOSClient:
    return DBOSClient(
        system_database_engine=engine,
        application_name=APPLICATION,
        serializer=DBOSPortableJSONSerializer(),
        lazy=True,
        retry_connection_errors=False,
    )


def queue_of(kind: str) -> str:
    return FORECAST_QUEUE if kind == "forecast" else MAIN_QUEUE


def enqueue(db: Session, job: JobRow) -> None:
    options: EnqueueOptions = {
        "workflow_name": WORKFLOW,
        "queue_name": queue_of(job.kind),
        "workflow_id": job.id,
        "app_version": APPLICATION_VERSION,
    }
    engine_client(db.connection().engine).enqueue_in_transaction(db, options, job.id)


def executor_of(db: Session, job_id: str) -> str | None:
    """The worker to which the engine last gave a job."""
    table = "workflow_status" if is_sqlite(db) else "dbos.workflow_status"
    return db.scalar(
        text(f"SELECT executor_id FROM {table} WHERE workflow_uuid = :id"), {"id": job_id}
    )
