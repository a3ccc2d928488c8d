"""Members' readings and versions, loaded a few at a time so that memory does not grow."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Self

from sqlalchemy import Row, select
from sqlalchemy.orm import Session, joinedload

from service.operations.definitions import ColumnOf
from service.operations.fleets.definitions import FleetDefinition
from service.operations.jobs.running import Attempt
from service.operations.series.datasets import Inputs, check_inputs, column_at
from service.store.lookup import column_named
from service.store.tables import IS_IN_A_FLEET, ColumnRow, MemberRow, MemberVersionRow, SeriesRow
from wattcast.arrays import Floats, Json
from wattcast.errors import InputError
from wattcast.methods.state import State
from wattcast.model import Model
from wattcast.series.dataset import Dataset

_VALUES_AT_ONCE = 200_000


@dataclass(frozen=True)
class StoredVersion:
    number: int
    end: int
    validation: Json
    packed: tuple[Json, bytes]

    def model(self) -> Model:
        return Model.restore(State.unpack(*self.packed))


@dataclass(frozen=True)
class LoadedMember:
    id: int
    name: str
    version: StoredVersion | None
    """The active one."""
    loaded: Dataset | InputError

    @property
    def data(self) -> Dataset:
        if isinstance(self.loaded, InputError):
            raise self.loaded
        return self.loaded


@dataclass
class Loader:
    """Of the grid positions `[first, stop)`. Covariates that members share are read once."""

    attempt: Attempt
    definition: FleetDefinition
    first: int
    stop: int
    _shared: Dataset | None = field(default=None, init=False)

    @classmethod
    def of(cls, attempt: Attempt) -> Self:
        plan = attempt.request
        return cls(attempt, FleetDefinition(**plan["definition"]), plan["first"], plan["stop"])

    def members(self, ids: Sequence[int]) -> Iterator[LoadedMember]:
        """Those that still exist, in the order of their ids."""
        size = max(_VALUES_AT_ONCE // max(self.stop - self.first, 1), 1)
        for at in range(0, len(ids), size):
            yield from self.attempt.read(partial(self._some, ids=ids[at : at + size]))
            self.attempt.progress(min((at + size) / len(ids), 1))

    def total(self, total_id: int, like: int, readings: Floats) -> LoadedMember | None:
        """A total reads the covariates of one of its members, `like`."""
        firsts = self.attempt.read(lambda db: self._some(db, [like]))
        found = self.attempt.read(lambda db: _with_versions(db, [total_id]))
        if not (firsts and found):
            return None
        (row, version), loaded = found[0], firsts[0].loaded
        if isinstance(loaded, Dataset):
            loaded = replace(
                loaded, target=readings, target_name=row.name, minimum=None, maximum=None
            )
        return LoadedMember(row.id, row.name, version, loaded)

    def _some(self, db: Session, ids: Sequence[int]) -> list[LoadedMember]:
        found = _with_versions(db, ids)
        query = select(ColumnRow).where(ColumnRow.id.in_([row.column_id for row, _ in found]))
        with_series = joinedload(ColumnRow.series)
        if any(isinstance(one, str) for one in self._covariates):
            with_series = with_series.selectinload(SeriesRow.columns)
        columns = {column.id: column for column in db.scalars(query.options(with_series))}
        members = []
        for row, version in found:
            loaded: Dataset | InputError
            try:
                loaded = self._load(db, columns[row.column_id or 0])
            except InputError as error:
                loaded = error
            members.append(LoadedMember(row.id, row.name, version, loaded))
        return members

    @property
    def _covariates(self) -> list[str | ColumnOf]:
        return self.definition.past_covariates + self.definition.future_covariates

    def _load(self, db: Session, target: ColumnRow) -> Dataset:
        kinds = self.definition.past_covariates, self.definition.future_covariates
        if self._shared is None:
            past, future = (
                {
                    f"{c.series}/{c.column}": column_at(db, c)
                    for c in kind
                    if isinstance(c, ColumnOf)
                }
                for kind in kinds
            )
            self._shared = self._read(db, target, past, future)
        past, future = (
            {name: column_named(target.series, name) for name in kind if isinstance(name, str)}
            for kind in kinds
        )
        own = self._read(db, target, past, future)
        shared = self._shared
        return replace(
            own,
            past={**shared.past, **own.past},
            future={**shared.future, **own.future},
            runs={**shared.runs, **own.runs},
        )

    def _read(
        self,
        db: Session,
        target: ColumnRow,
        past: dict[str, ColumnRow],
        future: dict[str, ColumnRow],
    ) -> Dataset:
        check_inputs(target, past.values(), future.values())
        return Inputs(target, past, future).load(db, self.first, self.stop)


def _with_versions(db: Session, ids: Sequence[int]) -> list[tuple[Row, StoredVersion | None]]:
    is_active = (MemberVersionRow.member_id == MemberRow.id) & (
        MemberVersionRow.number == MemberRow.active_version
    )
    version = MemberVersionRow
    query = select(MemberRow.id, MemberRow.name, MemberRow.column_id, version.number, version.end)
    query = query.add_columns(version.validation, version.state, version.arrays).outerjoin(
        version, is_active
    )

    def stored(row: Row) -> StoredVersion | None:
        packed = row.state, row.arrays
        return row.number and StoredVersion(row.number, row.end, row.validation, packed)

    rows = db.execute(query.where(MemberRow.id.in_(ids), IS_IN_A_FLEET).order_by(MemberRow.id))
    return [(row, stored(row)) for row in rows]
