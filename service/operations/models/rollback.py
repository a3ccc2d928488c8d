"""Putting a stored version in service: its definition and its forecast come with it."""

from sqlalchemy.orm import Session

from service.operations.definitions import Definition
from service.operations.issue_times import follow_issue_time
from service.operations.models.forecasting import make_forecast, save_forecast
from service.operations.models.lifecycle import activate
from service.operations.models.withdrawing import (
    current_of,
    mark_out_of_date,
    standing_forecasts,
    withdraw,
)
from service.store.database import lock
from service.store.lookup import version_of
from service.store.tables import ForecastRow, ModelRow, VersionRow
from wattcast.arrays import Json
from wattcast.errors import InputError
from wattcast.evaluation.promotion import changed_fields, redefinition
from wattcast.notices import Notice


def put_in_service(
    db: Session, model: ModelRow, number: int, *, pin: bool | None
) -> tuple[VersionRow, list[Notice]]:
    """For the version that is active already, only the pin changes."""
    lock(db, model)
    before, notices = model.active_version, []
    version = activate(db, model, number, pin=pin)
    if before == number:
        return version, []
    if changed := _differences(model.definition, version.definition):
        detail = (
            f"The model is defined as version {number} again, in {', '.join(sorted(changed))}. "
            "Later trainings and backtests follow that."
        )
        notices.append(Notice("definition_restored", detail))
        follow_issue_time(db, model, model.definition, version.definition)
        model.definition = version.definition
    return version, notices + _issue(db, model, version)


def _issue(db: Session, model: ModelRow, version: VersionRow) -> list[Notice]:
    """The forecast that is due; and the current one's too, where a schedule has run ahead of it."""
    current = current_of(db, model)
    try:
        made = [make_forecast(db, model, fallback=True)]
        if current and current.origin > made[0].origin and current.version != version.number:
            then = version_of(db, model, current.version).definition
            if not redefinition(_differences(then, version.definition)):
                made.append(make_forecast(db, model, origin=current.origin, fallback=True))
    except InputError as error:
        if current:
            mark_out_of_date(current, f"version {version.number} was made active after it")
        return [Notice("not_issued", f"Version {version.number} could not forecast. {error}")]
    rejected = ForecastRow.origin >= made[0].origin, ForecastRow.version != version.number
    for row in standing_forecasts(db, model, *rejected):
        withdraw(row, f"when version {version.number} was made active")
    for forecast in made:
        save_forecast(db, model, forecast)
    return []


def _differences(one: Json, other: Json) -> frozenset[str]:
    return changed_fields(Definition(**one).model_dump(), Definition(**other).model_dump())
