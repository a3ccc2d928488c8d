"""Making and storing a forecast, for a request or for a schedule."""

import numpy as np
from sqlalchemy.orm import Session

from service.errors import NotFound
from service.job_kinds import KINDS
from service.operations.definitions import Definition
from service.operations.jobs.running import Attempt, Save
from service.operations.models.stored_forecasts import document_of, heading_of, warnings_of
from service.operations.models.versions import restored
from service.operations.models.withdrawing import withdraw_redefined
from service.operations.series.datasets import Inputs, span
from service.operations.webhooks.events import announce
from service.store.database import lock
from service.store.distributions import pack_distribution
from service.store.forecasts import id_of
from service.store.lookup import version_of
from service.store.packing import pack_tables, unpack_tables
from service.store.tables import ForecastRow, ModelRow, new_id, now
from wattcast.fleets.tables import member_table
from wattcast.issuing import issue, longest_silence, origin_due, rows_needed
from wattcast.notices import Notice, notices_of
from wattcast.series.delivery import Daily
from wattcast.series.times import format_time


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

    times, warnings = grid.times(position + np.arange(len(made.point) + 1)), made.warnings
    if times[0] < version.end:
        detail = (
            f"Version {version.number} was trained on readings up to "
            f"{format_time(version.end, grid.zone)}, past this origin, so the forecast is in "
            "sample. A backtest gives a fair score."
        )
        warnings.append(Notice("in_sample", detail))
    (steps,) = pack_tables(member_table(made.point, made.mean, made.naive, made.bands)[None])
    (table,), quantiles = unpack_tables([steps], len(made.point)), list(trained.quantiles)
    return ForecastRow(
        id=new_id(),
        model_id=model.id,
        version=version.number,
        column_id=inputs.target.id,
        origin=int(times[0]),
        end=int(times[-1]),
        times=times[:-1].tolist() if np.ptp(np.diff(times)) else None,
        as_of=int(created_at.timestamp()) if as_of is None else as_of,
        out_of_sample=bool(times[0] >= version.end),
        created_at=created_at,
        unit=inputs.target.unit,
        quantiles=quantiles,
        notices=notices_of(warnings) or None,
        steps=steps,
        distribution=made.distribution and pack_distribution(made.distribution, table, quantiles),
    )


def save_forecast(db: Session, model: ModelRow, forecast: ForecastRow, *, due: bool = False) -> str:
    """Store it, and give its URL. It is `due` if nobody chose its origin."""
    lock(db, model)
    if due and forecast.version == model.active_version:
        withdraw_redefined(db, model, forecast)
    db.merge(forecast)
    url = str(KINDS["forecast"].result).format(id=forecast.id)
    heading = heading_of(forecast, model.name, model.series.timezone)
    announce(db, "forecast.created", heading | warnings_of(forecast) | {"url": url})
    return url


def latest_document(db: Session, model_name: str) -> str:
    """The JSON of the model's most recently issued forecast."""
    row = db.get_one(ForecastRow, id_of(db, model_name, "latest"))
    return document_of(row, db.get_one(ModelRow, row.model_id)).decode()


def run(attempt: Attempt) -> Save:
    """A scheduled forecast starts no earlier than its tick, however late the meter is."""
    origin, tick = attempt.request.get("origin"), attempt.request["tick"]

    def make(db: Session) -> ForecastRow:
        model = db.get(ModelRow, attempt.model_id)
        if model is None:
            raise NotFound("The model was deleted.")
        return make_forecast(db, model, origin=origin, not_before=tick, fallback=True)

    forecast = attempt.read(make)
    return lambda db: save_forecast(
        db, db.get_one(ModelRow, attempt.model_id), forecast, due=origin is None
    )
