"""Members' readings and versions, loaded a few at a time so that memory does not grow."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from itertools import chain
from typing import Self

import orjson
from sqlalchemy import Row, String, cast, select
from sqlalchemy.orm import Session, joinedload

from service.operations.definitions import ColumnOf
from service.operations.fleets.definitions import FleetDefinition
from service.operations.jobs.running import Attempt
from service.operations.series.datasets import Inputs, check_inputs, column_at
from service.store.lookup import column_named
from service.store.tables import (
    IS_IN_A_FLEET,
    ColumnRow,
    MemberRow,
    MemberVersionRow,
    SeriesRow,
    SharedStateRow,
)
from wattcast.arrays import Floats, Json
from wattcast.errors import InputError
from wattcast.fleets.patterns import Globs, any_of
from wattcast.fleets.totals import as_total
from wattcast.methods.state import Shared, State
from wattcast.model import Model, ModelSpec
from wattcast.series.dataset import Dataset

COVARIATES = {"past_covariates", "future_covariates"}
_VALUES_AT_ONCE, _MEMBERS_AT_ONCE = 200_000, 100


@dataclass(frozen=True)
class StoredVersion:
    number: int
    end: int
    validation: Json
    covariates: Json | None
    packed: tuple[Json, bytes]
    shared: Shared | None

    def model(self) -> Model:
        return Model.restore(State.unpack(*self.packed, self._find))

    def _find(self, key: str) -> Shared:
        assert self.shared is not None and self.shared.key == key
        return self.shared


@dataclass(frozen=True)
class LoadedMember:
    id: int
    name: str
    version: StoredVersion | None
    """The active one."""
    loaded: Dataset | InputError
    source: int
    """The member whose series has its covariates: itself, or a total's first."""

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
    as_trained: bool = False
    """Whether a member has the covariates of its active version, and not the definition's."""
    _common: dict[bytes, Dataset] = field(default_factory=dict, init=False)
    _shared: dict[str, Shared] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, attempt: Attempt, *, as_trained: bool = False) -> Self:
        plan = attempt.request
        definition = FleetDefinition(**plan["definition"])
        return cls(attempt, definition, plan["first"], plan["stop"], as_trained)

    def members(self, ids: Sequence[int]) -> Iterator[LoadedMember]:
        """Those that still exist, in the order of their ids."""
        return chain.from_iterable(self.groups(ids))

    def groups(self, ids: Sequence[int]) -> Iterator[list[LoadedMember]]:
        """The same, as many at a time as are loaded together."""
        size = min(max(_VALUES_AT_ONCE // max(self.stop - self.first, 1), 1), _MEMBERS_AT_ONCE)
        for at in range(0, len(ids), size):
            some = ids[at : at + size]
            yield self.attempt.read(partial(self._some, sources={one: one for one in some}))
            self.attempt.progress(min((at + size) / len(ids), 1))

    def total(self, total_id: int, like: int, readings: Floats) -> LoadedMember | None:
        """With the covariates of the member `like`. None if either has left."""
        for total in self.attempt.read(lambda db: self._some(db, {total_id: like})):
            if isinstance(total.loaded, Dataset):
                return replace(total, loaded=as_total(total.loaded, total.name, readings))
            return total
        return None

    @cached_property
    def spec(self) -> ModelSpec:
        return self.definition.spec

    @cached_property
    def total_patterns(self) -> list[Globs]:
        totals = self.definition.totals
        return [any_of(totals.get(name, ())) for name in self.attempt.request["totals"]]

    @cached_property
    def covariates(self) -> Json:
        return self.definition.model_dump(include=COVARIATES)

    def _some(self, db: Session, sources: dict[int, int]) -> list[LoadedMember]:
        query = select(MemberRow.id, ColumnRow).join(ColumnRow)
        query = query.where(MemberRow.id.in_(sources.values()), IS_IN_A_FLEET)
        with_series = joinedload(ColumnRow.series)
        if any(isinstance(one, str) for kind in self.covariates.values() for one in kind):
            with_series = with_series.selectinload(SeriesRow.columns)
        columns = {row[0]: row[1] for row in db.execute(query.options(with_series))}
        members = []
        for row in _with_versions(db, list(sources)):
            if (source := sources[row.id]) not in columns:
                continue
            loaded: Dataset | InputError
            try:
                covariates = (self.as_trained and row.covariates) or self.covariates
                loaded = self._load(db, columns[source], covariates)
            except InputError as error:
                loaded = error
            members.append(LoadedMember(row.id, row.name, self._version(db, row), loaded, source))
        return members

    def _version(self, db: Session, row: Row) -> StoredVersion | None:
        if row.number is None:
            return None
        if (key := row.shared_key) and key not in self._shared:
            stored = db.get_one(SharedStateRow, (self.attempt.request["fleet_id"], key))
            self._shared[key] = Shared(key, State.unpack(stored.state, stored.arrays))
        packed, shared = (orjson.loads(row.state), row.arrays), self._shared.get(key)
        return StoredVersion(row.number, row.end, row.validation, row.covariates, packed, shared)

    def _load(self, db: Session, target: ColumnRow, covariates: Json) -> Dataset:
        kinds = covariates["past_covariates"], covariates["future_covariates"]
        if (key := orjson.dumps(kinds)) not in self._common:
            past, future = (_columns_elsewhere(db, kind) for kind in kinds)
            self._common[key] = self._read(db, target, past, future)
        past, future = (
            {name: column_named(target.series, name) for name in kind if isinstance(name, str)}
            for kind in kinds
        )
        own, common = self._read(db, target, past, future), self._common[key]
        return replace(
            own,
            past={**common.past, **own.past},
            future={**common.future, **own.future},
            runs={**common.runs, **own.runs},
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


def _columns_elsewhere(db: Session, covariates: list[Json | str]) -> dict[str, ColumnRow]:
    places = [ColumnOf(**one) for one in covariates if isinstance(one, dict)]
    return {f"{one.series}/{one.column}": column_at(db, one) for one in places}


def _with_versions(db: Session, ids: Sequence[int]) -> Iterable[Row]:
    version = MemberVersionRow
    is_active = (version.member_id == MemberRow.id) & (version.number == MemberRow.active_version)
    query = select(MemberRow.id, MemberRow.name, version.number, version.end, version.validation)
    query = query.add_columns(version.covariates, version.shared_key, version.arrays)
    query = query.add_columns(cast(version.state, String).label("state"))  # for a quicker parser
    query = query.outerjoin(version, is_active).where(MemberRow.id.in_(ids), IS_IN_A_FLEET)
    return db.execute(query.order_by(MemberRow.id)).all()
