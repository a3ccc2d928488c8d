"""Webhooks: signed calls to a receiver when a job ends or a forecast is stored."""

from datetime import datetime
from functools import partial
from typing import Literal

from pydantic import BaseModel, Field
from sqlalchemy import select

from service.api.routing import Configured, Db, resource
from service.api.schemas import Page, Paging, example
from service.operations.definitions import Name, Strict
from service.operations.webhooks.delivering import allowed_url, new_secret
from service.operations.webhooks.events import Event
from service.store.lookup import add_named, named
from service.store.tables import DeliveryRow, WebhookRow

router = resource("webhooks")

_NEW = {"name": "scada", "url": "https://scada.example/wattcast", "events": ["forecast.created"]}
_CREATED = {"created_at": "2024-03-01T08:00:00Z"}


class NewWebhook(Strict):
    model_config = example(_NEW)

    name: Name
    url: str = Field(max_length=2000, description="Its host must be in `WATTCAST_WEBHOOK_HOSTS`.")
    events: list[Event] = Field(["job.finished", "forecast.created"], min_length=1, max_length=10)


class Webhook(BaseModel):
    model_config = example(_NEW | _CREATED)

    name: str
    url: str
    events: list[Event]
    created_at: datetime


class CreatedWebhook(Webhook):
    model_config = example(_NEW | _CREATED | {"secret": "whsec_..."})

    secret: str = Field(description="Signs every delivery. It is shown only here.")


class Delivery(BaseModel):
    model_config = example(
        {"id": "06129d3c1f2a40c5e0d9b7a1f3e8c246", "event": "job.finished", "status": "delivered"}
        | {"attempts": 1, "last_outcome": "HTTP 204", "next_attempt_at": None}
        | _CREATED
    )

    id: str
    event: Event
    status: Literal["pending", "delivered", "failed"]
    attempts: int
    last_outcome: str | None
    next_attempt_at: datetime | None
    created_at: datetime


_webhook = partial(Webhook.model_validate, from_attributes=True)
_delivery = partial(Delivery.model_validate, from_attributes=True)


@router.post("/webhooks", status_code=201)
def create_webhook(body: NewWebhook, settings: Configured, db: Db) -> CreatedWebhook:
    """Register a receiver. The answer holds the secret that signs its deliveries, this once."""
    url = str(allowed_url(body.url, settings.webhook_hosts))
    row = WebhookRow(name=body.name, url=url, events=body.events, secret=new_secret())
    return CreatedWebhook.model_validate(add_named(db, row), from_attributes=True)


@router.get("/webhooks")
def list_webhooks(paging: Paging, db: Db) -> Page[Webhook]:
    """The webhooks, by name."""
    return paging.through(db, select(WebhookRow), WebhookRow.name, _webhook)


@router.get("/webhooks/{name}")
def read_webhook(name: str, db: Db) -> Webhook:
    """A webhook, without its secret."""
    return _webhook(named(db, WebhookRow, name))


@router.get("/webhooks/{name}/deliveries")
def list_deliveries(name: str, paging: Paging, db: Db) -> Page[Delivery]:
    """A webhook's deliveries, newest first, each with the outcome of its last attempt."""
    query = select(DeliveryRow).filter_by(webhook_id=named(db, WebhookRow, name).id)
    return paging.through(db, query, DeliveryRow.id, _delivery, newest_first=True)


@router.delete("/webhooks/{name}", status_code=204)
def delete_webhook(name: str, db: Db) -> None:
    """Delete a webhook. Deliveries that are still pending are dropped."""
    db.delete(named(db, WebhookRow, name))
