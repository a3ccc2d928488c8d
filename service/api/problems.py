"""Errors as RFC 9457 problem documents."""

import json
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import BaseModel, Field
from starlette.exceptions import HTTPException

from service.errors import Conflict, NotFound, Overloaded
from service.logs import log
from service.store.outages import UNAVAILABLE, Outage, is_unstorable_text, outage_of
from wattcast.errors import InputError, LimitError

MEDIA_TYPE = "application/problem+json"
_STATUS = {NotFound: 404, Conflict: 409, LimitError: 413, Overloaded: 429}
_MOST_DETAIL = 2000  # a detail may quote the request, which can be long


class Problem(BaseModel):
    """An error, as RFC 9457 describes it."""

    type: str = "about:blank"
    title: str = Field(examples=["Not Found"])
    status: int = Field(examples=[404])
    code: str = Field(description="Stable: branch on this.", examples=["series_not_found"])
    detail: str = Field(
        description="The cause and the fix.", examples=["There is no series named 'feeder-7'."]
    )


_PROBLEM = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
RESPONSES: dict[int | str, dict[str, Any]] = {
    "4XX": {"description": "Refused: `detail` says why.", "content": _PROBLEM},
    500: {"description": "A fault in Wattcast.", "content": _PROBLEM},
    503: {"description": "The database is away, full or read-only.", "content": _PROBLEM},
}


def problem(
    status: int, code: str, detail: str, headers: Mapping[str, str] | None = None
) -> Response:
    if len(detail) > _MOST_DETAIL:
        detail = f"{detail[: _MOST_DETAIL // 2]} ... {detail[-_MOST_DETAIL // 2 :]}"
    title = HTTPStatus(status).phrase
    body = {"type": "about:blank", "title": title, "status": status, "code": code, "detail": detail}
    return Response(json.dumps(body), status, headers, MEDIA_TYPE)


def unavailable(outage: Outage) -> Response:
    return problem(503, outage.code, outage.detail, {"Retry-After": "2"})


def problem_for(error: Exception) -> Response:
    if isinstance(error, InputError):
        status = next((s for kind, s in _STATUS.items() if isinstance(error, kind)), 422)
        wait = (
            {"Retry-After": str(error.retry_after_seconds)} if isinstance(error, Overloaded) else {}
        )
        return problem(status, error.code, str(error), wait)
    if isinstance(error, RequestValidationError):
        return _invalid(error)
    if isinstance(error, HTTPException):
        if isinstance(error.__cause__, InputError):  # raised while FastAPI was reading the body
            return problem_for(error.__cause__)
        code = HTTPStatus(error.status_code).name.lower()
        return problem(error.status_code, code, f"{error.detail}. See /docs.", error.headers)
    if isinstance(error, UNAVAILABLE):
        log.warning("database unavailable: %s", str(error).partition("\n")[0])
        return unavailable(outage_of(error))
    if is_unstorable_text(error):
        detail = (
            "The request holds a character that the database's encoding lacks. "
            "Leave it out, or move Wattcast to a UTF8 database."
        )
        return problem(422, "unstorable_text", detail)
    log.error("request failed", exc_info=error)
    return problem(500, "internal_error", "A fault in Wattcast. Its log has this X-Request-ID.")


def answer_with_problems(app: FastAPI) -> None:
    """FastAPI's own errors. All others rise to the gate, which calls `problem_for` too."""

    async def handle(_: Request, error: Exception) -> Response:
        return problem_for(error)

    app.add_exception_handler(RequestValidationError, handle)
    app.add_exception_handler(HTTPException, handle)


def _invalid(error: RequestValidationError) -> Response:
    findings = []
    for found in error.errors()[:5]:
        if found["type"] == "json_invalid":
            detail = (
                f"The body is not JSON: {found['ctx']['error']} at character {found['loc'][-1]}."
            )
            return problem(400, "invalid_json", detail)
        if isinstance(found.get("input"), bytes):
            return problem(415, "not_json", "Send the body with Content-Type: application/json.")
        field = ".".join(str(part) for part in found["loc"][1:]) or found["loc"][0]
        message = "unknown field" if found["type"] == "extra_forbidden" else found["msg"]
        findings.append(f"{field}: {message.removeprefix('Value error, ')}")
    return problem(422, "invalid_request", "; ".join(findings))
