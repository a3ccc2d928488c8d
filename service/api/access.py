"""Who may call, and how often."""

import asyncio
import ipaddress
import math
import time
from collections.abc import Mapping
from functools import lru_cache
from urllib.parse import urlsplit

from starlette.responses import Response
from starlette.types import Scope

from service.api.problems import problem
from service.store import keys
from service.store.database import Database
from service.store.tables import KeyRow

PATIENCE_SECONDS = 4
"""After this long, a database that hangs instead of refusing counts as away."""
_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


class Access:
    """Without keys, only this machine's own programs and pages; with any, `/v1` needs one."""

    def __init__(self, database: Database, requests_per_minute: int) -> None:
        self._database, self._per_minute = database, requests_per_minute
        self._keys: dict[str, KeyRow] = {}
        self._read_at = -math.inf
        self._reading: asyncio.Future[None] | None = None
        self._buckets: dict[int, tuple[float, float]] = {}

    async def refusal(self, scope: Scope, headers: Mapping[bytes, bytes]) -> Response | None:
        """None if the request may pass. The caller's key id is then in `scope["caller"]`."""
        in_api, foreign = scope["path"].startswith("/v1"), _foreign(scope, headers)
        if in_api or (foreign and not self._keys):
            await self._refresh()
        if not self._keys and foreign:
            detail = f"{foreign} Until an API key exists, only local requests are served."
            return problem(403, "local_only", f"{detail} Run `wattcast keys create NAME`.")
        if not in_api:
            return None
        scope["caller"] = 0
        if self._keys:
            scheme, _, secret = headers.get(b"authorization", b"").decode("latin-1").partition(" ")
            key = self._keys.get(keys.digest_of(secret.strip()))
            if scheme.lower() != "bearer" or key is None or key.revoked_at:
                detail = "Send a live API key as `Authorization: Bearer KEY`."
                return problem(401, "unauthorized", detail, {"WWW-Authenticate": "Bearer"})
            if key.read_only and scope["method"] not in _SAFE_METHODS:
                return problem(403, "read_only_key", f"The key {key.name!r} can only read.")
            scope["caller"] = key.id
        return self._rate_refusal(scope["caller"])

    async def _refresh(self) -> None:
        """Requests that find the keys stale share one query, and its failure."""
        if time.monotonic() - self._read_at < keys.CACHE_SECONDS:
            return
        if self._reading is None or self._reading.done():
            self._reading = asyncio.ensure_future(asyncio.to_thread(self._read))
        await asyncio.wait_for(asyncio.shield(self._reading), PATIENCE_SECONDS)

    def _read(self) -> None:
        began = time.monotonic()
        with self._database.reading() as db:
            self._keys = {key.digest: key for key in keys.all_keys(db)}
        self._read_at = began

    def _rate_refusal(self, caller: int) -> Response | None:
        """A token bucket for each key, which holds a minute's allowance."""
        moment, per_second = time.monotonic(), self._per_minute / 60
        tokens, since = self._buckets.get(caller, (self._per_minute, moment))
        tokens = min(tokens + (moment - since) * per_second, self._per_minute)
        if tokens >= 1:
            self._buckets[caller] = (tokens - 1, moment)
            return None
        wait = math.ceil((1 - tokens) / per_second)
        detail = f"The limit is {self._per_minute} requests a minute. Try again in {wait} s."
        return problem(429, "rate_limited", detail, {"Retry-After": str(wait)})


def _foreign(scope: Scope, headers: Mapping[bytes, bytes]) -> str | None:
    """Why a request may come from elsewhere: another machine, or a web page posing as local."""
    host, origin = (headers.get(name, b"").decode("latin-1") for name in (b"host", b"origin"))
    if scope.get("client") and not _is_local_authority(scope["client"][0], bare=True):
        return "The request comes from another machine."
    if not _is_local_authority(host):
        return f"The Host header, {host!r}, is not this machine."
    if origin and origin.partition("://")[2] != host:
        return f"The Origin header, {origin!r}, is another site."
    return None


@lru_cache(maxsize=64)
def _is_local_authority(authority: str, *, bare: bool = False) -> bool:
    try:
        return is_loopback(authority if bare else urlsplit(f"//{authority}").hostname)
    except ValueError:
        return False
