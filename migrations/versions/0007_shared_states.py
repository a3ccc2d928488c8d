"""What many versions share, and the covariates that each member's version reads."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

TEXT = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.create_table(
        "shared_states",
        sa.Column("fleet_id", sa.Integer(), nullable=False),
        sa.Column("key", TEXT, nullable=False),
        sa.Column("state", sa.JSON(), nullable=False),
        sa.Column("arrays", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(
            ["fleet_id"], ["fleets.id"], name="fk_shared_states_fleet_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("fleet_id", "key", name="pk_shared_states"),
    )
    op.add_column("member_versions", sa.Column("covariates", sa.JSON()))
    op.add_column("member_versions", sa.Column("shared_key", TEXT))
