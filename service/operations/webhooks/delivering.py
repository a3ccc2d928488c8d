"""Delivering events, signed as the Standard Webhooks specification describes."""

import asyncio
import base64
import hmac
import logging
import os
import secrets
import ssl
import threading
import time
from contextlib import suppress
from datetime import timedelta

import httpx
from sqlalchemy import func, select, update
from sqlalchemy.orm import Session

from service.logs import event
from service.settings import Settings
from service.store.database import Database
from service.store.outages import UNAVAILABLE
from service.store.tables import DeliveryRow, WebhookRow, now
from service.tls import trusted_authorities
from wattcast.errors import InputError

MAX_ATTEMPTS = 9
_BACKOFF = 4  # from 5 s, the eight waits add up to 30 hours
_TIMEOUT_SECONDS = 5
_BATCH = 8
_MOST_SENDERS = 64  # each opens a batch of sockets, and a process often may open only 1,024 files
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


def deliver_due(
    database: Database, settings: Settings, senders: dict[int, threading.Thread]
) -> None:
    """Start a sender for each webhook that has deliveries due and none in `senders`.

    Each is a thread of its own, so a receiver that hangs delays only its own deliveries.
    """
    for webhook_id in [key for key, sender in senders.items() if not sender.is_alive()]:
        del senders[webhook_id]
    with database.reading() as db:
        waiting = [key for key in webhooks_due(db) if key not in senders]
    for webhook_id in waiting[: _MOST_SENDERS - len(senders)]:
        arguments = (database, settings, webhook_id)
        senders[webhook_id] = threading.Thread(target=_send_due, args=arguments, daemon=True)
        senders[webhook_id].start()


def webhooks_due(db: Session) -> list[int]:
    """The one that has waited longest comes first."""
    first = select(func.min(DeliveryRow.next_attempt_at)).filter_by(webhook_id=WebhookRow.id)
    due_at = first.scalar_subquery()
    return list(db.scalars(select(WebhookRow.id).where(due_at <= now()).order_by(due_at)))


def _send_due(database: Database, settings: Settings, webhook_id: int) -> None:
    """Until none is due or one fails. A receiver may get a delivery twice, with the same id."""
    with suppress(*UNAVAILABLE):  # what was claimed comes due again
        while batch := _claim(database, webhook_id):
            outcomes = asyncio.run(_send_all(settings, batch))
            with database.writing() as db:
                for (delivery, webhook), (accepted, outcome) in zip(batch, outcomes, strict=True):
                    _record(db, settings, delivery, accepted, outcome)
                    if not accepted:
                        fields = {"webhook": webhook.name, "attempt": delivery.attempts}
                        event("delivery failed", logging.WARNING, outcome=outcome, **fields)
            if not all(accepted for accepted, _ in outcomes):
                return


def _claim(database: Database, webhook_id: int) -> list[tuple[DeliveryRow, WebhookRow]]:
    """Moving the next attempt ahead keeps other workers off, and retries if this one dies."""
    is_due = DeliveryRow.next_attempt_at <= now()
    due = (
        select(DeliveryRow, WebhookRow)
        .join(WebhookRow)
        .where(DeliveryRow.webhook_id == webhook_id, is_due)
        .order_by(DeliveryRow.next_attempt_at)
    )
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


def _record(
    db: Session, settings: Settings, delivery: DeliveryRow, accepted: bool, outcome: str
) -> None:
    is_over = accepted or delivery.attempts >= MAX_ATTEMPTS
    wait = settings.webhook_retry_seconds * _BACKOFF ** (delivery.attempts - 1)
    db.execute(
        update(DeliveryRow)
        .filter_by(id=delivery.id)
        .values(
            status="delivered" if accepted else "failed" if is_over else "pending",
            next_attempt_at=None if is_over else now() + timedelta(seconds=wait),
            last_outcome=outcome,
        )
    )


async def _send_all(
    settings: Settings, batch: list[tuple[DeliveryRow, WebhookRow]]
) -> list[tuple[bool, str]]:
    trusted = trusted_authorities(settings.ca_file)
    async with httpx.AsyncClient(
        verify=trusted, timeout=None, follow_redirects=False, trust_env=False
    ) as client:
        return await asyncio.gather(*(_send(client, settings, *pair) for pair in batch))


async def _send(
    client: httpx.AsyncClient, settings: Settings, delivery: DeliveryRow, webhook: WebhookRow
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
        # For the whole exchange: httpx's limit is for each read, which a trickle of bytes renews.
        async with (
            asyncio.timeout(_TIMEOUT_SECONDS),
            client.stream("POST", url, content=delivery.body, headers=headers) as response,
        ):
            return response.is_success, f"HTTP {response.status_code}"
    except InputError as error:
        return False, str(error)
    except TimeoutError:
        return False, f"No answer came within {_TIMEOUT_SECONDS} s."
    except (httpx.HTTPError, OSError) as error:
        return False, _described(error)


def _described(error: BaseException) -> str:
    """The error's class, and its deepest cause, which is the one that says what to fix."""
    cause = error
    while (deeper := cause.__cause__ or cause.__context__) and not isinstance(cause, ssl.SSLError):
        cause = deeper
    if isinstance(cause, ssl.SSLCertVerificationError):
        return (
            f"The receiver's certificate is not trusted: {cause.verify_message}. "
            "A private authority's certificate goes in WATTCAST_CA_FILE."
        )
    reason = os.strerror(cause.errno or 0) if isinstance(cause, ConnectionError) else str(cause)
    return f"{type(error).__name__}: {reason:.300}"
