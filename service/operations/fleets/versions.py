"""A member's versions: writing them, and judging each against the one in service."""

from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

from sqlalchemy import func, insert, select
from sqlalchemy.orm import Session

from service.operations.fleets.definitions import FleetDefinition
from service.operations.fleets.loading import COVARIATES, LoadedMember, Loader
from service.store.tables import IS_IN_A_FLEET, MemberRow, MemberVersionRow, SharedStateRow, now
from wattcast.arrays import to_json
from wattcast.errors import InputError
from wattcast.evaluation.promotion import FIRST, Champion, Verdict, changed_fields, judge
from wattcast.fleets.members import refit_member, seen_until
from wattcast.fleets.search import Choice
from wattcast.methods.state import Shared
from wattcast.notices import notices_of
from wattcast.series.dataset import Dataset
from wattcast.training import Training


@dataclass(frozen=True)
class NewVersion:
    row: dict[str, Any]
    shared: Shared | None


def judged(loader: Loader, member: LoadedMember, choice: Choice, training: Training) -> Verdict:
    if (version := member.version) is None:
        return FIRST
    plan = loader.attempt.request
    covariates = version.covariates or plan.get("earlier_covariates") or loader.covariates
    changed = frozenset(plan.get("changed", ())) - COVARIATES
    changed |= changed_fields(covariates, loader.covariates)
    if member.source == member.id:  # who else is in the fleet matters only to a total
        changed -= {"members", "totals"}

    def load() -> tuple[Dataset, Dataset]:
        if not changed & COVARIATES:
            return member.data, member.data
        earlier = replace(loader, definition=FleetDefinition(**plan["definition"] | covariates))
        if (own := earlier.total(member.id, member.source, member.data.target)) is None:
            raise InputError("it has left the fleet")
        return member.data, replace(member.data, **_covariates_of(own.data))

    champion = Champion(version.number, version.model(), version.end, version.validation, changed)
    refit = partial(refit_member, spec=loader.spec, choice=choice)
    return judge(training, champion, load, refit, plan["trial_from"])


def _covariates_of(data: Dataset) -> dict[str, Any]:
    return {"past": data.past, "future": data.future, "runs": data.runs}


def new_version(
    loader: Loader, member: LoadedMember, training: Training, verdict: Verdict
) -> NewVersion:
    data, whole = training.data, training.model.state()
    state, arrays = whole.pack(by_reference=True)
    shared = next((part.shared for part in whole.tree() if part.shared), None)
    row = {
        "member_id": member.id,
        "method": training.model.pipeline.method,
        "end": data.grid.time(seen_until(training)),
        "validation": to_json(training.validation()),
        "notices": notices_of(training.notices()),
        "promotion": asdict(verdict),
        "job_id": loader.attempt.job_id,
        "covariates": loader.covariates,
        "shared_key": shared and shared.key,
        "state": state,
        "arrays": arrays,
    }
    return NewVersion(row, shared)


def add_versions(db: Session, fleet_id: int, versions: list[NewVersion]) -> dict[int, int]:
    """Number and store them, for a locked fleet. Gives the number of each member still in it."""
    ids = [one.row["member_id"] for one in versions]
    latest = select(MemberRow.id, func.max(MemberVersionRow.number)).outerjoin(MemberVersionRow)
    found = db.execute(latest.where(MemberRow.id.in_(ids), IS_IN_A_FLEET).group_by(MemberRow.id))
    numbers = {member_id: (number or 0) + 1 for member_id, number in found}
    kept = [one for one in versions if one.row["member_id"] in numbers]
    for key, shared in {one.shared.key: one.shared for one in kept if one.shared}.items():
        if db.scalar(select(SharedStateRow.key).filter_by(fleet_id=fleet_id, key=key)) is None:
            state, arrays = shared.state.pack()
            db.add(SharedStateRow(fleet_id=fleet_id, key=key, state=state, arrays=arrays))
    if rows := [one.row | {"number": numbers[one.row["member_id"]]} for one in kept]:
        db.connection().execute(insert(MemberVersionRow).values(created_at=now()), rows)
    return numbers
