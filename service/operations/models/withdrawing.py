"""Forecasts that are no longer right. They stay stored, and say so in a notice."""

from collections.abc import Mapping

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from service.operations import jobs
from service.store.database import lock
from service.store.forecasts import first_id, standing
from service.store.lookup import find_column
from service.store.tables import ForecastRow, ModelRow, SeriesRow, VersionRow, now
from wattcast.notices import Notice, notices_of
from wattcast.reading.core.names import listed
from wattcast.series.units import is_same_unit


def current_of(db: Session, model: ModelRow) -> ForecastRow | None:
    return db.scalar(select(ForecastRow).where(ForecastRow.id == first_id(model.id, "current")))


def withdraw(row: ForecastRow, reason: str) -> None:
    """Of a locked model. It is then neither current nor latest, and is not scored."""
    if row.withdrawn_at is None:
        row.withdrawn_at = now()
        _remark(row, Notice("withdrawn", f"This forecast was withdrawn {reason}."))


def mark_out_of_date(row: ForecastRow, cause: str) -> None:
    _remark(row, Notice("out_of_date", f"This forecast is out of date: {cause}."))


def standing_forecasts(
    db: Session, model: ModelRow, *conditions: ColumnElement[bool]
) -> list[ForecastRow]:
    own = select(ForecastRow).filter_by(model_id=model.id)
    return list(db.scalars(own.where(*standing(ForecastRow), *conditions)))


def withdraw_redefined(db: Session, model: ModelRow, due: ForecastRow) -> None:
    """Those from before a redefinition that start later, and so would stay current."""
    later = ForecastRow.origin > due.origin, ForecastRow.version < due.version
    for row in standing_forecasts(db, model, *later):
        since = select(VersionRow.promotion).filter_by(model_id=model.id)
        since = since.where(VersionRow.number.between(row.version + 1, due.version))
        if any(promotion["rule"] == "redefined" for promotion in db.scalars(since).all()):
            withdraw(row, f"when version {due.version}, which is defined differently, took over")


def follow_units(db: Session, series: SeriesRow, units: Mapping[str, str]) -> list[Notice]:
    """Queue a forecast in place of each current one whose column is about to get another unit."""
    changed = {
        column.id: unit
        for name, unit in units.items()
        if (column := find_column(series, name)) and column.unit != unit
    }
    if not changed:
        return []
    names = []
    for model in db.scalars(select(ModelRow).filter_by(series_id=series.id).order_by("id")).all():
        lock(db, model)
        row = current_of(db, model)
        unit = changed.get(row.column_id) if row else None
        # The first release kept the unit inside the document.
        if row and unit and (row.steps is None or (row.unit and not is_same_unit(row.unit, unit))):
            mark_out_of_date(row, f"its column's unit was changed to {unit} after it was issued")
            jobs.submit(db, "forecast", {"tick": None, "origin": row.origin}, model=model)
            names.append(model.name)
    detail = f"The current forecast is issued again, in the new unit, for {listed(names, 10)}."
    return [Notice("issued_again", detail)] if names else []


def _remark(row: ForecastRow, notice: Notice) -> None:
    others = [one for one in row.notices or () if one["code"] != notice.code]
    row.notices = notices_of([notice]) + others
