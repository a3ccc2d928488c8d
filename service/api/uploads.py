"""The body of an upload, raw or multipart, without many large ones in memory at once."""

import asyncio
import hashlib
from collections.abc import AsyncIterator, Callable
from contextlib import AsyncExitStack
from dataclasses import dataclass
from functools import partial
from tempfile import SpooledTemporaryFile
from typing import Annotated, Any, TypeVar

from fastapi import Depends, Request
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from service.api.schemas import only
from service.operations.series.observations import LARGE_WORK
from wattcast.errors import InputError
from wattcast.reading import Readings, ReadOptions, read_file
from wattcast.reading.apart import read_in
from wattcast.reading.formats.sniffing import is_packed
from wattcast.reading.many_series import ManyReadings, read_many_series
from wattcast.series.grid import Grid
from wattcast.side_process import SideProcess

T = TypeVar("T")

_SMALL_BYTES = 1 << 18  # read at once; larger bodies take turns
_LARGE_BYTES = 1 << 22  # read by a process of their own
_PACKED_WEIGHT = 250
# For whoever holds `LARGE_WORK`. It stays for a while after a small packed body, since a client
# may send a thousand Parquet files, and it takes a second to start.
_READER = SideProcess()
_FILE = {"type": "string", "format": "binary"}
_JSON = {
    "type": "object",
    "properties": {
        "timestamps": {"type": "array", "items": {"type": "string"}, "description": "ISO 8601."},
        "start": {"type": "string", "description": "For consecutive steps, in their place."},
        "issued_at": {
            "type": "array",
            "items": {"type": "string"},
            "description": "For runs: when each row was issued. It goes with `timestamps`.",
        },
        "values": {
            "type": "object",
            "additionalProperties": {"type": "array", "items": {"type": ["number", "null"]}},
            "description": "A list for each column. `null` clears the stored reading.",
        },
    },
    "required": ["values"],
    "additionalProperties": False,
    "examples": [
        {
            "timestamps": ["2024-03-01T00:00", "2024-03-01T01:00"],
            "values": {"load_kw": [41.5, 39.8]},
        }
    ],
}


def upload_body(json_schema: dict[str, Any], csv_example: str) -> dict[str, Any]:
    """A route's `openapi_extra`."""
    return {
        "requestBody": {
            "required": True,
            "description": "JSON, or a CSV, workbook or Parquet file. The bytes tell which.",
            "content": {
                "application/json": {"schema": json_schema},
                "text/csv": {
                    "schema": {"type": "string"},
                    "example": csv_example,
                },
                "application/octet-stream": {"schema": _FILE},
                "multipart/form-data": {
                    "schema": {
                        "type": "object",
                        "properties": {"file": _FILE},
                        "required": ["file"],
                    }
                },
            },
        }
    }


UPLOAD_BODY = upload_body(_JSON, "time,load_kw\n2024-03-01 00:00,41.5\n2024-03-01 01:00,39.8\n")


@dataclass(frozen=True)
class _Sent:
    file: UploadFile
    is_large: bool

    def read(self, grid: Grid | None, options: ReadOptions, *, settle: bool = False) -> Readings:
        return self._read_by(partial(read_file, settle=settle), grid, only(ReadOptions, options))

    def read_many(self, options: ReadOptions) -> ManyReadings:
        return self._read_by(read_many_series, options)

    def _read_by(self, read: Callable[..., T], *arguments: object) -> T:
        (file := self.file.file).seek(0)
        if not self.is_large:
            return read(file.read(), *arguments)
        try:
            return read_in(_READER, read, file, self.file.size or 0, *arguments)
        finally:
            if (self.file.size or 0) > _LARGE_BYTES:
                _READER.close()


async def _sent(request: Request) -> AsyncIterator[_Sent]:
    """A large body waits on disk until it is whole and its turn has come."""
    async with AsyncExitStack() as stack:
        is_form = request.headers.get("content-type", "").lower().startswith("multipart/form-data")
        file = await (_form_file if is_form else _spooled)(request, stack)
        if "idempotency-key" in request.headers:
            # The stream is spent, and the key's fingerprint asks the request for its body.
            request._body = await run_in_threadpool(_digest, file.file)
        await file.seek(0)
        weight = (file.size or 0) * (_PACKED_WEIGHT if is_packed(await file.read(4)) else 1)
        if weight > _SMALL_BYTES:
            while not LARGE_WORK.acquire(blocking=False):  # without holding one of the threads
                await asyncio.sleep(0.02)
            stack.callback(LARGE_WORK.release)
        yield _Sent(file, weight > _LARGE_BYTES)


Sent = Annotated[_Sent, Depends(_sent, scope="function")]
"""Declare it before `db`."""


def _digest(file: Any) -> bytes:
    file.seek(0)
    return hashlib.file_digest(file, "sha256").digest()


async def _spooled(request: Request, stack: AsyncExitStack) -> UploadFile:
    file = UploadFile(SpooledTemporaryFile(_SMALL_BYTES), size=0)  # type: ignore[arg-type]  # noqa: SIM115
    stack.push_async_callback(file.close)
    async for chunk in request.stream():
        await file.write(chunk)
    return file


async def _form_file(request: Request, stack: AsyncExitStack) -> UploadFile:
    form = await stack.enter_async_context(request.form(max_files=2, max_fields=20))
    match form.multi_items():
        case [(_, UploadFile() as file)]:
            return file
    raise InputError(
        "A multipart upload holds one file and nothing else. Options go in the URL's query.",
        code="invalid_request",
    )
