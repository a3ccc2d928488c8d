"""Finding the forecasts of many models in one query."""

from typing import Any, Literal

from sqlalchemy import ColumnElement, ScalarSelect, Select, bindparam, select
from sqlalchemy.orm import Session, aliased

from service.errors import NotFound
from service.store.lookup import named
from service.store.tables import ForecastRow, ModelRow, SeriesRow

By = Literal["id", "latest", "current"]
"""A forecast's id; or a model's name, for its last issued or for that of its furthest origin."""

_SERVED = "id version origin end as_of created_at unit quantiles times notices steps document"


def first_id(model_id: Any, by: By) -> ScalarSelect[str]:
    """Of a model's latest or current forecast."""
    own = aliased(ForecastRow)
    order = [own.origin.desc()] if by == "current" else []
    query = select(own.id).where(own.model_id == model_id).order_by(*order, own.id.desc())
    return query.limit(1).scalar_subquery()


def _served(by: By) -> Select[Any]:
    key: Any = ForecastRow.id if by == "id" else ModelRow.name
    is_wanted: ColumnElement[bool] = (
        ForecastRow.model_id == ModelRow.id
        if by == "id"
        else ForecastRow.id == first_id(ModelRow.id, by)
    )
    fields = [getattr(ForecastRow, name) for name in _SERVED.split()]
    query = select(key.label("key"), ModelRow.name.label("model"), SeriesRow.timezone, *fields)
    query = query.join_from(ModelRow, SeriesRow).join(ForecastRow, is_wanted)
    return query.where(key.in_(bindparam("keys", expanding=True)))


SERVED: dict[By, Select[Any]] = {by: _served(by) for by in ("id", "latest", "current")}
"""For each of the `keys` that has one: the `key`, `model`, `timezone` and the forecast."""


def missing(db: Session, by: By, key: str) -> NotFound:
    """The refusal for a key that has no forecast. It raises that of an unknown model."""
    if by == "id":
        return NotFound(f"There is no forecast with the id {key!r}.", code="forecast_not_found")
    named(db, ModelRow, key)
    return NotFound(f"The model {key!r} has no forecast yet.", code="forecast_not_found")


def id_of(db: Session, model_name: str, by: By) -> str:
    found = db.scalar(select(first_id(named(db, ModelRow, model_name).id, by)))
    if found is None:
        raise missing(db, by, model_name)
    return found
