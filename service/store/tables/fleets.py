"""Fleets, their members, and the members' versions and forecasts."""

from typing import Annotated, Any

from sqlalchemy import Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column

from service.store.tables.base import (
    FRESH_IDS,
    Created,
    Name,
    OfFleet,
    OfFleetOrNone,
    OnGrid,
    Serial,
    Table,
    Thinned,
    Time,
    belongs_to,
)
from wattcast.arrays import Json


class FleetRow(OnGrid, Table):
    __tablename__ = "fleets"
    __table_args__ = FRESH_IDS

    id: Mapped[Serial]
    name: Mapped[Name]
    definition: Mapped[Json]
    pinned: Mapped[bool] = mapped_column(default=False)
    retrain_on_drift: Mapped[float | None]
    training: Mapped[Json | None]
    """Of the training in service: its definition, its range, and what its search found."""
    created_at: Mapped[Created]
    state: Mapped[Json | None] = mapped_column(deferred=True, deferred_group="state")
    arrays: Mapped[bytes | None] = mapped_column(deferred=True, deferred_group="state")
    """What the members share: the search's choice, and the covariances of their errors."""

    @property
    def last_training(self) -> Json:
        """Its `id` and `trained_until`, even if a pin held it back; empty before the first."""
        return self.training.get("held", self.training) if self.training else {}

    @property
    def definitions(self) -> list[Json]:
        """The present one, and those of the versions in service."""
        if self.training is None:
            return [self.definition]
        trained, kept = self.training["definition"], self.training.get("covariates", ())
        return [self.definition, trained, *(trained | covariates for covariates in kept)]


class MemberRow(Table):
    """A column of a fleet; or, with no column, one of its totals."""

    __tablename__ = "members"
    __table_args__ = (UniqueConstraint("fleet_id", "name"), FRESH_IDS)

    id: Mapped[Serial]
    fleet_id: Mapped[OfFleetOrNone]
    name: Mapped[str]
    """`SERIES/COLUMN`, or the total's name."""
    column_id: Mapped[int | None] = belongs_to("series_columns", index=True)
    active_version: Mapped[int | None]
    error: Mapped[Json | None]
    """Why the last run left it out."""


IS_IN_A_FLEET = MemberRow.fleet_id.is_not(None)
OfMember = Annotated[int, belongs_to("members")]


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
    covariates: Mapped[Json | None]
    """The two fields of its definition. None from 0.2.0: those of the training in service."""
    shared_key: Mapped[str | None]


class SharedStateRow(Table):
    """What many of a fleet's versions refer to. It goes with the last of them."""

    __tablename__ = "shared_states"

    fleet_id: Mapped[OfFleet] = mapped_column(primary_key=True)
    key: Mapped[str] = mapped_column(primary_key=True)
    state: Mapped[Json]
    arrays: Mapped[bytes]


class FleetForecastRow(Table):
    """One run's table. It is written with all its members' rows, in one transaction."""

    __tablename__ = "fleet_forecasts"
    __table_args__ = (Index(None, "fleet_id", "origin", "id"), FRESH_IDS)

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

    forecast_id: Mapped[int] = belongs_to("fleet_forecasts", primary_key=True)
    member_id: Mapped[OfMember] = mapped_column(primary_key=True)
    version: Mapped[int | None]
    """None for a total that is only the sum of its members."""
    out_of_sample: Mapped[bool]
    notices: Mapped[Json | None]
    """Each notice's sentence by its code."""
    steps: Mapped[bytes]
    """The point, the mean, seasonal naive and each quantile: see `service.store.packing`."""
