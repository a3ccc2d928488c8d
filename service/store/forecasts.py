"""Finding the forecasts of many models in one query."""

from datetime import UTC, datetime
from typing import Any, Literal, NamedTuple

import orjson
from sqlalchemy import Connection, ScalarSelect, select
from sqlalchemy.orm import Session, aliased

from service.errors import NotFound
from service.store.database import Database
from service.store.lookup import named
from service.store.tables import ForecastRow, ModelRow
from wattcast.arrays import Json

By = Literal["id", "latest", "current"]
"""A forecast's id; or a model's name, for its last issued or for that of its furthest origin."""

# The zone is a subquery, since PostgreSQL takes longer to plan a third table than to run all this.
_SERVED = """SELECT {key}, m.name, (SELECT timezone FROM series WHERE id = m.series_id),
    f.id, f.version, f.origin, f."end", f.as_of, f.unit, f.steps, f.document, f.created_at,
    CAST(f.quantiles AS text), CAST(f.times AS text), CAST(f.notices AS text)
    FROM models m JOIN forecasts f ON {on} WHERE {key} IN """
_FIRST = """f.id = (SELECT id FROM forecasts WHERE model_id = m.id AND withdrawn_at IS NULL
    ORDER BY {} DESC LIMIT 1)"""
_HIGHEST_FIRST = {"latest": ["id"], "current": ["origin", "id"]}
_QUERIES = {"id": _SERVED.format(key="f.id", on="f.model_id = m.id")} | {
    by: _SERVED.format(key="m.name", on=_FIRST.format(" DESC, ".join(fields)))
    for by, fields in _HIGHEST_FIRST.items()
}


class Served(NamedTuple):
    """What was asked for, the model and its zone, and fields of `ForecastRow`."""

    key: str
    model: str
    timezone: str
    id: str
    version: int
    origin: int
    end: int | None
    as_of: int | None
    unit: str | None
    steps: bytes | None
    document: str
    created_at: datetime
    quantiles: list[float] | None
    times: list[int] | None
    notices: list[Json] | None


class Reader:
    """Keeps its connection until it is closed, and goes past SQLAlchemy to the driver.

    Taking a connection, a transaction and the ORM would each cost more than the query.
    """

    def __init__(self, database: Database) -> None:
        self._database = database
        self._connection: Connection | None = None

    def read(self, by: By, keys: list[str]) -> list[Served]:
        """For those of the keys that have a forecast."""
        # Names and ids are ASCII. Other text could fail the whole query, as on a LATIN1 server.
        if not (keys := [key for key in keys if key.isascii()]):
            return []
        is_sqlite = self._database.is_sqlite
        if self._connection is None:
            self._connection = self._database.engine.connect()
            if not is_sqlite:
                self._connection.execution_options(isolation_level="AUTOCOMMIT")
        query = f"{_QUERIES[by]}({', '.join(['?' if is_sqlite else '%s'] * len(keys))})"
        try:
            driver: Any = self._connection.connection.driver_connection
            rows = driver.execute(query, keys).fetchall()
        except Exception:
            self._connection.invalidate()
            self.close()
            raise
        return list(map(_served, rows))

    def close(self) -> None:
        if self._connection is not None:
            self._connection.close()
            self._connection = None


def _served(row: tuple[Any, ...]) -> Served:
    plain, created_at, lists = row[:-4], row[-4], row[-3:]
    if isinstance(created_at, str):
        created_at = datetime.fromisoformat(f"{created_at}Z")
    decoded = [text and orjson.loads(text) for text in lists]
    return Served._make([*plain, created_at.astimezone(UTC), *decoded])


def orders_of(table: Any) -> dict[str, list[Any]]:
    """Those that put the latest and the current forecast first, of a model or a fleet."""
    return {
        by: [getattr(table, field).desc() for field in fields]
        for by, fields in _HIGHEST_FIRST.items()
    }


def standing(table: Any) -> list[Any]:
    """The conditions for not being withdrawn. Only a model's forecasts can be."""
    return [table.withdrawn_at.is_(None)] if hasattr(table, "withdrawn_at") else []


def first_id(model_id: Any, by: By) -> ScalarSelect[str]:
    """Of a model's latest or current forecast."""
    own = aliased(ForecastRow)
    query = select(own.id).where(own.model_id == model_id, *standing(own))
    return query.order_by(*orders_of(own)[by]).limit(1).scalar_subquery()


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
