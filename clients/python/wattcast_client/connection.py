"""Requests that are safe to repeat, and answers that become values or errors."""

import json
import random
import re
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date
from email.utils import parsedate_to_datetime
from typing import Any, ClassVar, Generic, TypeVar

import httpx
import numpy as np
import orjson

from wattcast_client.errors import ApiError, Unreachable, WattcastError
from wattcast_client.records import Record

_PASSING = (429, 502, 503, 504)
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.5, 60
_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]*")


R = TypeVar("R", bound=Record)


class Connection:
    def __init__(self, http: httpx.Client, retries: int) -> None:
        self.http, self._retries = http, retries

    def get(self, path: str, /, **query: object) -> Any:
        return self.call("GET", path, query=query)

    def call(
        self,
        method: str,
        path: str,
        body: Mapping[str, object] | bytes | None = None,
        query: Mapping[str, object] | None = None,
    ) -> Any:
        """The JSON of the answer. A write keeps one idempotency key through all its attempts."""
        headers = {} if method == "GET" else {"Idempotency-Key": str(uuid.uuid4())}
        if isinstance(body, Mapping):
            headers["Content-Type"] = "application/json"
            body = json.dumps(body, default=_plain, allow_nan=False).encode()
        params = {name: _in_query(v) for name, v in (query or {}).items() if v is not None}
        request = self.http.build_request(
            method, path, content=body, params=params, headers=headers
        )
        response = self._answer_to(request)
        if response.is_success:
            with suppress(ValueError):
                return None if response.status_code == 204 else orjson.loads(response.content)
        raise _refusal(response)

    def pages(self, path: str, /, **query: object) -> Iterator[Any]:
        """Each is fetched when the one before is used up."""
        while True:
            yield (page := self.get(path, **query))
            if page["next"] is None:
                return
            query["cursor"] = page["next"]

    def items(self, path: str, /, **query: object) -> Iterator[Any]:
        return (item for page in self.pages(path, **query) for item in page["items"])

    def _answer_to(self, request: httpx.Request) -> httpx.Response:
        attempts = 0
        while True:
            pause = min(_FIRST_PAUSE_SECONDS * 2 ** min(attempts, 10), _LONGEST_PAUSE_SECONDS)
            pause *= random.uniform(0.5, 1)  # or clients that failed together would return together
            attempts += 1
            try:
                response = self.http.send(request)
            except httpx.RequestError as error:
                if attempts > self._retries:
                    raise _unreachable(request, error, attempts) from error
            else:
                if response.status_code not in _PASSING or attempts > self._retries:
                    return response
                asked = _seconds_asked(response)
                pause = pause if asked is None else asked
                if pause > _LONGEST_PAUSE_SECONDS:
                    return response
            time.sleep(pause)


class Resource:
    """The calls on one kind of thing."""

    def __init__(self, connection: Connection) -> None:
        self._connection = connection

    def _each(self, kind: type[R], path: str, /, **query: object) -> Iterator[R]:
        return map(kind.model_validate, self._connection.items(path, **query))

    def _read(self, kind: type[R], path: str, /, **query: object) -> R:
        return kind.model_validate(self._connection.get(path, **query))

    def _write(self, kind: type[R], method: str, path: str, body: Mapping[str, object]) -> R:
        return kind.model_validate(self._connection.call(method, path, body))


class Named(Resource, Generic[R]):
    """The calls on things that have a name."""

    _route: ClassVar[str]
    _kind: type[R]

    def get(self, name: str) -> R:
        return self._read(self._kind, route(self._route, name))

    def all(self) -> Iterator[R]:
        return self._each(self._kind, route(self._route))

    def delete(self, name: str) -> None:
        """With a model or a fleet go its versions, forecasts, backtests and schedules."""
        self._connection.call("DELETE", route(self._route, name))


def route(*parts: str | int) -> str:
    """A name such as `a/observations` or `..` would reach another route, so it is refused."""
    for part in parts:
        if not _NAME.fullmatch(str(part)):
            raise WattcastError(
                f"{part!r} is no name or id: those have letters, digits, '_', '.' and '-'.",
                "invalid_name",
            )
    return "/".join(["/v1", *map(str, parts)])


def _plain(value: object) -> object:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, np.datetime64):
        return str(value.astype("datetime64[s]"))
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Iterable):
        return list(value)
    raise TypeError(f"A {type(value).__name__} cannot be sent to the service.")


def _in_query(value: object) -> Any:
    if isinstance(value, date | np.generic):
        return _plain(value)
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else value


def _seconds_asked(response: httpx.Response) -> float | None:
    """By `Retry-After`, which holds seconds or a date."""
    asked = response.headers.get("retry-after", "")
    if asked.isdecimal():
        return float(asked)
    try:
        return max(parsedate_to_datetime(asked).timestamp() - time.time(), 0)
    except ValueError:
        return None


def _refusal(response: httpx.Response) -> ApiError:
    status, request_id = response.status_code, response.headers.get("x-request-id")
    try:
        problem = response.json()
        message, code = problem["detail"], problem["code"]
    except (ValueError, KeyError, TypeError):
        code = "unexpected_answer"
        message = (
            f"{_address(response.request)} answered {status} {response.reason_phrase}, and not as "
            "Wattcast does. Check the address, and any proxy before it."
        )
    if status == 401:
        message += " Give the client `key`, or set WATTCAST_KEY."
    if status == 500 and request_id:
        message += f" ({request_id})"
    return ApiError(message, code, status, request_id)


def _unreachable(request: httpx.Request, error: Exception, attempts: int) -> Unreachable:
    doubt = "" if request.method == "GET" else " If the request arrived, it took effect once."
    return Unreachable(
        f"No answer from {_address(request)} in {attempts} attempts ({error!r}). "
        f"Check that the service runs, and its address.{doubt}",
        "unreachable",
    )


def _address(request: httpx.Request) -> str:
    return str(request.url.copy_with(userinfo=b"", query=None))
