"""Routes that are one transaction each.

An endpoint that takes `db: Db` is a plain function. It runs in one thread, from its first query to
the commit, and its answer is sent only after that commit. A GET reads from one snapshot.
"""

import inspect
from collections.abc import Callable, Coroutine
from dataclasses import dataclass
from functools import wraps
from typing import Annotated, Any, TypeVar

from fastapi import APIRouter, Depends, Request, Response
from fastapi.dependencies.utils import get_flat_params
from fastapi.params import Path
from fastapi.routing import APIRoute
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from service.api.idempotency import Repeatable
from service.api.problems import RESPONSES
from service.settings import Settings
from service.store.database import Database
from wattcast.errors import InputError

_Endpoint = TypeVar("_Endpoint", bound=Callable[..., Coroutine[Any, Any, Response]])


@dataclass(frozen=True)
class _Call:
    """What FastAPI resolves for `Db`. The route swaps it for a session."""

    database: Database
    reads_only: bool
    repeatable: Repeatable | None


async def _call(request: Request) -> _Call:
    return _Call(request.app.state.database, request.method == "GET", await Repeatable.of(request))


async def _settings(request: Request) -> Settings:
    return request.app.state.settings


Db = Annotated[Session, Depends(_call)]
Configured = Annotated[Settings, Depends(_settings)]


class _Route(APIRoute):
    def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        if "db" in inspect.signature(endpoint).parameters and not hasattr(endpoint, "__wrapped__"):
            endpoint = _in_a_transaction(endpoint, path, options.get("status_code") or 200)
        super().__init__(path, endpoint, **options)

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle, is_direct = super().get_route_handler(), hasattr(self.endpoint, "is_direct")
        known = [
            p.alias for p in get_flat_params(self.dependant) if not isinstance(p.field_info, Path)
        ]

        async def strictly(request: Request) -> Response:
            if request.scope["query_string"] and (
                unknown := set(request.query_params) - set(known)
            ):
                raise InputError(
                    f"The query option {min(unknown)!r} is unknown. "
                    f"This route takes {', '.join(known) or 'none'}.",
                    code="invalid_request",
                )
            if is_direct and not request.scope["query_string"]:
                return await self.endpoint(request=request, **request.path_params)
            return await handle(request)

        return strictly


def direct(endpoint: _Endpoint) -> _Endpoint:
    """With no query there is nothing to validate, and FastAPI's work on the options is skipped.

    For a coroutine that takes the request, text from the path, and options with defaults.
    """
    endpoint.is_direct = True  # type: ignore[attr-defined]
    return endpoint


def resource(tag: str) -> APIRouter:
    return APIRouter(prefix="/v1", tags=[tag], route_class=_Route, responses=RESPONSES)


def _in_a_transaction(
    endpoint: Callable[..., Any], path: str, status: int
) -> Callable[..., Response]:
    @wraps(endpoint)
    def run(*, db: _Call, **arguments: Any) -> Response:
        database, repeatable = db.database, db.repeatable
        try:
            with database.reading() if db.reads_only else database.writing() as session:
                if repeatable and (first := repeatable.first_answer(session)):
                    return first
                response = _rendered(endpoint(db=session, **arguments), path, status)
                if repeatable:
                    repeatable.remember(session, response)
                return response
        except (InputError, IntegrityError):
            if repeatable:  # a twin request may have committed while this one ran
                with database.reading() as session:
                    if first := repeatable.first_answer(session):
                        return first
            raise

    return run


def _rendered(answer: Any, path: str, status: int) -> Response:
    """A 201 gives the `Location` of the name that it added to `path`, and a 202 that of its job."""
    if isinstance(answer, Response):
        return answer
    if answer is None:
        return Response(status_code=status)
    headers = {}
    if status in (201, 202):
        headers["Location"] = f"{path}/{answer.name}" if status == 201 else f"/v1/jobs/{answer.id}"
    return Response(answer.model_dump_json(), status, headers, "application/json")
