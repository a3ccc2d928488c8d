"""Runs, the distribution of each forecast, and schedules that belong to a series."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "runs",
        sa.Column("column_id", sa.Integer(), nullable=False),
        sa.Column("issued_at", sa.BigInteger(), nullable=False),
        sa.Column("on_arrival", sa.Boolean(), nullable=False),
        sa.Column("first_time", sa.BigInteger(), nullable=False),
        sa.Column("last_time", sa.BigInteger(), nullable=False),
        sa.Column("stored_at", sa.DateTime(timezone=True), nullable=True),
        sa.Column("steps", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["column_id"], ["series_columns.id"], name="fk_runs_column_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("column_id", "issued_at", "on_arrival", name="pk_runs"),
    )
    op.create_index("ix_runs_column_id_first_time", "runs", ["column_id", "first_time"])
    op.create_index("ix_runs_column_id_last_time", "runs", ["column_id", "last_time"])
    op.create_index("ix_runs_stored_at", "runs", ["stored_at"])
    op.add_column("forecasts", sa.Column("distribution", sa.LargeBinary()))
    with op.batch_alter_table("schedules") as schedules:
        schedules.alter_column("model_id", existing_type=sa.Integer(), nullable=True)
        schedules.add_column(sa.Column("series_id", sa.Integer()))
        schedules.add_column(sa.Column("options", sa.JSON()))
        schedules.create_foreign_key(
            "fk_schedules_series_id", "series", ["series_id"], ["id"], ondelete="CASCADE"
        )
        schedules.create_index("ix_schedules_series_id", ["series_id"])
