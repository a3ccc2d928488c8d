"""Shapes that several resources share: examples, pages, and tables as JSON or CSV."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, Generic, Self, TypeVar

import numpy as np
import orjson
from fastapi import Depends, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field, model_validator
from sqlalchemy import Select, select
from sqlalchemy.orm import InstrumentedAttribute, Session

from service.store.lookup import page
from service.store.tables import ResultRow
from wattcast.notices import notices_of, warnings_in
from wattcast.series.writing import write_csv

T = TypeVar("T")
Fields = TypeVar("Fields", bound=BaseModel)

Time = Annotated[
    str,
    Field(
        max_length=64,
        description="ISO 8601. Without an offset it is in the series' time zone.",
        examples=["2024-03-01T00:00:00+01:00"],
    ),
]
Search = Annotated[
    str, Query(max_length=100, description="Only those whose name has this in it, in any case.")
]
# Not under `content`: a generated client would then type every JSON answer as text too.
CSV_TOO: dict[int | str, dict[str, Any]] = {
    200: {
        "description": "JSON; or CSV, if the request has the header `Accept: text/csv`.",
        "x-other-content": {"text/csv": {"schema": {"type": "string"}}},
    }
}


def only(kind: type[Fields], query: BaseModel) -> Fields:
    """The part of a request that an operation takes, which then need not import the API."""
    return kind(**query.model_dump(include=set(kind.model_fields)))


def example(value: Mapping[str, Any]) -> ConfigDict:
    """The `model_config` of a schema whose OpenAPI entry shows this example."""
    return ConfigDict(json_schema_extra={"examples": [dict(value)]})


class Notice(BaseModel):
    code: str = Field(description="Stable, for a program to branch on.", examples=["gaps_filled"])
    detail: str = Field(examples=["load lacks 3 of 840 training steps."])


class Warned(BaseModel):
    """An answer with warnings. Its `notices` follow from them, unless they are given."""

    warnings: list[str]
    notices: list[Notice] = Field(description="The warnings again, each with its code.")

    @model_validator(mode="before")
    @classmethod
    def _coded(cls, given: Any) -> Any:
        if isinstance(given, dict):
            return given | {"notices": notices_of(warnings_in(given))}
        return given


class Stored(BaseModel):
    """A job's result, which has that job's id."""

    id: str
    created_at: datetime

    @classmethod
    def of(cls, row: ResultRow) -> Self:
        return cls(id=row.id, created_at=row.created_at, **row.summary)


class Page(BaseModel, Generic[T]):
    items: list[T]
    next: str | None = Field(description="Pass it as `cursor` for the next page.", examples=[None])


@dataclass(frozen=True)
class _Paging:
    cursor: str | None
    limit: int

    def through(
        self,
        db: Session,
        query: Select[Any],
        key: InstrumentedAttribute[Any],
        show: Callable[[Any], T],
        *,
        newest_first: bool = False,
    ) -> Page[T]:
        items, cursor = page(db, query, key, self.cursor, self.limit, show, descending=newest_first)
        return Page(items=items, next=cursor)

    def results(self, db: Session, show: Callable[[ResultRow], T], **own: object) -> Page[T]:
        query = select(ResultRow).filter_by(**own)
        return self.through(db, query, ResultRow.id, show, newest_first=True)


async def _paging(
    cursor: Annotated[
        str | None, Query(max_length=200, description="The `next` of the page before.")
    ] = None,
    limit: Annotated[
        int, Query(ge=1, le=1000, description="The most items. A page also ends at 8 MB.")
    ] = 100,
) -> _Paging:
    return _Paging(cursor, limit)


Paging = Annotated[_Paging, Depends(_paging)]


def wants_csv(request: Request) -> bool:
    return "text/csv" in request.headers.get("accept", "")


def as_csv(columns: Mapping[str, Sequence[Any] | np.ndarray]) -> Response:
    return Response(write_csv(columns), media_type="text/csv", headers={"Vary": "Accept"})


def as_json(document: Mapping[str, Any]) -> Response:
    """For long tables: arrays are written as they are, with NaN as null."""
    body = orjson.dumps(document, default=np.ndarray.tolist, option=orjson.OPT_SERIALIZE_NUMPY)
    return Response(body, media_type="application/json", headers={"Vary": "Accept"})
