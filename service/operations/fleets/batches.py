"""Cutting a fleet's run into batches, and joining what they found."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from service.errors import NotFound
from service.logs import log
from service.operations import jobs
from service.operations.fleets.membership import is_misfit
from service.operations.jobs.running import Attempt
from service.store.database import among
from service.store.results import arrays_of
from service.store.tables import IS_IN_A_FLEET, FleetRow, JobRow, MemberRow, ResultRow
from wattcast.arrays import Json, pack_arrays, to_json
from wattcast.errors import InputError
from wattcast.fleets.patterns import with_names_escaped
from wattcast.fleets.search import ENSEMBLE, POOLED
from wattcast.fleets.totals import Sums

MOST_A_BATCH, _FORECAST_A_BATCH = 250, 1000
# So that a batch takes a minute or less: it is all that a killed worker loses.
_TRAINED_A_BATCH = {
    ENSEMBLE: MOST_A_BATCH,
    POOLED: MOST_A_BATCH,
    "seasonal_naive": MOST_A_BATCH,
    "linear": 100,
    "boosting": 25,
    "quantile_regression": 25,
}
_FEWEST_A_BATCH, _FEWEST_BATCHES = 5, 4
BATCH_LOST = "batch_lost"
_PART = "fleet_part"
_MOST_LISTED = 1000


@dataclass(frozen=True)
class Roster:
    """A fleet's members as a run finds them."""

    ids: list[int]
    untrained: set[int]
    totals: dict[str, int]
    misfits: dict[int, Json]
    definition: Json
    """With the exact names in its totals escaped, since a batch sees only some of the members."""

    @classmethod
    def of(cls, db: Session, fleet: FleetRow) -> "Roster":
        fields = MemberRow.id, MemberRow.name, MemberRow.column_id, MemberRow.active_version
        query = select(*fields, MemberRow.error).filter_by(fleet_id=fleet.id).order_by(MemberRow.id)
        rows = db.execute(query).all()
        able = [row for row in rows if row.column_id is not None and not is_misfit(row.error)]
        if not able:
            raise InputError(
                f"No column matches the members of {fleet.name!r} now. Change its patterns.",
                code="no_members",
            )
        totals = fleet.definition["totals"]
        exact = with_names_escaped(totals.values(), (row.name for row in rows))
        return cls(
            [row.id for row in able],
            {row.id for row in able if row.active_version is None},
            {row.name: row.id for row in rows if row.column_id is None},
            {row.id: row.error for row in rows if is_misfit(row.error)},
            fleet.definition | {"totals": dict(zip(totals, exact, strict=True))},
        )


