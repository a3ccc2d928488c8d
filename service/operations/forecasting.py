"""Making and storing a forecast, for a request or for a schedule."""

from typing import Any

import numpy as np
import orjson
from sqlalchemy import Select, bindparam, select
from sqlalchemy.orm import Session

from service.errors import NotFound
from service.operations.datasets import Inputs, span
from service.operations.definitions import Definition
from service.operations.events import announce
from service.operations.running import Attempt, Save
from service.operations.stored_forecasts import completed
from service.operations.versions import restored
from service.store.database import lock
from service.store.lookup import named, version_of
from service.store.tables import ForecastRow, ModelRow, new_id, now
from wattcast.issuing import issue, longest_silence, origin_due, rows_needed
from wattcast.notices import Notice, notices_of
from wattcast.series.delivery import Daily
from wattcast.series.times import format_time, format_times

_OF_THE_MODEL = select(ForecastRow.document).where(
    ForecastRow.model_id == select(ModelRow.id).filter_by(name=bindparam("name")).scalar_subquery()
)
_LATEST = _OF_THE_MODEL.order_by(ForecastRow.id.desc()).limit(1)
_CURRENT = _OF_THE_MODEL.order_by(ForecastRow.origin.desc(), ForecastRow.id.desc()).limit(1)


def make_forecast(
    db: Session,
    model: ModelRow,
    *,
    origin: int | None = None,
    not_before: int | None = None,
    horizon: int | None = None,
    number: int | None = None,
    fallback: bool = False,
    as_of: int | None = None,
) -> ForecastRow:
    """Unsaved. Without `origin`, it is the forecast that is due at `as_of`, or at `not_before`.

    With none of the three, it follows the last reading.
    """
    version = version_of(db, model, number)
    trained, inputs = restored(version), Inputs.of(db, Definition(**version.definition))
    grid, timetable, created_at = inputs.grid, trained.timetable_on(inputs.grid), now()
    limits = [] if origin is None else [origin]
    if as_of is not None:
        limits.append(grid.time(int(timetable.cutoffs_at(np.array([as_of]))[0])))
    first, known = span(db, inputs.target, end=min(limits, default=None))
    position = origin_due(timetable, known, origin, not_before if as_of is None else as_of)
    if not_before is not None and not isinstance(timetable, Daily):
        position = max(position, known)

    needed = rows_needed(trained, grid.frequency)
    start = min(grid.position(version.start), known - 1) if needed is None else known - needed
    start = max(start - (timetable.reach - timetable.horizon), first)
    furthest = known + longest_silence(grid.frequency, timetable.reach) + timetable.reach
    data = inputs.load(db, start, min(position, furthest) + timetable.reach)
    made = issue(trained, data, position - start, horizon, fallback=fallback, as_of=as_of)

    times, warnings = grid.times(position + np.arange(len(made.point))), made.warnings
    if times[0] < version.end:
        detail = (
            f"Version {version.number} was trained on readings up to "
            f"{format_time(version.end, grid.zone)}, past this origin, so the forecast is in "
            "sample. A backtest gives a fair score."
        )
        warnings.append(Notice("in_sample", detail))
    row = ForecastRow(
        id=new_id(),
        model_id=model.id,
        version=version.number,
        column_id=inputs.target.id,
        origin=int(times[0]),
        out_of_sample=bool(times[0] >= version.end),
        naive=made.naive.tolist(),
        created_at=created_at,
        distribution=made.distribution and made.distribution.pack(),
    )
    document = {
        "id": row.id,
        "model": model.name,
        "version": version.number,
        "origin": grid.label(position),
        "as_of": format_time(int(created_at.timestamp()) if as_of is None else as_of, grid.zone),
        "created_at": created_at.isoformat(),
        "timezone": grid.timezone,
        "unit": inputs.target.unit,
        "timestamps": format_times(times, grid.zone),
        "point": made.point.tolist(),
        "mean": made.mean.tolist(),
        "quantiles": dict(zip(map(str, trained.quantiles), made.bands.T.tolist(), strict=True)),
        "warnings": warnings,
        "notices": notices_of(warnings),
    }
    row.document = orjson.dumps(document).decode()
    return row


def save_forecast(db: Session, model: ModelRow, forecast: ForecastRow) -> str:
    """Store it, and give its URL."""
    lock(db, model)
    db.merge(forecast)
    url, document = f"/v1/forecasts/{forecast.id}", orjson.loads(forecast.document)
    told = ("id", "model", "version", "origin", "as_of", "warnings", "notices")
    announce(db, "forecast.created", {field: document[field] for field in told} | {"url": url})
    return url


def latest_document(db: Session, model_name: str) -> str:
    """The JSON of the model's most recently issued forecast."""
    return _first_document(db, _LATEST, model_name)


def current_document(db: Session, model_name: str) -> str:
    """The JSON of the model's forecast for the furthest origin; of several, the last issued."""
    return _first_document(db, _CURRENT, model_name)


def _first_document(db: Session, query: Select[Any], model_name: str) -> str:
    document = db.connection().scalar(query, {"name": model_name})
    if document is None:
        named(db, ModelRow, model_name)
        raise NotFound(f"The model {model_name!r} has no forecast yet.", code="forecast_not_found")
    return completed(document)


def run(attempt: Attempt) -> Save:
    """A scheduled forecast starts no earlier than its tick, however late the meter is."""

    def make(db: Session) -> ForecastRow:
        model = db.get(ModelRow, attempt.model_id)
        if model is None:
            raise NotFound("The model was deleted.")
        return make_forecast(db, model, not_before=attempt.request["tick"], fallback=True)

    forecast = attempt.read(make)
    return lambda db: save_forecast(db, db.get_one(ModelRow, attempt.model_id), forecast)
