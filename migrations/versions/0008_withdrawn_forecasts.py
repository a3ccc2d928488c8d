"""When a model's forecast was withdrawn."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("forecasts", sa.Column("withdrawn_at", sa.DateTime(timezone=True)))
