"""API keys, and the answers kept for repeated requests."""

from datetime import datetime

from sqlalchemy.orm import Mapped, mapped_column

from service.store.tables.base import Created, Serial, Table
from wattcast.arrays import Json


class KeyRow(Table):
    __tablename__ = "api_keys"

    id: Mapped[Serial]
    name: Mapped[str]
    digest: Mapped[str] = mapped_column(unique=True)
    read_only: Mapped[bool]
    created_at: Mapped[Created]
    revoked_at: Mapped[datetime | None]


class AnswerRow(Table):
    """The first answer to a request that carried an `Idempotency-Key`."""

    __tablename__ = "idempotent_answers"

    key: Mapped[str] = mapped_column(primary_key=True)
    fingerprint: Mapped[str]
    status: Mapped[int]
    headers: Mapped[Json]
    body: Mapped[bytes]
    created_at: Mapped[Created] = mapped_column(index=True)
