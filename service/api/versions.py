"""Versions: what each training of a model learned."""

from datetime import datetime
from typing import Annotated, Any, Self

from fastapi import Path, Request, Response
from pydantic import BaseModel, ConfigDict, Field, StrictBool
from sqlalchemy import select

from service.api.metrics import METRICS_EXAMPLE, Metrics
from service.api.models import DEFINITION_EXAMPLE
from service.api.recent import recent_forecasts
from service.api.routing import Db, resource
from service.api.schemas import Page, Paging, Warned, as_json, example
from service.operations.definitions import Definition, Strict
from service.operations.models.rollback import put_in_service
from service.store.lookup import named, version_of
from service.store.tables import ModelRow, VersionRow
from wattcast.notices import Notice, with_notices
from wattcast.series.times import format_time

router = resource("models")

Number = Annotated[int, Path(ge=1, lt=2**31)]


class Promotion(BaseModel):
    """What was decided when the version was trained."""

    promoted: bool
    rule: str = Field(description="`first`, `trial`, `too_little_data`, `redefined` or `pinned`.")
    reason: str
    against: int | None = Field(None, description="The version that it was judged against.")
    trial: dict[str, Any] | None = Field(
        None, description="`{start, end, mae, active_mae, margin}`."
    )
    activated_by_request_at: datetime | None = None


class Version(Warned, Definition):
    model_config = example(
        {"model": "day-ahead", "version": 1, "active": True, **DEFINITION_EXAMPLE}
        | {"start": "2023-01-01T00:00:00+01:00", "end": "2024-03-01T00:00:00+01:00"}
        | {"readings": 20400, "fingerprint": "9f86d081", "libraries": {"wattcast": "0.3.0"}}
        | {"in_sample": METRICS_EXAMPLE, "validation": METRICS_EXAMPLE, "warnings": []}
        | {"promotion": {"promoted": True, "rule": "first", "reason": "There was no other."}}
        | {"job_id": "06129d3c1f2a40c5e0d9b7a1f3e8c246", "created_at": "2024-03-01T08:00:00Z"}
    )

    model: str
    version: int
    active: bool
    start: str = Field(description="The training rows are `[start, end)`.")
    end: str
    readings: int
    fingerprint: str = Field(description="SHA-256 of the training rows.")
    libraries: dict[str, str]
    in_sample: Metrics
    validation: Metrics
    promotion: Promotion
    job_id: str
    created_at: datetime

    @classmethod
    def of(cls, model: ModelRow, row: VersionRow, *notices: Notice) -> Self:
        zone = model.series.grid.zone
        derived = row.definition | {
            "model": model.name,
            "version": row.number,
            "active": row.number == model.active_version,
            "start": format_time(row.start, zone),
            "end": format_time(row.end, zone),
            "warnings": [
                *notices,
                *(w if isinstance(w, str) else Notice(**w) for w in row.warnings),
            ],
        }
        stored = cls.model_fields.keys() - derived.keys() - {*Definition.model_fields, "notices"}
        return cls(**{field: getattr(row, field) for field in stored}, **derived)


class Explanation(BaseModel):
    """Coefficients, rules or importances. Each method's page in the docs lists its fields."""

    model_config = ConfigDict(extra="allow") | example({"method": "seasonal_naive", "period": 336})

    method: str


class Activation(Strict):
    model_config = example({"pin": True})

    pin: StrictBool | None = Field(None, description="Keep it active whatever is trained later.")


@router.get("/models/{name}/versions")
def list_versions(name: str, paging: Paging, db: Db) -> Page[Version]:
    """Oldest first."""
    model = named(db, ModelRow, name)
    query = select(VersionRow).filter_by(model_id=model.id)
    return paging.through(db, query, VersionRow.number, lambda row: Version.of(model, row))


@router.get("/models/{name}/versions/{number}")
def read_version(name: str, number: Number, db: Db) -> Version:
    """Its definition, its training rows, its accuracy, and why it was promoted or not."""
    model = named(db, ModelRow, name)
    return Version.of(model, version_of(db, model, number))


@router.get("/models/{name}/versions/{number}/explanation", response_model=Explanation)
def explain_version(name: str, number: Number, db: Db) -> Response:
    """What the version learned, in the shape that its method gives."""
    return as_json(with_notices(version_of(db, named(db, ModelRow, name), number).explanation))


@router.post("/models/{name}/versions/{number}/activate")
def activate_version(
    name: str, number: Number, request: Request, db: Db, body: Activation | None = None
) -> Version:
    """Roll back or forward. The model takes that version's definition, and forecasts."""
    model = named(db, ModelRow, name)
    version, notices = put_in_service(db, model, number, pin=body.pin if body else None)
    recent_forecasts(request).forget_at_commit(db)
    return Version.of(model, version, *notices)
