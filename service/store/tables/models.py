"""Models, their versions and their forecasts."""

from datetime import datetime
from typing import Any

from sqlalchemy import (
    JSON,
    ForeignKey,
    Index,
    UniqueConstraint,
)
from sqlalchemy.orm import Mapped, mapped_column, relationship

from service.store.tables.base import (
    FRESH_IDS,
    Created,
    Id,
    Name,
    OfModel,
    Revision,
    Serial,
    Table,
    Thinned,
    Time,
    index_where,
)
from service.store.tables.series import SeriesRow
from wattcast.arrays import Json


class ModelRow(Table):
    __tablename__ = "models"
    __table_args__ = FRESH_IDS

    id: Mapped[Serial]
    name: Mapped[Name]
    series_id: Mapped[int] = mapped_column(ForeignKey("series.id"), index=True)
    definition: Mapped[Json]
    active_version: Mapped[int | None]
    latest_version: Mapped[int | None]
    pinned: Mapped[bool] = mapped_column(default=False)
    retrain_on_drift: Mapped[float | None]
    revision: Mapped[Revision]
    created_at: Mapped[Created]
    series: Mapped[SeriesRow] = relationship()


class VersionRow(Table):
    __tablename__ = "versions"
    __table_args__ = (UniqueConstraint("model_id", "number"), FRESH_IDS)

    id: Mapped[Serial]
    model_id: Mapped[OfModel]
    number: Mapped[int]
    definition: Mapped[Json]
    start: Mapped[Time]
    end: Mapped[Time]
    readings: Mapped[int]
    fingerprint: Mapped[str]
    libraries: Mapped[Json]
    in_sample: Mapped[Json]
    validation: Mapped[Json]
    warnings: Mapped[list[Any]]
    """Notices; from the first release, sentences."""
    promotion: Mapped[Json]
    job_id: Mapped[str]
    created_at: Mapped[Created]
    validation_by_lead: Mapped[list[Any]] = mapped_column(deferred=True)
    explanation: Mapped[Json] = mapped_column(deferred=True)
    state: Mapped[Json] = mapped_column(deferred=True, deferred_group="state")
    arrays: Mapped[bytes] = mapped_column(deferred=True, deferred_group="state")


class ForecastRow(Table):
    """The first release stored `document` and `naive`. Now `steps` and what follows it are set."""

    __tablename__ = "forecasts"
    __table_args__ = (
        Index(None, "model_id", "id"),
        Index(None, "model_id", "origin", "id"),
        index_where("NOT thinned", "ix_forecasts_to_thin", "created_at"),
    )

    id: Mapped[Id]
    model_id: Mapped[OfModel]
    version: Mapped[int]
    column_id: Mapped[int]
    origin: Mapped[Time]
    out_of_sample: Mapped[bool]
    created_at: Mapped[Created] = mapped_column(index=True)
    thinned: Mapped[Thinned]
    document: Mapped[str] = mapped_column(default="")
    """The JSON that the API served, byte for byte."""
    naive: Mapped[list[Any]] = mapped_column(default=list)
    steps: Mapped[bytes | None]
    """The point, the mean, seasonal naive and each quantile: see `service.store.packing`."""
    distribution: Mapped[bytes | None] = mapped_column(deferred=True)
    """What sample paths are drawn from."""
    end: Mapped[Time | None]
    as_of: Mapped[Time | None]
    unit: Mapped[str | None]
    quantiles: Mapped[list[Any] | None] = mapped_column(JSON(none_as_null=True))
    times: Mapped[list[Any] | None] = mapped_column(JSON(none_as_null=True))
    """None where the steps are all of one length."""
    notices: Mapped[list[Any] | None] = mapped_column(JSON(none_as_null=True))
    withdrawn_at: Mapped[datetime | None]
