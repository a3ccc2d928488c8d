"""Events for webhooks, written in the transaction that causes them so that none is lost."""

import json
from typing import Literal

from sqlalchemy import select
from sqlalchemy.orm import Session

from service.store.tables import DeliveryRow, WebhookRow, now
from wattcast.arrays import Json

Event = Literal["job.finished", "forecast.created", "status.changed"]


def announce(db: Session, event: Event, data: Json) -> None:
    webhooks = db.scalars(select(WebhookRow).with_for_update(read=True, key_share=True))
    for webhook in [webhook for webhook in webhooks if event in webhook.events]:
        body = json.dumps({"type": event, "timestamp": now().isoformat(), "data": data})
        db.add(DeliveryRow(webhook_id=webhook.id, event=event, body=body, next_attempt_at=now()))
