"""Webhooks and their deliveries."""

from datetime import datetime
from typing import Any

from sqlalchemy import Index
from sqlalchemy.orm import Mapped, mapped_column

from service.store.tables.base import Created, Id, Name, Serial, Table, belongs_to


class WebhookRow(Table):
    __tablename__ = "webhooks"

    id: Mapped[Serial]
    name: Mapped[Name]
    url: Mapped[str]
    events: Mapped[list[Any]]
    secret: Mapped[str]
    created_at: Mapped[Created]


class DeliveryRow(Table):
    __tablename__ = "deliveries"
    __table_args__ = (Index(None, "webhook_id", "id"), Index(None, "webhook_id", "next_attempt_at"))

    id: Mapped[Id]
    webhook_id: Mapped[int] = belongs_to("webhooks")
    event: Mapped[str]
    body: Mapped[str]
    status: Mapped[str] = mapped_column(default="pending")
    attempts: Mapped[int] = mapped_column(default=0)
    last_outcome: Mapped[str | None]
    next_attempt_at: Mapped[datetime | None]
    created_at: Mapped[Created] = mapped_column(index=True)
