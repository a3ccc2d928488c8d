"""Live accuracy: issued forecasts against the readings stored now, so corrections count at once."""

import numpy as np
from sqlalchemy import ColumnElement, func, select
from sqlalchemy.orm import Session

from service.operations.definitions import Definition
from service.operations.models.stored_forecasts import steps_of
from service.operations.series.datasets import Inputs
from service.store import observations
from service.store.tables import ForecastRow, VersionRow
from wattcast.fleets.tables import FIRST_QUANTILE, NAIVE, POINT
from wattcast.scoring.predictions import Predictions

MAX_SCORED_STEPS = 50_000
MAX_SCORED_FORECASTS = 1000


def live_predictions(
    db: Session, version: VersionRow, *conditions: ColumnElement[bool]
) -> Predictions | None:
    """The latest out-of-sample forecasts of the version's model, the last issued for each origin.

    Only those that forecast the version's target with its quantiles can be scored together.
    """
    definition = Definition(**version.definition)
    inputs = Inputs.of(db, definition)
    horizon = definition.spec.timetable(inputs.grid).horizon
    stored = observations.extent(db, inputs.target.id)
    if stored is None:
        return None
    last_issued = (
        select(func.max(ForecastRow.id))
        .filter_by(model_id=version.model_id, column_id=inputs.target.id, out_of_sample=True)
        .where(ForecastRow.origin <= stored[1], ForecastRow.withdrawn_at.is_(None), *conditions)
        .group_by(ForecastRow.origin)
        .order_by(ForecastRow.origin.desc())
        .limit(min(MAX_SCORED_FORECASTS, MAX_SCORED_STEPS // horizon))
    )
    rows = db.scalars(select(ForecastRow).where(ForecastRow.id.in_(last_issued)).order_by("origin"))
    issued = [(row, steps_of(row, inputs.grid)) for row in rows]
    issued = [(row, one) for row, one in issued if one.quantiles == definition.quantiles]
    if not issued:
        return None

    values = np.full((len(issued), horizon, FIRST_QUANTILE + len(definition.quantiles)), np.nan)
    for into, (_, one) in zip(values, issued, strict=True):
        into[: len(one.times)] = one.table.T[:horizon]
    origins = inputs.grid.positions(np.array([row.origin for row, _ in issued]))
    wanted = inputs.grid.times((origins[:, None] + np.arange(horizon)).ravel()).reshape(-1, horizon)
    times, readings = observations.read(db, inputs.target.id, wanted.min(), wanted.max() + 1)
    if not len(times):
        return None
    nearest = np.minimum(np.searchsorted(times, wanted), len(times) - 1)
    scored = (times[nearest] == wanted) & ~np.isnan(values[..., POINT])
    if not scored.any():
        return None
    held_out = version.validation
    return Predictions(
        origins,
        np.where(scored, readings[nearest], np.nan),
        values[..., POINT],
        values[..., FIRST_QUANTILE:],
        tuple(definition.quantiles),
        values[..., NAIVE],
        held_out["mae"] / held_out["mase"] if held_out["mase"] else None,
    )