def cut(
    ids: Sequence[int], method: str | None = None, slots: int = _FEWEST_BATCHES
) -> list[list[int]]:
    """Into even batches that fill so many `slots`; smaller ones to be trained by a `method`."""
    most = _FORECAST_A_BATCH if method is None else _TRAINED_A_BATCH.get(method, _FEWEST_A_BATCH)
    count = max(-(-len(ids) // most), min(len(ids) // _FEWEST_A_BATCH, slots), 1)
    return [batch.tolist() for batch in np.array_split(np.array(ids, int), count) if len(batch)]


@dataclass
class Findings:
    """What a batch found, or all of a run's batches together."""

    members: list[Json] = field(default_factory=list)
    """For each member that came through: its `id`, its `name`, and what the run adds."""
    values: list[np.ndarray] = field(default_factory=list)
    """An array for each of those."""
    failures: dict[int, Json] = field(default_factory=dict)
    sums: Sums | None = None

    def add(self, values: np.ndarray, facts: Json) -> None:
        self.values.append(values)
        self.members.append(facts)

    @contextmanager
    def member(self, member_id: int) -> Iterator[None]:
        """Whatever goes wrong with one member is listed, and the others go on."""
        try:
            yield
        except InputError as error:
            self.failures[member_id] = {"code": error.code, "detail": str(error)}
        except MemoryError:
            raise
        except Exception as error:
            log.exception("member raised", extra={"fields": {"member": member_id}})
            detail = (
                f"It hit a fault in Wattcast ({type(error).__name__}). The worker's log has more."
            )
            self.failures[member_id] = {"code": "internal_error", "detail": detail}

    def row(self, attempt: Attempt) -> dict[str, Any]:
        """The fields of the result that holds these until the run's job joins them."""
        arrays = {"values": np.array(self.values)}
        arrays |= (
            {f"sums_{name}": one for name, one in vars(self.sums).items()} if self.sums else {}
        )
        summary = to_json({"members": self.members, "failures": self.failures})
        return part_row(attempt, summary, pack_arrays(arrays, compressed=False))

    @classmethod
    def stored(cls, db: Session, part_id: str) -> "Findings":
        summary, arrays = (result := db.get_one(ResultRow, part_id)).summary, arrays_of(result)
        values = list(arrays.pop("values"))
        sums = {name.removeprefix("sums_"): one for name, one in arrays.items()}
        if sums:
            sums.setdefault("withheld", 0 * sums["read"])  # a batch of 0.2.0
        return cls(
            summary["members"], values, _by_id(summary["failures"]), Sums(**sums) if sums else None
        )

    @classmethod
    def joined(
        cls,
        attempt: Attempt,
        *kinds: str,
        again: Callable[[list[int]], "Findings"] | None = None,
        noted: bool = True,
    ) -> "Findings":
        """Those of the run's batches of these `kinds`. If one was lost, the run fails.

        `again` does the work of a batch that a member has left since, for the others: their sums
        hold its readings. If `noted`, the members keep the cause for which the run failed.
        """
        whole = cls(failures=_by_id(attempt.request["misfits"]))
        parts = attempt.read(partial(_batches, job_id=attempt.job_id, kinds=kinds))
        lost = {one: part.error for part in parts if part.error for one in part.ids}
        left = attempt.read(partial(_leavers, ids=[one for part in parts for one in part.ids]))
        for part in () if lost else parts:
            if again and not left.isdisjoint(part.ids):
                found = again([one for one in part.ids if one not in left])
            else:
                found = attempt.read(partial(cls.stored, part_id=part.id))
            whole.members += found.members
            whole.values += found.values
            whole.failures |= found.failures
            if found.sums is not None:
                whole.sums = found.sums if whole.sums is None else whole.sums + found.sums
        if not whole.members:
            whole.failures |= lost
            attempt.database.patiently(partial(whole._give_up, attempt, noted=noted))
            raise _why_nothing(lost, whole.failures, sum(len(part.ids) for part in parts))
        if left:  # they come last, since a total reads the covariates of its first member
            order = np.argsort([one["id"] in left for one in whole.members], kind="stable")
            whole.members = [whole.members[place] for place in order]
            whole.values = [whole.values[place] for place in order]
        return whole

    def _give_up(self, attempt: Attempt, db: Session, *, noted: bool) -> None:
        if noted and jobs.hold(db, attempt.job_id):
            self.note_failures(db, attempt.request["fleet_id"])

    def fail_missing_totals(self, db: Session, totals: dict[str, int]) -> None:
        """Each of the run's `totals` that the fleet still has is either found or a failure."""
        missing = {totals[name] for name in totals.keys() - {one["name"] for one in self.members}}
        for total_id in missing - _leavers(db, list(missing)) if missing else ():
            detail = "Its members left the fleet during the run."
            self.failures.setdefault(total_id, {"code": "no_members", "detail": detail})

    def listed_failures(self, db: Session) -> Json:
        """For a run's summary. The list of members has all of them."""
        first = sorted(self.failures)[:_MOST_LISTED]
        names = db.execute(select(MemberRow.id, MemberRow.name).where(MemberRow.id.in_(first)))
        listed = [{"member": row.name, **self.failures[row.id]} for row in names]
        return {
            "failed": len(self.failures),
            "failures": sorted(listed, key=lambda one: one["member"]),
        }

    def note_failures(self, db: Session, fleet_id: int) -> None:
        """Each member of the run keeps the cause for which it was left out, or loses an old one."""
        stored = select(MemberRow.id, MemberRow.error).filter_by(fleet_id=fleet_id)
        ran = {one["id"] for one in self.members} | self.failures.keys()
        if changed := [
            {"id": row.id, "error": self.failures.get(row.id)}
            for row in db.execute(stored)
            if row.id in ran and row.error != self.failures.get(row.id)
        ]:
            db.execute(update(MemberRow), changed)


@dataclass(frozen=True)
class _Batch:
    id: str
    ids: list[int]
    error: Json | None
    """For each of its members, if it was lost."""


def _batches(db: Session, job_id: str, kinds: Sequence[str]) -> list[_Batch]:
    def error(part: JobRow) -> Json | None:
        if part.status == "succeeded":
            return None
        cause = part.error["detail"] if part.error else "It was cancelled."
        return {"code": BATCH_LOST, "detail": f"Its batch was lost. {cause}"}

    parts = (part for part in jobs.parts_of(db, job_id) if part.kind in kinds)
    return [_Batch(part.id, part.request["ids"], error(part)) for part in parts]


def _leavers(db: Session, ids: list[int]) -> set[int]:
    present = select(MemberRow.id).where(among(db, MemberRow.id, ids), IS_IN_A_FLEET)
    return set(ids) - set(db.connection().scalars(present))


def _by_id(failures: Json) -> dict[int, Json]:
    return {int(member_id): error for member_id, error in failures.items()}


def _why_nothing(lost: dict[int, Json], failures: dict[int, Json], count: int) -> InputError:
    cause = next(iter((lost or failures).values()), {"code": "no_members", "detail": ""})
    what = "Every member failed."
    if lost:
        what = (
            f"{len(lost):,} of {count:,} members did not run, so nothing has changed. Run it again."
        )
    return InputError(f"{what} The first: {cause['detail']}", code=cause["code"])


def part_row(attempt: Attempt, summary: Json, arrays: bytes) -> dict[str, Any]:
    row = {"id": attempt.job_id, "kind": _PART, "fleet_id": attempt.request["fleet_id"]}
    return row | {"request": {}, "summary": summary, "arrays": arrays}


def stored_fleet(db: Session, attempt: Attempt) -> FleetRow:
    if (fleet := db.get(FleetRow, attempt.request["fleet_id"])) is None:
        raise NotFound("The fleet was deleted.", code="fleet_not_found")
    return fleet


def drop_spent_parts(db: Session, attempt: Attempt) -> None:
    """This run's, and any that a cancelled or failed run of the fleet left behind."""
    fleet_id = attempt.request["fleet_id"]
    others = jobs.unfinished(db, JobRow.fleet_id == fleet_id, JobRow.parent_id.is_(None))
    needed = select(JobRow.id).where(
        JobRow.parent_id.in_({job.id for job in others} - {attempt.job_id})
    )
    db.execute(
        delete(ResultRow)
        .filter_by(kind=_PART, fleet_id=fleet_id)
        .where(ResultRow.id.not_in(needed))
    )
