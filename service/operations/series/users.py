"""The models and fleets that use a series, or one of its columns."""

import json
from collections.abc import Iterable, Iterator

from sqlalchemy import ColumnElement, String, cast, select
from sqlalchemy.orm import InstrumentedAttribute, Session

from service.operations.definitions import Definition
from service.store.database import among
from service.store.tables import ColumnRow, FleetRow, MemberRow, ModelRow, SeriesRow, VersionRow
from wattcast.arrays import Json

OF_VERSIONS = VersionRow.definition, VersionRow.model_id == ModelRow.id


def definitions_using(
    db: Session,
    series: SeriesRow,
    definition: InstrumentedAttribute[Json],
    *joined: ColumnElement[bool],
) -> Iterator[tuple[str, Definition]]:
    """With the model's name. The database finds those that mention it; only they are parsed."""
    mention = json.dumps({"series": series.name})[1:-1]
    text = cast(definition, String)
    found = select(ModelRow.name, text).where(text.contains(mention, autoescape=True), *joined)
    for name, one in db.execute(found.distinct().order_by(ModelRow.name)).all():
        if series.name in (parsed := Definition(**json.loads(one))).series_used:
            yield name, parsed


def models_using(db: Session, series: SeriesRow) -> list[ModelRow]:
    names = (name for name, _ in definitions_using(db, series, ModelRow.definition))
    return list(db.scalars(select(ModelRow).where(among(db, ModelRow.name, names)).order_by("id")))


def models_reading(db: Session, column: ColumnRow) -> list[str]:
    """By their definition, or by a version that could be made active again."""
    series, names = column.series, set()
    for name, one in (
        *definitions_using(db, series, ModelRow.definition),
        *definitions_using(db, series, *OF_VERSIONS),
    ):
        places = one.located([one.target, *one.past_covariates, *one.future_covariates])
        if any(_is_column(column, place.series, place.column) for place in places):
            names.add(name)
    return sorted(names)


def fleets_of(
    db: Session, columns: Iterable[ColumnRow], *conditions: ColumnElement[bool]
) -> list[FleetRow]:
    """Those of which any of the columns is a member."""
    own = among(db, MemberRow.column_id, (column.id for column in columns))
    ids = select(MemberRow.fleet_id).where(own, *conditions)
    return list(db.scalars(select(FleetRow).where(FleetRow.id.in_(ids)).order_by(FleetRow.id)))


def fleets_reading(
    db: Session, series: SeriesRow, column: ColumnRow | None = None
) -> list[FleetRow]:
    """Those that share a covariate from the series; with `column`, those that read that one."""
    homes = fleets_of(db, series.columns) if column else []

    def reads(fleet: FleetRow, source: str | Json) -> bool:
        if isinstance(source, str):
            return bool(column and fleet in homes and _is_column(column, series.name, source))
        return _is_column(column, **source) if column else source["series"] == series.name

    return [
        fleet
        for fleet in db.scalars(select(FleetRow).order_by(FleetRow.id)).all()
        if any(
            reads(fleet, source)
            for definition in fleet.definitions
            for source in definition["past_covariates"] + definition["future_covariates"]
        )
    ]


def _is_column(row: ColumnRow, series: str, column: str) -> bool:
    return (row.series.name, row.name.casefold()) == (series, column.casefold())
