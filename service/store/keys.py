"""API keys. Only a hash is stored; a key has 256 random bits, so a quick hash is enough."""

import hashlib
import secrets

from sqlalchemy import select
from sqlalchemy.orm import Session

from service.errors import Conflict, NotFound
from service.store.tables import KeyRow, now
from wattcast.errors import InputError

CACHE_SECONDS = 0.25
"""How long an API process may go on believing the keys that it last read."""


def digest_of(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


def all_keys(db: Session) -> list[KeyRow]:
    """Revoked keys too: they keep the service locked after the last live one is gone."""
    return list(db.scalars(select(KeyRow).order_by(KeyRow.id)))


def create_key(db: Session, name: str, *, read_only: bool) -> str:
    if not (0 < len(name) <= 100 and name.isprintable()):
        raise InputError("A key's name is 1 to 100 printable characters.")
    if _live(db, name):
        raise Conflict(f"A key named {name!r} exists already. Revoke it, or choose another name.")
    key = f"wc_{secrets.token_urlsafe(32)}"
    db.add(KeyRow(name=name, digest=digest_of(key), read_only=read_only))
    return key


def revoke_key(db: Session, name: str) -> None:
    if not (keys := _live(db, name)):
        raise NotFound(f"There is no live key named {name!r}. See `wattcast keys list`.")
    for key in keys:
        key.revoked_at = now()


def _live(db: Session, name: str) -> list[KeyRow]:
    return list(db.scalars(select(KeyRow).filter_by(name=name, revoked_at=None)))
