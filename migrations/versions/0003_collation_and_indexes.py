"""Text that sorts by its bytes, indexes for long lists, and schedules without random fields."""

import re

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_TABLES = (
    "api_keys",
    "deliveries",
    "forecasts",
    "idempotent_answers",
    "job_totals",
    "jobs",
    "models",
    "results",
    "schedules",
    "series",
    "series_columns",
    "versions",
    "webhooks",
    "workers",
)
_RANDOM_FIELD = re.compile(r"r(?:\((\d+)-(\d+)\))?(/\d+)?", re.IGNORECASE)


def upgrade() -> None:
    op.drop_index("ix_jobs_parent_id")
    op.drop_index("ix_results_model_id")
    op.drop_index("ix_deliveries_webhook_id")
    op.drop_index("ix_deliveries_next_attempt_at")
    if op.get_bind().dialect.name == "postgresql":
        _sort_text_by_bytes()
    _index_jobs("ix_jobs_parts", "parent_id", "parent_id IS NOT NULL")
    for column in ("model", "status", "kind"):
        _index_jobs(f"ix_jobs_listed_by_{column}", column, "parent_id IS NULL")
    for columns in (["webhook_id", "id"], ["webhook_id", "next_attempt_at"], ["created_at"]):
        op.create_index(f"ix_deliveries_{'_'.join(columns)}", "deliveries", columns)
    op.create_index("ix_results_model_id_kind_id", "results", ["model_id", "kind", "id"])
    _settle_random_schedules()


def _sort_text_by_bytes() -> None:
    # A column cannot change under a view, and dropping the view would lose its grants.
    view = "CREATE OR REPLACE VIEW readings AS SELECT"
    op.execute(
        f"{view} ''::text AS series, ''::text AS column_name, now() AS time, 0::float8 AS value"
    )
    inspector = sa.inspect(op.get_bind())
    for table in _TABLES:
        changes = [
            f'ALTER "{column["name"]}" TYPE text COLLATE "C"'
            for column in inspector.get_columns(table)
            if isinstance(column["type"], sa.Text)
        ]
        op.execute(f"ALTER TABLE {table} {', '.join(changes)}")
        op.execute(f"ANALYZE {table}")  # the change has dropped the columns' statistics
    op.execute(
        f'{view} s.name COLLATE "default" AS series, c.name COLLATE "default" AS column_name, '
        "to_timestamp(o.time) AS time, o.value "
        "FROM observations o "
        "JOIN series_columns c ON c.id = o.column_id "
        "JOIN series s ON s.id = c.series_id"
    )


def _index_jobs(name: str, column: str, condition: str) -> None:
    where = sa.text(condition)
    op.create_index(name, "jobs", [column, "id"], sqlite_where=where, postgresql_where=where)


def _settle_random_schedules() -> None:
    """`R` was drawn again at every tick, and is now refused. It becomes its lowest value."""
    schedules = sa.table("schedules", sa.column("id"), sa.column("cron"))
    for row in op.get_bind().execute(sa.select(schedules)).all():
        fields = row.cron.split()
        if any(map(_RANDOM_FIELD.fullmatch, fields)):
            lowest = ("0", "0", "0", "1", "1", "0")[-len(fields) :]
            cron = " ".join(map(_settled, fields, lowest))
            op.execute(schedules.update().where(schedules.c.id == row.id).values(cron=cron))


def _settled(field: str, lowest: str) -> str:
    if not (found := _RANDOM_FIELD.fullmatch(field)):
        return field
    low, high, step = found.groups()
    if step:
        return f"{low}-{high}{step}" if low else f"*{step}"
    return low or lowest
