"""Statuses, packed forecasts, views of forecasts, and readings that PostgreSQL finds together."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"

_TEXT = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    for table in ("series", "models"):
        op.add_column(
            table, sa.Column("revision", sa.BigInteger(), nullable=False, server_default="0")
        )
    _pack_forecasts()
    _create_statuses()
    if op.get_bind().dialect.name == "postgresql":
        _read_values_from_the_index()


def _pack_forecasts() -> None:
    """Those that are stored already stay as they are, and are never thinned."""
    kinds: dict[str, Any] = {"steps": sa.LargeBinary(), "unit": _TEXT}
    kinds |= dict.fromkeys(("end", "as_of"), sa.BigInteger())
    kinds |= dict.fromkeys(("quantiles", "times", "notices"), sa.JSON())
    for name, kind in kinds.items():
        op.add_column("forecasts", sa.Column(name, kind))
    for table, default in (("forecasts", sa.true()), ("fleet_forecasts", sa.false())):
        op.add_column(
            table, sa.Column("thinned", sa.Boolean(), nullable=False, server_default=default)
        )
    where = sa.text("NOT thinned")
    op.create_index(
        "ix_forecasts_to_thin",
        "forecasts",
        ["created_at"],
        sqlite_where=where,
        postgresql_where=where,
    )


def _create_statuses() -> None:
    whole, time = sa.Integer(), sa.BigInteger()
    required: dict[str, Any] = {
        "fleet_id": whole,
        "subject_id": whole,
        "since": sa.DateTime(timezone=True),
    }
    required |= dict.fromkeys(("name", "folded_name", "state", "announced_state", "basis"), _TEXT)
    required |= {"due_at": time, "facts": sa.JSON()}
    optional: dict[str, Any] = dict.fromkeys(("model_id", "member_id", "awaited_series_id"), whole)
    optional |= dict.fromkeys(("last_reading", "forecast_end", "awaited_revision"), time)
    optional |= dict.fromkeys(("live_mae", "error_ratio", "drift_ratio"), sa.Double())
    op.create_table(
        "statuses",
        *(sa.Column(name, kind, nullable=False) for name, kind in required.items()),
        *(sa.Column(name, kind) for name, kind in optional.items()),
        sa.PrimaryKeyConstraint("fleet_id", "subject_id", name="pk_statuses"),
        *(
            sa.ForeignKeyConstraint(
                [f"{one}_id"], [f"{one}s.id"], name=f"fk_statuses_{one}_id", ondelete="CASCADE"
            )
            for one in ("model", "member")
        ),
    )
    for column in ("model_id", "member_id"):
        op.create_index(f"ix_statuses_{column}", "statuses", [column])


def _read_values_from_the_index() -> None:
    """The index alone answers for the pages that a vacuum has seen, so vacuums come often."""
    op.execute(
        "ALTER TABLE observations DROP CONSTRAINT pk_observations, "
        "ADD CONSTRAINT pk_observations PRIMARY KEY (column_id, time) INCLUDE (value)"
    )
    if (op.get_bind().dialect.server_version_info or ()) < (13,):  # it has no such settings
        return
    op.execute(
        "ALTER TABLE observations SET (autovacuum_vacuum_insert_scale_factor = 0, "
        "autovacuum_vacuum_insert_threshold = 100000)"
    )
