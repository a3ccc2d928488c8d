"""Handing a job to the engine, DBOS, in the transaction that writes the job's row.

The engine's tables stand beside ours, so that each schema of a database is an install of its own.
"""

from functools import lru_cache
from itertools import compress

from dbos import DBOSClient, DBOSPortableJSONSerializer, EnqueueOptions
from sqlalchemy import Connection, Engine, column, exists, select, table, text
from sqlalchemy.orm import Session, aliased

from service.job_kinds import KINDS, LANES
from service.store.tables import JobRow

APPLICATION = "wattcast"
# Fixed: DBOS would use a hash of the code, and strand queued jobs at every upgrade.
APPLICATION_VERSION = "1"
WORKFLOW = "run_job"

_WORKFLOWS = table("workflow_status", column("workflow_uuid"), column("executor_id"))
# It repeats the condition of the engine's partial index, or SQLite would not use that.
_HAS_WAITING = (
    "EXISTS (SELECT 1 FROM workflow_status WHERE status IN ('ENQUEUED', 'PENDING') "
    "AND status = 'ENQUEUED' AND queue_name = '{}')"
)
_WAITING = text(f"SELECT {', '.join(map(_HAS_WAITING.format, LANES))}")
_SCHEMA_OF_JOBS = text(
    "SELECT nspname FROM pg_namespace JOIN pg_class ON relnamespace = pg_namespace.oid "
    "WHERE pg_class.oid = 'jobs'::regclass"
)


def our_schema(connection: Connection) -> str:
    """Where the search path finds our tables."""
    if connection.dialect.name == "sqlite":
        return "main"
    if "schema" not in connection.info:
        connection.info["schema"] = connection.scalar(_SCHEMA_OF_JOBS)
    return connection.info["schema"]


def engine_client(engine: Engine) -> DBOSClient:
    with engine.connect() as connection:
        return _client(engine, our_schema(connection))


@lru_cache(maxsize=4)
def _client(engine: Engine, schema: str) -> DBOSClient:
    return DBOSClient(
        system_database_engine=engine,
        dbos_system_schema=schema,
        application_name=APPLICATION,
        serializer=DBOSPortableJSONSerializer(),
        lazy=True,
        retry_connection_errors=False,
    )


def queue_of(kind: str) -> str:
    return KINDS[kind].lane


def enqueue(db: Session, job: JobRow) -> None:
    options: EnqueueOptions = {
        "workflow_name": WORKFLOW,
        "queue_name": queue_of(job.kind),
        "workflow_id": job.id,
        "app_version": APPLICATION_VERSION,
    }
    connection = db.connection()
    _client(connection.engine, our_schema(connection)).enqueue_in_transaction(db, options, job.id)


def enqueue_missing(db: Session) -> None:
    """Queue the jobs that are ready to run and that the engine does not know of.

    They come from a backup, or from the first release, whose queue was in the schema `dbos`.
    """
    part = aliased(JobRow)
    waits = exists().where(part.parent_id == JobRow.id, part.finished_at.is_(None))
    is_known = exists().where(_WORKFLOWS.c.workflow_uuid == JobRow.id)
    missing = select(JobRow).where(JobRow.finished_at.is_(None), ~waits, ~is_known)
    for job in sorted(db.scalars(missing), key=lambda job: job.id):
        enqueue(db, job)


def waiting_queues(connection: Connection) -> list[str]:
    """Those with a job that no worker has taken. Asking costs a fraction of the engine's poll."""
    return list(compress(LANES, connection.execute(_WAITING).one()))


def executor_of(db: Session, job_id: str) -> str | None:
    """The worker to which the engine last gave a job."""
    return db.scalar(select(_WORKFLOWS.c.executor_id).where(_WORKFLOWS.c.workflow_uuid == job_id))
