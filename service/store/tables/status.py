"""The status board."""

from datetime import datetime

from sqlalchemy import (
    BigInteger,
)
from sqlalchemy.orm import Mapped, mapped_column

from service.store.tables.base import OfModel, Table, Time
from service.store.tables.fleets import OfMember
from wattcast.arrays import Json


class StatusRow(Table):
    """What was last found of a model or a member. It can be worked out again at any time."""

    __tablename__ = "statuses"

    fleet_id: Mapped[int] = mapped_column(primary_key=True)
    """0 for a model."""
    subject_id: Mapped[int] = mapped_column(primary_key=True)
    """The one that is set of the next two."""
    model_id: Mapped[OfModel | None] = mapped_column(index=True)
    member_id: Mapped[OfMember | None] = mapped_column(index=True)
    name: Mapped[str]
    folded_name: Mapped[str]
    state: Mapped[str]
    announced_state: Mapped[str]
    since: Mapped[datetime]
    last_reading: Mapped[Time | None]
    forecast_end: Mapped[Time | None]
    live_mae: Mapped[float | None]
    error_ratio: Mapped[float | None]
    drift_ratio: Mapped[float | None]
    """The error ratio of the forecasts that came after the last training."""
    facts: Mapped[Json]
    basis: Mapped[str]
    """Names what it was worked out from. It is out of date once that has changed."""
    awaited_series_id: Mapped[int | None]
    awaited_revision: Mapped[int | None] = mapped_column(BigInteger)
    """Of the series whose feed is at fault, which may be a covariate's."""
    due_at: Mapped[Time]
    """When the clock alone may change the state."""
