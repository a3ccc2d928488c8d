"""Requests for the same forecast at nearly the same moment share one query."""

import asyncio
import time
from collections.abc import Callable

from fastapi import Request
from sqlalchemy.event import listen
from sqlalchemy.orm import Session
from starlette.concurrency import run_in_threadpool

from service.operations.forecasting import current_document, latest_document
from service.operations.stored_forecasts import completed
from service.store.database import Database
from service.store.lookup import with_id
from service.store.tables import ForecastRow

# How long another process's write may go unseen. A forecast never changes, but may be deleted.
_BY_ID_SECONDS = 1.0
_LATEST_SECONDS = 0.02
_MOST = 100

_Read = Callable[[Session, str], str]


class RecentForecasts:
    def __init__(self, database: Database) -> None:
        self._database = database
        self._reads: dict[tuple[_Read, str], tuple[float, asyncio.Future[str]]] = {}

    async def with_id(self, forecast_id: str) -> str:
        return await self._shared(_document, forecast_id, _BY_ID_SECONDS)

    async def latest(self, model_name: str) -> str:
        return await self._shared(latest_document, model_name, _LATEST_SECONDS)

    async def current(self, model_name: str) -> str:
        return await self._shared(current_document, model_name, _LATEST_SECONDS)

    def forget_at_commit(self, db: Session) -> None:
        """So that this process's own writes show at once."""
        listen(db, "after_commit", lambda _: self._reads.clear())

    async def _shared(self, read: _Read, key: str, seconds: float) -> str:
        def query() -> str:
            with self._database.reading() as db:
                return read(db, key)

        moment, entry = time.monotonic(), self._reads.get((read, key))
        if entry is None or moment - entry[0] > seconds:
            if len(self._reads) >= _MOST:
                self._reads.clear()
            entry = self._reads[read, key] = moment, asyncio.ensure_future(run_in_threadpool(query))
            asyncio.get_running_loop().call_later(seconds, self._reads.pop, (read, key), None)
        return await asyncio.shield(entry[1])


def recent_forecasts(request: Request) -> RecentForecasts:
    return request.app.state.recent_forecasts


def _document(db: Session, forecast_id: str) -> str:
    return completed(with_id(db, ForecastRow, forecast_id).document)
