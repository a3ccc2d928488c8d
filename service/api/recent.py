"""Reads of forecasts that come at nearly the same moment share one query."""

import asyncio
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

from fastapi import Request
from sqlalchemy.event import listen
from sqlalchemy.orm import Session

from service.operations.models.stored_forecasts import documents_of
from service.store.database import Database
from service.store.forecasts import By, Reader, missing

# How long another process's write may go unseen. A forecast may be withdrawn or deleted.
_SECONDS: dict[By, float] = {"id": 1.0, "latest": 0.02, "current": 0.02}
_MOST_REMEMBERED, _LARGEST_REMEMBERED = 100, 1 << 18
_MOST_A_QUERY = 32
_LINGER_SECONDS = 0.02  # for which a connection is kept for the next read

_Answer = asyncio.Future[bytes | Exception]


class RecentForecasts:
    """While a query runs, the reads that arrive gather for the next."""

    def __init__(self, database: Database) -> None:
        self._database, self._threads = database, ThreadPoolExecutor(len(_SECONDS))
        self._recent: dict[tuple[By, str], tuple[float, _Answer]] = {}
        self._waiting: dict[By, dict[str, _Answer]] = {by: {} for by in _SECONDS}
        self._readers = {by: Reader(database) for by in _SECONDS}
        self._busy: dict[By, asyncio.Task[None]] = {}

    async def document(self, by: By, key: str) -> bytes:
        moment, entry = time.monotonic(), self._recent.get((by, key))
        if entry is None or moment - entry[0] > _SECONDS[by]:
            if len(self._recent) >= _MOST_REMEMBERED:
                self._recent.clear()
            answer = self._waiting[by].setdefault(key, _Answer())
            entry = self._recent[by, key] = moment, answer
            if by not in self._busy:
                self._busy[by] = asyncio.create_task(self._read_waiting(by))
        found = entry[1].result() if entry[1].done() else await asyncio.shield(entry[1])
        if isinstance(found, Exception):
            raise found
        return found

    def forget_at_commit(self, db: Session) -> None:
        """So that this process's own writes show at once."""
        listen(db, "after_commit", lambda _: self._recent.clear())

    async def _read_waiting(self, by: By) -> None:
        waiting, loop = self._waiting[by], asyncio.get_running_loop()
        while waiting:
            answers = {key: waiting.pop(key) for key in list(islice(waiting, _MOST_A_QUERY))}
            try:
                found = await loop.run_in_executor(self._threads, self._read, by, list(answers))
            except Exception as error:  # each request answers with it
                found = dict.fromkeys(answers, error)
            for key, answer in answers.items():
                answer.set_result(result := found[key])
                if isinstance(result, Exception) or len(result) > _LARGEST_REMEMBERED:
                    self._recent.pop((by, key), None)
        del self._busy[by]
        loop.call_later(_LINGER_SECONDS, self._rest, by)

    def _rest(self, by: By) -> None:
        if by not in self._busy:
            self._readers[by].close()

    def _read(self, by: By, keys: list[str]) -> dict[str, bytes | Exception]:
        rows = self._readers[by].read(by, keys)
        documents = documents_of(rows, [row.model for row in rows], [row.timezone for row in rows])
        found: dict[str, bytes | Exception] = {
            row.key: document for row, document in zip(rows, documents, strict=True)
        }
        for key in set(keys) - found.keys():
            try:
                with self._database.reading() as db:
                    raise missing(db, by, key)
            except Exception as refusal:  # only this key's requests answer with it
                found[key] = refusal
        return found


def recent_forecasts(request: Request) -> RecentForecasts:
    return request.app.state.recent_forecasts
