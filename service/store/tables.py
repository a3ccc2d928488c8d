"""The schema. A change here needs a migration in `migrations/versions`.

Times of readings and origins are whole seconds since 1970 UTC. Series, columns, models and versions
never reuse an id, so a job or a cache cannot mistake a new one for one that was deleted.
"""

import secrets
import time
from datetime import UTC, datetime
from functools import lru_cache
from typing import Annotated, Any, ClassVar

from sqlalchemy import (
    JSON,
    BigInteger,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    Index,
    LargeBinary,
    MetaData,
    Text,
    TypeDecorator,
    UniqueConstraint,
    text,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship

from wattcast.arrays import Json
from wattcast.series.frequency import Frequency
from wattcast.series.grid import Grid
from wattcast.series.place import Place


def now() -> datetime:
    return datetime.now(UTC)


def new_id() -> str:
    """Unique, and in order of creation."""
    return f"{time.time_ns() // 1000:014x}{secrets.token_hex(9)}"


@lru_cache(maxsize=256)
def stored_grid(frequency: str, timezone: str, phase: int) -> Grid:
    """From the fields of a series or a fleet. Thousands of them share a few grids."""
    return Grid(Frequency.parse(frequency), timezone, phase)


class UtcDateTime(TypeDecorator[datetime]):
    """SQLite keeps no zone, and PostgreSQL answers in the session's."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


Serial = Annotated[int, mapped_column(primary_key=True)]
Id = Annotated[str, mapped_column(primary_key=True, default=new_id)]
Name = Annotated[str, mapped_column(unique=True)]
Time = Annotated[int, mapped_column(BigInteger)]
Created = Annotated[datetime, mapped_column(default=now)]
OfModel = Annotated[int, mapped_column(ForeignKey("models.id", ondelete="CASCADE"))]
OfFleet = Annotated[int, mapped_column(ForeignKey("fleets.id", ondelete="CASCADE"))]
OfFleetOrNone = Annotated[int | None, mapped_column(ForeignKey("fleets.id", ondelete="SET NULL"))]
"""None once it is let go. Millions of rows may hang on these, so retention deletes them."""
Revision = Annotated[int, mapped_column(BigInteger, server_default="0")]
"""Rises each time that the row is locked, and so with every write that belongs to it."""
Thinned = Annotated[bool, mapped_column(default=False)]
"""Whether retention has thinned the forecasts around it, and kept this one."""
_FRESH_IDS = {"sqlite_autoincrement": True}
# Sorted by its bytes, as in SQLite. A language's rules would disorder ids: Danish puts "aa" last.
_TEXT = Text().with_variant(Text(collation="C"), "postgresql")


def _index_where(condition: str, name: str, *columns: str) -> Index:
    return Index(name, *columns, sqlite_where=text(condition), postgresql_where=text(condition))


class Table(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "pk_%(table_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
        }
    )
    type_annotation_map: ClassVar = {
        str: _TEXT,
        float: Double,
        bytes: LargeBinary,
        datetime: UtcDateTime,
        Json: JSON(none_as_null=True),
        list[Any]: JSON,
    }


class SeriesRow(Table):
    __tablename__ = "series"
    __table_args__ = _FRESH_IDS

    id: Mapped[Serial]
    name: Mapped[Name]
    frequency: Mapped[str]
    timezone: Mapped[str]
    phase: Mapped[int]
    country: Mapped[str | None]
    subdivision: Mapped[str | None]
    latitude: Mapped[float | None]
    longitude: Mapped[float | None]
    revision: Mapped[Revision]
    created_at: Mapped[Created]
    columns: Mapped[list["ColumnRow"]] = relationship(
        order_by="ColumnRow.id", cascade="all, delete-orphan", back_populates="series"
    )

    @property
    def grid(self) -> Grid:
        return stored_grid(self.frequency, self.timezone, self.phase)

    @property
    def place(self) -> Place:
        return Place(self.country, self.subdivision, self.latitude, self.longitude)


class ColumnRow(Table):
    __tablename__ = "series_columns"
    __table_args__ = (UniqueConstraint("series_id", "name"), _FRESH_IDS)

    id: Mapped[Serial]
    series_id: Mapped[int] = mapped_column(ForeignKey("series.id", ondelete="CASCADE"))
    name: Mapped[str]
    unit: Mapped[str | None]
    min: Mapped[float | None]
    max: Mapped[float | None]
    series: Mapped[SeriesRow] = relationship(back_populates="columns")


class ObservationRow(Table):
    """No foreign key: checking one for each row makes an upload several times slower.

    On PostgreSQL the key's index also holds the value. The table's pages are in order of arrival,
    so a column that came one tick at a time has each reading on another page.
    """

    __tablename__ = "observations"
    __table_args__ = ({"sqlite_with_rowid": False},)

    column_id: Mapped[int] = mapped_column(primary_key=True)
    time: Mapped[Time] = mapped_column(primary_key=True)
    value: Mapped[float]


class RunRow(Table):
    """One column of a run, such as a weather forecast: its values, with the time of their issue."""

    __tablename__ = "runs"
    __table_args__ = (Index(None, "column_id", "first_time"), Index(None, "column_id", "last_time"))

    column_id: Mapped[int] = mapped_column(
        ForeignKey("series_columns.id", ondelete="CASCADE"), primary_key=True
    )
    issued_at: Mapped[Time] = mapped_column(primary_key=True)
    on_arrival: Mapped[bool] = mapped_column(primary_key=True)
    """Whether it was sent with no issue time, and so is also stored as readings."""
    first_time: Mapped[Time]
    last_time: Mapped[Time]
    stored_at: Mapped[datetime | None] = mapped_column(index=True)
    """None once retention has thinned it."""
    steps: Mapped[bytes]
    """Each step's time and value, as a little-endian 64-bit integer and float."""


class ModelRow(Table):
    __tablename__ = "models"
    __table_args__ = _FRESH_IDS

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
    __table_args__ = (UniqueConstraint("model_id", "number"), _FRESH_IDS)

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
        _index_where("NOT thinned", "ix_forecasts_to_thin", "created_at"),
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


class FleetRow(Table):
    __tablename__ = "fleets"
    __table_args__ = _FRESH_IDS

    id: Mapped[Serial]
    name: Mapped[Name]
    definition: Mapped[Json]
    frequency: Mapped[str]
    timezone: Mapped[str]
    phase: Mapped[int]
    """With the two before it, the grid that its members share."""
    pinned: Mapped[bool] = mapped_column(default=False)
    retrain_on_drift: Mapped[float | None]
    training: Mapped[Json | None]
    """Of the training in service: its definition, its range, and what its search found."""
    created_at: Mapped[Created]
    state: Mapped[Json | None] = mapped_column(deferred=True, deferred_group="state")
    arrays: Mapped[bytes | None] = mapped_column(deferred=True, deferred_group="state")
    """What the members share: the search's choice, and the covariances of their errors."""

    @property
    def grid(self) -> Grid:
        return stored_grid(self.frequency, self.timezone, self.phase)

    @property
    def definitions(self) -> list[Json]:
        """The present one and, once it is trained, the one in service."""
        return [self.definition, *([self.training["definition"]] if self.training else [])]


class MemberRow(Table):
    """A column of a fleet; or, with no column, one of its totals."""

    __tablename__ = "members"
    __table_args__ = (UniqueConstraint("fleet_id", "name"), _FRESH_IDS)

    id: Mapped[Serial]
    fleet_id: Mapped[OfFleetOrNone]
    name: Mapped[str]
    """`SERIES/COLUMN`, or the total's name."""
    column_id: Mapped[int | None] = mapped_column(
        ForeignKey("series_columns.id", ondelete="CASCADE"), index=True
    )
    active_version: Mapped[int | None]
    error: Mapped[Json | None]
    """Why the last run left it out."""


IS_IN_A_FLEET = MemberRow.fleet_id.is_not(None)
OfMember = Annotated[int, mapped_column(ForeignKey("members.id", ondelete="CASCADE"))]


class MemberVersionRow(Table):
    __tablename__ = "member_versions"

    member_id: Mapped[OfMember] = mapped_column(primary_key=True)
    number: Mapped[int] = mapped_column(primary_key=True)
    method: Mapped[str]
    end: Mapped[Time]
    validation: Mapped[Json]
    notices: Mapped[list[Any]]
    promotion: Mapped[Json]
    job_id: Mapped[str] = mapped_column(index=True)
    created_at: Mapped[Created]
    state: Mapped[Json] = mapped_column(deferred=True, deferred_group="state")
    arrays: Mapped[bytes] = mapped_column(deferred=True, deferred_group="state")


class FleetForecastRow(Table):
    """One run's table. It is written with all its members' rows, in one transaction."""

    __tablename__ = "fleet_forecasts"
    __table_args__ = (Index(None, "fleet_id", "origin", "id"), _FRESH_IDS)

    id: Mapped[Serial]
    job_id: Mapped[Name]
    """Its id in the API."""
    fleet_id: Mapped[OfFleetOrNone]
    origin: Mapped[Time]
    end: Mapped[Time]
    as_of: Mapped[Time]
    times: Mapped[list[Any]]
    quantiles: Mapped[list[Any]]
    summary: Mapped[Json] = mapped_column(deferred=True)
    thinned: Mapped[Thinned]
    created_at: Mapped[Created] = mapped_column(index=True)


class MemberForecastRow(Table):
    __tablename__ = "member_forecasts"
    __table_args__ = (Index(None, "member_id", "forecast_id"),)

    forecast_id: Mapped[int] = mapped_column(
        ForeignKey("fleet_forecasts.id", ondelete="CASCADE"), primary_key=True
    )
    member_id: Mapped[OfMember] = mapped_column(primary_key=True)
    version: Mapped[int | None]
    """None for a total that is only the sum of its members."""
    out_of_sample: Mapped[bool]
    notices: Mapped[Json | None]
    """Each notice's sentence by its code."""
    steps: Mapped[bytes]
    """The point, the mean, seasonal naive and each quantile: see `service.store.packing`."""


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
        _index_where("parent_id IS NOT NULL", "ix_jobs_parts", "parent_id", "id"),
        *(
            _index_where("parent_id IS NULL", f"ix_jobs_listed_by_{column}", column, "id")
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
    series_id: Mapped[int | None] = mapped_column(
        ForeignKey("series.id", ondelete="CASCADE"), index=True
    )
    """In place of a model, for a schedule that fetches weather."""
    options: Mapped[Json | None]
    fleet_id: Mapped[OfFleet | None] = mapped_column(index=True)
    fleet: Mapped[FleetRow | None] = relationship()
    model: Mapped[ModelRow] = relationship(lazy="joined")
    series: Mapped[SeriesRow | None] = relationship()


class WebhookRow(Table):
    __tablename__ = "webhooks"

    id: Mapped[Serial]
    name: Mapped[Name]
    url: Mapped[str]
    events: Mapped[list[Any]]
    secret: Mapped[str]
    created_at: Mapped[Created]


class DeliveryRow(Table):
    __tablename__ = "deliveries"
    __table_args__ = (Index(None, "webhook_id", "id"), Index(None, "webhook_id", "next_attempt_at"))

    id: Mapped[Id]
    webhook_id: Mapped[int] = mapped_column(ForeignKey("webhooks.id", ondelete="CASCADE"))
    event: Mapped[str]
    body: Mapped[str]
    status: Mapped[str] = mapped_column(default="pending")
    attempts: Mapped[int] = mapped_column(default=0)
    last_outcome: Mapped[str | None]
    next_attempt_at: Mapped[datetime | None]
    created_at: Mapped[Created] = mapped_column(index=True)


class KeyRow(Table):
    __tablename__ = "api_keys"

    id: Mapped[Serial]
    name: Mapped[str]
    digest: Mapped[str] = mapped_column(unique=True)
    read_only: Mapped[bool]
    created_at: Mapped[Created]
    revoked_at: Mapped[datetime | None]


class AnswerRow(Table):
    """The first answer to a request that carried an `Idempotency-Key`."""

    __tablename__ = "idempotent_answers"

    key: Mapped[str] = mapped_column(primary_key=True)
    fingerprint: Mapped[str]
    status: Mapped[int]
    headers: Mapped[Json]
    body: Mapped[bytes]
    created_at: Mapped[Created] = mapped_column(index=True)
