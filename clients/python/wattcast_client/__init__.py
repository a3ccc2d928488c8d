"""A client of the service: DataFrames in and out, safe retries, and errors in words."""

import os
from contextlib import suppress
from typing import Self, Unpack

import httpx

from wattcast_client.backtests import Backtests
from wattcast_client.bills import Statements
from wattcast_client.comparisons import Comparisons
from wattcast_client.connection import Connection
from wattcast_client.errors import ApiError, JobFailed, JobTimeout, Unreachable, WattcastError
from wattcast_client.fleets import Fleets
from wattcast_client.forecasts import Forecasts
from wattcast_client.jobs import Jobs
from wattcast_client.models import Models
from wattcast_client.records import Record
from wattcast_client.replays import Replays
from wattcast_client.schedules import Schedules
from wattcast_client.series import AllSeries
from wattcast_client.sizings import Dispatches, Sizings
from wattcast_client.status import Board, StatusFilters, read_board
from wattcast_client.webhooks import Webhooks

__version__ = "0.3.0"
__all__ = ["ApiError", "Client", "JobFailed", "JobTimeout", "Unreachable", "WattcastError"]

_LOCAL_URL = "http://127.0.0.1:8000"
_CONNECT_SECONDS = 10


class Readiness(Record):
    workers: int
    slots: int


class Client:
    """`url` and `key` default to WATTCAST_URL and WATTCAST_KEY. Threads may share one client.

    `timeout` is the seconds to wait for an answer. A request that has none, or finds the service
    busy, is sent `retries` more times. `transport` is httpx's, for a private CA or a proxy.
    """

    def __init__(
        self,
        url: str | None = None,
        key: str | None = None,
        *,
        timeout: float = 120,
        retries: int = 5,
        transport: httpx.BaseTransport | None = None,
    ) -> None:
        http = httpx.Client(
            base_url=_checked(url or os.environ.get("WATTCAST_URL") or _LOCAL_URL),
            headers=_headers(os.environ.get("WATTCAST_KEY", "") if key is None else key),
            timeout=httpx.Timeout(timeout, connect=min(timeout, _CONNECT_SECONDS)),
            transport=transport,
        )
        self._connection = connection = Connection(http, retries)
        self.series = AllSeries(connection)
        self.models = Models(connection)
        self.forecasts = Forecasts(connection)
        self.fleets = Fleets(connection)
        self.backtests = Backtests(connection)
        self.comparisons = Comparisons(connection)
        self.sizings = Sizings(connection)
        self.dispatches = Dispatches(connection)
        self.bills = Statements(connection)
        self.replays = Replays(connection)
        self.schedules = Schedules(connection)
        self.webhooks = Webhooks(connection)
        self.jobs = Jobs(connection)

    def ready(self) -> Readiness:
        """Raises unless the service and its database answer."""
        return Readiness.model_validate(self._connection.get("/readyz"))

    def status(
        self, *, limit: int | None = None, wait: float = 30, **filters: Unpack[StatusFilters]
    ) -> Board:
        """Every model and member, worst first, or the first `limit` of them.

        The service may take up to `wait` seconds to judge readings and forecasts that are new.
        """
        return read_board(self._connection, filters, limit, wait)

    def close(self) -> None:
        self._connection.http.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _checked(url: str) -> httpx.URL:
    with suppress(httpx.InvalidURL):
        if (parsed := httpx.URL(url)).scheme in ("http", "https") and parsed.host:
            return parsed
    raise WattcastError(f"{url!r} is not an address such as {_LOCAL_URL}.", "invalid_url")


def _headers(key: str) -> dict[str, str]:
    key, headers = key.strip(), {"User-Agent": f"wattcast/{__version__}"}
    if not (key.isascii() and key.isprintable()):  # httpx's own refusal would quote it
        raise WattcastError("The key holds characters that no key has.", "invalid_key")
    return headers | {"Authorization": f"Bearer {key}"} if key else headers
