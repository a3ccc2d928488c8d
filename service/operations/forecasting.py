"""Making and storing a forecast, for a request or for a schedule."""

import numpy as np
import orjson
from sqlalchemy import bindparam, select
from sqlalchemy.orm import Session

from service.errors import NotFound
from service.operations.datasets import Inputs, span
from service.operations.definitions import Definition
from service.operations.events import announce
from service.operations.running import Attempt, Save
from service.operations.versions import restored
from service.store.database import lock
from service.store.lookup import named, version_of
from service.store.tables import ForecastRow, ModelRow, new_id, now
from wattcast.issuing import issue, longest_silence, rows_needed
from wattcast.series.times import format_time, format_times

_LATEST = (
    select(ForecastRow.document)
    .where(
        ForecastRow.model_id
        == select(ModelRow.id).filter_by(name=bindparam("name")).scalar_subquery()
    )
    .order_by(ForecastRow.id.desc())
    .limit(1)
)


def make_forecast(
    db: Session,
    model: ModelRow,
    *,
    origin: int | None = None,
    not_before: int | None = None,
    horizon: int | None = None,
    number: int | None = None,
    fallback: bool = False,
) -> ForecastRow:
    """Unsaved. By default the origin follows the last reading, but holds the time `not_before`."""
    version = version_of(db, model, number)
    trained, inputs = restored(version), Inputs.of(db, Definition(**version.definition))
    grid = inputs.grid
    first, known = span(db, inputs.target, end=origin)
    if origin is not None:
        position = grid.exact_position(origin, "origin")
    else:
        position = known if not_before is None else max(known, grid.position(not_before))

    needed = rows_needed(trained, grid.frequency)
    start = min(grid.position(version.start), known - 1) if needed is None else known - needed
    start = max(start, first)
    stop = min(position, known + longest_silence(grid.frequency, trained.horizon)) + trained.horizon
    made = issue(
        trained, inputs.load(db, start, stop), position - start, horizon, fallback=fallback
    )

    # The column's bounds may have been narrowed since the training.
    point, bands = (
        np.clip(one, inputs.target.min, inputs.target.max) for one in (made.point, made.bands)
    )
    times, warnings = grid.times(position + np.arange(len(point))), made.warnings
    if times[0] < version.end:
        warnings.append(
            f"Version {version.number} was trained on readings up to "
            f"{format_time(version.end, grid.zone)}, past this origin, so the forecast is in "
            "sample. A backtest gives a fair score."
        )
    row = ForecastRow(
        id=new_id(),
        model_id=model.id,
        version=version.number,
        column_id=inputs.target.id,
        origin=int(times[0]),
        out_of_sample=bool(times[0] >= version.end),
        naive=made.naive.tolist(),
        created_at=now(),
    )
    document = {
        "id": row.id,
        "model": model.name,
        "version": version.number,
        "origin": grid.label(position),
        "created_at": row.created_at.isoformat(),
        "timezone": grid.timezone,
        "unit": inputs.target.unit,
        "timestamps": format_times(times, grid.zone),
        "point": point.tolist(),
        "quantiles": dict(zip(map(str, trained.quantiles), bands.T.tolist(), strict=True)),
        "warnings": warnings,
    }
    row.document = orjson.dumps(document).decode()
    return row


def save_forecast(db: Session, model: ModelRow, forecast: ForecastRow) -> str:
    """Store it, and give its URL."""
    lock(db, model)
    db.merge(forecast)
    url, document = f"/v1/forecasts/{forecast.id}", orjson.loads(forecast.document)
    told = {field: document[field] for field in ("id", "model", "version", "origin", "warnings")}
    announce(db, "forecast.created", told | {"url": url})
    return url


def latest_document(db: Session, model_name: str) -> str:
    """The JSON of the model's most recently issued forecast."""
    document = db.connection().scalar(_LATEST, {"name": model_name})
    if document is None:
        named(db, ModelRow, model_name)
        raise NotFound(f"The model {model_name!r} has no forecast yet.", code="forecast_not_found")
    return document


def run(attempt: Attempt) -> Save:
    """A scheduled forecast starts no earlier than its tick, however late the meter is."""

    def make(db: Session) -> ForecastRow:
        model = db.get(ModelRow, attempt.model_id)
        if model is None:
            raise NotFound("The model was deleted.")
        return make_forecast(db, model, not_before=attempt.request["tick"], fallback=True)

    forecast = attempt.read(make)
    return lambda db: save_forecast(db, db.get_one(ModelRow, attempt.model_id), forecast)
