"""Jobs and their results, the workers that run them, and the schedules that queue them."""

from datetime import datetime

from sqlalchemy import BigInteger, Index
from sqlalchemy.orm import Mapped, mapped_column, relationship

from service.store.tables.base import (
    Created,
    Id,
    Name,
    OfFleet,
    OfModel,
    Serial,
    Table,
    belongs_to,
    index_where,
)
from service.store.tables.fleets import FleetRow
from service.store.tables.models import ModelRow
from service.store.tables.series import SeriesRow
from wattcast.arrays import Json


class ResultRow(Table):
    """What a backtest, a comparison or a sizing found. Its id is its job's."""

    __tablename__ = "results"
    __table_args__ = (Index(None, "kind", "id"), Index(None, "model_id", "kind", "id"))

    id: Mapped[Id]
    kind: Mapped[str]
    model_id: Mapped[OfModel | None]
    request: Mapped[Json]
    summary: Mapped[Json]
    created_at: Mapped[Created]
    arrays: Mapped[bytes] = mapped_column(deferred=True)
    fleet_id: Mapped[OfFleet | None] = mapped_column(index=True)


class JobRow(Table):
    __tablename__ = "jobs"
    __table_args__ = (
        index_where("parent_id IS NOT NULL", "ix_jobs_parts", "parent_id", "id"),
        *(
            index_where("parent_id IS NULL", f"ix_jobs_listed_by_{column}", column, "id")
            for column in ("model", "status", "kind")
        ),
    )

    id: Mapped[Id]
    kind: Mapped[str]
    status: Mapped[str] = mapped_column(default="queued", index=True)
    progress: Mapped[float] = mapped_column(default=0.0)
    attempts: Mapped[int] = mapped_column(default=0)
    lease: Mapped[str | None]
    """Names the one attempt that may write the result."""
    request: Mapped[Json]
    model_id: Mapped[int | None] = mapped_column(index=True)
    model: Mapped[str | None]
    trigger: Mapped[str] = mapped_column(default="request")
    parent_id: Mapped[str | None]
    result_url: Mapped[str | None]
    error: Mapped[Json | None]
    created_at: Mapped[Created]
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None] = mapped_column(index=True)
    fleet_id: Mapped[int | None] = mapped_column(index=True)
    fleet: Mapped[str | None]


class JobTotalRow(Table):
    """Running totals for Prometheus, which outlast the retention of jobs."""

    __tablename__ = "job_totals"

    kind: Mapped[str] = mapped_column(primary_key=True)
    status: Mapped[str] = mapped_column(primary_key=True)
    count: Mapped[int] = mapped_column(BigInteger)
    seconds: Mapped[float]


class WorkerRow(Table):
    __tablename__ = "workers"

    id: Mapped[Id]
    slots: Mapped[int]
    alive_until: Mapped[float]
    """Seconds since 1970 on the database's clock."""


class ScheduleRow(Table):
    __tablename__ = "schedules"

    id: Mapped[Serial]
    name: Mapped[Name]
    model_id: Mapped[OfModel | None] = mapped_column(index=True)
    action: Mapped[str]
    cron: Mapped[str]
    timezone: Mapped[str]
    next_run_at: Mapped[datetime | None] = mapped_column(index=True)
    """None while the schedule is paused."""
    last_run_at: Mapped[datetime | None]
    last_job_id: Mapped[str | None]
    created_at: Mapped[Created]
    series_id: Mapped[int | None] = belongs_to("series", index=True)
    """In place of a model, for a schedule that fetches weather."""
    options: Mapped[Json | None]
    fleet_id: Mapped[OfFleet | None] = mapped_column(index=True)
    fleet: Mapped[FleetRow | None] = relationship()
    model: Mapped[ModelRow] = relationship(lazy="joined")
    series: Mapped[SeriesRow | None] = relationship()
