"""Series, their columns, and their readings and runs."""

from datetime import datetime

from sqlalchemy import Index, UniqueConstraint
from sqlalchemy.orm import Mapped, mapped_column, relationship

from service.store.tables.base import (
    FRESH_IDS,
    Created,
    Name,
    OnGrid,
    Revision,
    Serial,
    Table,
    Time,
    belongs_to,
)
from wattcast.series.place import Place


class SeriesRow(OnGrid, Table):
    __tablename__ = "series"
    __table_args__ = FRESH_IDS

    id: Mapped[Serial]
    name: Mapped[Name]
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
    def place(self) -> Place:
        return Place(self.country, self.subdivision, self.latitude, self.longitude)


class ColumnRow(Table):
    __tablename__ = "series_columns"
    __table_args__ = (UniqueConstraint("series_id", "name"), FRESH_IDS)

    id: Mapped[Serial]
    series_id: Mapped[int] = belongs_to("series")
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

    column_id: Mapped[int] = belongs_to("series_columns", primary_key=True)
    issued_at: Mapped[Time] = mapped_column(primary_key=True)
    on_arrival: Mapped[bool] = mapped_column(primary_key=True)
    """Whether it was sent with no issue time, and so is also stored as readings."""
    first_time: Mapped[Time]
    last_time: Mapped[Time]
    stored_at: Mapped[datetime | None] = mapped_column(index=True)
    """None once retention has thinned it."""
    steps: Mapped[bytes]
    """Each step's time and value, as a little-endian 64-bit integer and float."""
