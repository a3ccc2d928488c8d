"""What every request passes through: an id, access, a size limit, errors, a log line, metrics."""

import re
import secrets
import time

from starlette.requests import ClientDisconnect
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from service import logs
from service.api.access import Access
from service.api.monitoring import RequestMetrics
from service.api.problems import problem, problem_for
from wattcast.errors import LimitError
from wattcast.reading.core.limits import MAX_BYTES, MEGABYTE

MAX_JSON_BYTES = MEGABYTE
_UPLOADS = ("/observations", "/previews")
_PLAIN_ID = re.compile(rb"[\w.-]{1,100}")


class Gate:
    def __init__(self, app: ASGIApp, access: Access, metrics: RequestMetrics) -> None:
        self._app, self._access, self._metrics = app, access, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        began, status, headers = time.perf_counter(), 0, dict(scope["headers"])
        given = headers.get(b"x-request-id", b"")
        request_id = given.decode() if _PLAIN_ID.fullmatch(given) else secrets.token_hex(8)
        token = logs.request_id.set(request_id)

        async def stamped(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                stamps = (
                    (b"x-request-id", request_id.encode()),
                    (b"x-content-type-options", b"nosniff"),
                )
                message["headers"] = [*message["headers"], *stamps]
            await send(message)

        try:
            refusal = await self._access.refusal(scope, headers) or _unreadable(scope)
            await (refusal or self._app)(scope, _limited(scope, headers, receive), stamped)
        except ClientDisconnect:
            status = 499  # as nginx logs it: nobody is left to answer
        except Exception as error:
            if status:
                raise
            await problem_for(error)(scope, receive, stamped)
        finally:
            seconds = time.perf_counter() - began
            self._metrics.record(scope, status, seconds)
            logs.event(
                "request",
                method=scope["method"],
                path=scope["path"],
                status=status,
                ms=round(1000 * seconds, 1),
            )
            logs.request_id.reset(token)


def _unreadable(scope: Scope) -> Response | None:
    if "\0" in scope["path"] or b"%00" in scope["query_string"]:
        return problem(400, "invalid_url", "The URL holds a NUL character.")
    return None


def _limited(scope: Scope, headers: dict[bytes, bytes], receive: Receive) -> Receive:
    """Refuses a body past its limit: unread if it states its length, else as it arrives."""
    limit = MAX_BYTES if scope["path"].endswith(_UPLOADS) else MAX_JSON_BYTES
    received = 0

    def check(size: int) -> None:
        if size > limit:
            raise LimitError(f"The body is larger than {limit // MEGABYTE} MB. Send it in parts.")

    async def counted() -> Message:
        nonlocal received
        check(int(headers.get(b"content-length", 0)))
        message = await receive()
        received += len(message.get("body", b""))
        check(received)
        return message

    return counted
