"""Models: what to forecast and how. Training one makes a version."""

from datetime import datetime
from typing import Any, Self

from fastapi import Request
from pydantic import Field, StrictBool
from pydantic import create_model as create_schema
from pydantic.fields import FieldInfo
from sqlalchemy import select
from sqlalchemy.orm import Session

from service.api.jobs import Job
from service.api.recent import recent_forecasts
from service.api.routing import Configured, Db, resource
from service.api.schemas import Page, Paging, Search, Time, example, only
from service.operations import jobs
from service.operations.definitions import Definition, Name, Settings, Strict, Text, Upkeep
from service.operations.models import lifecycle as operations
from service.operations.models.training import submit_training
from service.store.database import among
from service.store.lookup import name_contains, named
from service.store.tables import ModelRow, SeriesRow, VersionRow
from wattcast.arrays import Json

router = resource("models")

DEFINITION_EXAMPLE = {
    "series": "feeder-7",
    "target": "load_mw",
    "method": "auto",
    "horizon": 48,
    "future_covariates": [{"series": "weather", "column": "temp_c"}],
}


class NewModel(Upkeep, Definition):
    model_config = example({"name": "day-ahead", **DEFINITION_EXAMPLE})

    name: Name


def _optional(field: FieldInfo) -> Any:
    return field.rebuild_annotation() | None, Field(None, description=field.description)


_Optional: Any = create_schema(
    "OptionalSettings",
    __base__=Strict,
    **{name: _optional(field) for name, field in Settings.model_fields.items()},
)
# A horizon goes only when a delivery takes its place.
_CLEARABLE = {name for name, one in Settings.model_fields.items() if one.default is None}
_CLEARABLE -= {"horizon"}


class SettingsChanges(_Optional):
    pinned: StrictBool | None = Field(
        None, description="Keep the active version, whatever is trained."
    )

    def given(self) -> Json:
        """Null clears a field that may be empty, and leaves any other as it is."""
        fields = self.model_dump(exclude_unset=True)
        return {name: one for name, one in fields.items() if one is not None or name in _CLEARABLE}


class ModelChanges(SettingsChanges):
    """Fields left out stay as they are. Versions keep the definition that trained them."""

    model_config = example({"method": "linear", "retrain_on_drift": 1.5})

    target: Text | None = None


class Model(NewModel):
    model_config = example(
        {"name": "day-ahead", **DEFINITION_EXAMPLE}
        | {"active_version": 3, "latest_version": 4, "pinned": False}
        | {"created_at": "2024-03-01T08:00:00Z"}
    )

    active_version: int | None
    latest_version: int | None
    pinned: bool
    created_at: datetime
    in_use: Definition | None = Field(
        None, description="The active version's definition, where that is not the model's."
    )

    @classmethod
    def of(cls, row: ModelRow) -> Self:
        own = cls.model_fields.keys() - {*Definition.model_fields, "in_use"}
        return cls(**row.definition, **{field: getattr(row, field) for field in own})


def _with_in_use(db: Session, models: list[Model]) -> list[Model]:
    is_active = VersionRow.model_id == ModelRow.id, VersionRow.number == ModelRow.active_version
    query = select(ModelRow.name, VersionRow.definition).where(*is_active)
    found = db.execute(query.where(among(db, ModelRow.name, (one.name for one in models))))
    active = {name: Definition(**definition) for name, definition in found}
    shown = []
    for model in models:
        if (own := active.get(model.name)) and own.model_dump() != only(
            Definition, model
        ).model_dump():
            model = model.model_copy(update={"in_use": own})
        shown.append(model)
    return shown


class NewTraining(Strict):
    """The rows that the fit may see; by default all."""

    model_config = example({"end": "2024-03-01T00:00:00+01:00"})

    start: Time | None = None
    end: Time | None = None
    forecast: StrictBool = Field(
        False, description="When it succeeds, queue a job that issues the forecast that is due."
    )


@router.post("/models", status_code=201)
def create_model(body: NewModel, db: Db) -> Model:
    """Define what to forecast and how. Nothing is trained until you ask."""
    definition = only(Definition, body)
    return Model.of(operations.create_model(db, body.name, definition, body.retrain_on_drift))


@router.get("/models")
def list_models(
    paging: Paging, db: Db, series: str | None = None, search: Search = ""
) -> Page[Model]:
    """By name; with `series`, only those that forecast it."""
    query = select(ModelRow).where(name_contains(ModelRow, search))
    if series is not None:
        query = query.filter_by(series_id=named(db, SeriesRow, series).id)
    page = paging.through(db, query, ModelRow.name, Model.of)
    return Page(items=_with_in_use(db, page.items), next=page.next)


@router.get("/models/{name}")
def read_model(name: str, db: Db) -> Model:
    """Its definition, and which version is active."""
    return _with_in_use(db, [Model.of(named(db, ModelRow, name))])[0]


@router.patch("/models/{name}")
def change_model(name: str, body: ModelChanges, db: Db) -> Model:
    """A change of definition takes effect at the next training."""
    operations.change_model(db, model := named(db, ModelRow, name), body.given())
    return _with_in_use(db, [Model.of(model)])[0]


@router.delete("/models/{name}", status_code=204)
def delete_model(name: str, request: Request, db: Db) -> None:
    """Deletes its versions, forecasts, backtests and schedules, and cancels its jobs."""
    operations.delete_model(db, named(db, ModelRow, name))
    recent_forecasts(request).forget_at_commit(db)


@router.post("/models/{name}/trainings", status_code=202)
def train_model(name: str, settings: Configured, db: Db, body: NewTraining | None = None) -> Job:
    """The job's result is a numbered version."""
    model, body = named(db, ModelRow, name), body or NewTraining()
    jobs.require_room(db, settings.max_queued_jobs)
    return Job.of(submit_training(db, model, body.start, body.end, forecast=body.forecast))
