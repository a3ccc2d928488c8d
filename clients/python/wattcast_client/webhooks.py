"""Webhooks: signed calls to a receiver when a job ends, a forecast is stored or a state changes."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Literal

from pydantic import Field

from wattcast_client.connection import Named, route
from wattcast_client.records import Record

Event = Literal["job.finished", "forecast.created", "status.changed"]


class Webhook(Record):
    name: str
    url: str
    events: list[str]
    created_at: datetime


class CreatedWebhook(Webhook):
    secret: str = Field(repr=False)
    """Signs every delivery. The service shows it only once."""


class Delivery(Record):
    id: str
    event: str
    status: str
    attempts: int
    last_outcome: str | None
    next_attempt_at: datetime | None
    created_at: datetime


class Webhooks(Named[Webhook]):
    _route, _kind = "webhooks", Webhook

    def create(
        self, name: str, *, url: str, events: Sequence[Event] | None = None
    ) -> CreatedWebhook:
        """By default for every event but `status.changed`."""
        body = {"name": name, "url": url, **({} if events is None else {"events": events})}
        return self._write(CreatedWebhook, "POST", route("webhooks"), body)

    def deliveries(self, name: str) -> Iterator[Delivery]:
        """Newest first."""
        return self._each(Delivery, route("webhooks", name, "deliveries"))
