"""Delivering events, signed as the Standard Webhooks specification describes."""

import base64
import hmac
import secrets
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import httpx
from sqlalchemy import select, update

from service.settings import Settings
from service.store.database import Database
from service.store.tables import DeliveryRow, WebhookRow, now
from wattcast.errors import InputError

MAX_ATTEMPTS = 8
_BACKOFF = 4  # from 5 s, the last try comes 30 hours after the first
_TIMEOUT_SECONDS = 5
_BATCH = 8
_SECRET_PREFIX = "whsec_"


def new_secret() -> str:
    return _SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()


def allowed_url(text: str, hosts: tuple[str, ...]) -> httpx.URL:
    """Parsed by the library that will connect, so that the two cannot read it differently."""
    try:
        url = httpx.URL(text)
        host = url.raw_host.decode("ascii")
    except (httpx.InvalidURL, ValueError):
        raise InputError(f"url: {text!r} is not a URL.", code="invalid_url") from None
    if url.scheme not in ("http", "https") or not host or url.userinfo:
        raise InputError("url: give http or https, a host, and no password.", code="invalid_url")
    host = f"[{host}]" if ":" in host else host
    port = url.port or {"http": 80, "https": 443}[url.scheme]
    if host not in hosts and f"{host}:{port}" not in hosts:
        raise InputError(
            f"url: the operator has not listed {host}:{port} in WATTCAST_WEBHOOK_HOSTS.",
            code="host_not_allowed",
        )
    return url


def signature(secret: str, delivery_id: str, timestamp: str, body: str) -> str:
    key = base64.b64decode(secret.removeprefix(_SECRET_PREFIX))
    digest = hmac.digest(key, f"{delivery_id}.{timestamp}.{body}".encode(), "sha256")
    return f"v1,{base64.b64encode(digest).decode()}"


def deliver_due(database: Database, settings: Settings) -> None:
    """Try every delivery whose time has come. A receiver may get one twice, with the same id."""
    while batch := _claim(database):
        with (
            httpx.Client(
                timeout=_TIMEOUT_SECONDS, follow_redirects=False, trust_env=False
            ) as client,
            ThreadPoolExecutor(_BATCH) as pool,
        ):
            outcomes = list(pool.map(lambda pair: _send(client, settings, *pair), batch))
        with database.writing() as db:
            for (delivery, _), (accepted, outcome) in zip(batch, outcomes, strict=True):
                over = accepted or delivery.attempts >= MAX_ATTEMPTS
                wait = settings.webhook_retry_seconds * _BACKOFF ** (delivery.attempts - 1)
                db.execute(
                    update(DeliveryRow)
                    .filter_by(id=delivery.id)
                    .values(
                        status="delivered" if accepted else "failed" if over else "pending",
                        next_attempt_at=None if over else now() + timedelta(seconds=wait),
                        last_outcome=outcome,
                    )
                )


def _claim(database: Database) -> list[tuple[DeliveryRow, WebhookRow]]:
    """Moving the next attempt ahead keeps other workers off, and retries if this one dies."""
    is_due = DeliveryRow.next_attempt_at <= now()
    due = select(DeliveryRow, WebhookRow).join(WebhookRow).where(is_due).order_by(DeliveryRow.id)
    claim = update(DeliveryRow).values(
        attempts=DeliveryRow.attempts + 1, next_attempt_at=now() + timedelta(minutes=1)
    )
    with database.writing() as db:
        return [
            (delivery, webhook)
            for delivery, webhook in db.execute(due.limit(_BATCH)).all()
            if db.scalar(
                claim.where(DeliveryRow.id == delivery.id, is_due).returning(DeliveryRow.id)
            )
        ]


def _send(
    client: httpx.Client, settings: Settings, delivery: DeliveryRow, webhook: WebhookRow
) -> tuple[bool, str]:
    timestamp = str(int(time.time()))
    headers = {
        "Content-Type": "application/json",
        "Webhook-Id": delivery.id,
        "Webhook-Timestamp": timestamp,
        "Webhook-Signature": signature(webhook.secret, delivery.id, timestamp, delivery.body),
    }
    try:
        url = allowed_url(webhook.url, settings.webhook_hosts)  # the list may have changed
        with client.stream("POST", url, content=delivery.body, headers=headers) as response:
            return response.is_success, f"HTTP {response.status_code}"
    except InputError as error:
        return False, str(error)
    except httpx.HTTPError as error:
        return False, type(error).__name__
