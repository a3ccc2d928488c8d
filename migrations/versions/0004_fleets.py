"""Fleets, with their members, versions and forecasts."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"

_TEXT = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
_MOMENT = sa.DateTime(timezone=True)


def upgrade() -> None:
    _create(
        "fleets",
        ["id"],
        *_required(id=sa.Integer(), name=_TEXT, definition=sa.JSON(), frequency=_TEXT),
        *_required(timezone=_TEXT, phase=sa.Integer(), pinned=sa.Boolean(), created_at=_MOMENT),
        *_optional(retrain_on_drift=sa.Double(), training=sa.JSON()),
        *_optional(state=sa.JSON(), arrays=sa.LargeBinary()),
        sa.UniqueConstraint("name", name="uq_fleets_name"),
    )
    _create(
        "members",
        ["id"],
        *_required(id=sa.Integer(), name=_TEXT),
        *_optional(fleet_id=sa.Integer()),
        *_optional(column_id=sa.Integer(), active_version=sa.Integer(), error=sa.JSON()),
        _belongs("members", "fleet_id", "fleets", "SET NULL"),
        _belongs("members", "column_id", "series_columns"),
        sa.UniqueConstraint("fleet_id", "name", name="uq_members_fleet_id_name"),
    )
    _create(
        "member_versions",
        ["member_id", "number"],
        *_required(member_id=sa.Integer(), number=sa.Integer(), method=_TEXT, end=sa.BigInteger()),
        *_required(validation=sa.JSON(), notices=sa.JSON(), promotion=sa.JSON(), job_id=_TEXT),
        *_required(created_at=_MOMENT, state=sa.JSON(), arrays=sa.LargeBinary()),
        _belongs("member_versions", "member_id", "members"),
    )
    _create(
        "fleet_forecasts",
        ["id"],
        *_required(id=sa.Integer(), job_id=_TEXT, origin=sa.BigInteger()),
        *_required(end=sa.BigInteger(), as_of=sa.BigInteger(), times=sa.JSON()),
        *_required(quantiles=sa.JSON(), created_at=_MOMENT, summary=sa.JSON()),
        *_optional(fleet_id=sa.Integer()),
        _belongs("fleet_forecasts", "fleet_id", "fleets", "SET NULL"),
        sa.UniqueConstraint("job_id", name="uq_fleet_forecasts_job_id"),
    )
    _create(
        "member_forecasts",
        ["forecast_id", "member_id"],
        *_required(forecast_id=sa.Integer(), member_id=sa.Integer(), out_of_sample=sa.Boolean()),
        *_optional(version=sa.Integer(), notices=sa.JSON()),
        *_required(steps=sa.LargeBinary()),
        _belongs("member_forecasts", "forecast_id", "fleet_forecasts"),
        _belongs("member_forecasts", "member_id", "members"),
    )
    op.add_column("jobs", sa.Column("fleet_id", sa.Integer()))
    op.add_column("jobs", sa.Column("fleet", _TEXT))
    for table in ("results", "schedules"):
        with op.batch_alter_table(table) as changed:
            changed.add_column(sa.Column("fleet_id", sa.Integer()))
            changed.create_foreign_key(
                f"fk_{table}_fleet_id", "fleets", ["fleet_id"], ["id"], ondelete="CASCADE"
            )
    for table, *columns in (
        ("jobs", "fleet_id"),
        ("results", "fleet_id"),
        ("schedules", "fleet_id"),
        ("members", "column_id"),
        ("member_versions", "job_id"),
        ("fleet_forecasts", "created_at"),
        ("fleet_forecasts", "fleet_id", "origin", "id"),
        ("member_forecasts", "member_id", "forecast_id"),
    ):
        op.create_index(f"ix_{table}_{'_'.join(columns)}", table, columns)


def _create(table: str, key: list[str], *parts: sa.schema.SchemaItem) -> None:
    primary = sa.PrimaryKeyConstraint(*key, name=f"pk_{table}")
    op.create_table(table, *parts, primary, sqlite_autoincrement=key == ["id"])


def _required(**kinds: sa.types.TypeEngine) -> list[sa.Column]:
    return [sa.Column(name, kind, nullable=False) for name, kind in kinds.items()]


def _optional(**kinds: sa.types.TypeEngine) -> list[sa.Column]:
    return [sa.Column(name, kind) for name, kind in kinds.items()]


def _belongs(
    table: str, column: str, owner: str, ondelete: str = "CASCADE"
) -> sa.ForeignKeyConstraint:
    name = f"fk_{table}_{column}"
    return sa.ForeignKeyConstraint([column], [f"{owner}.id"], name=name, ondelete=ondelete)
