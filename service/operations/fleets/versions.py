"""A member's versions: writing them, and judging each against the one in service."""

from dataclasses import asdict
from typing import Any

from sqlalchemy import func, insert, select
from sqlalchemy.orm import Session

from service.operations.fleets.loading import LoadedMember
from service.operations.models.promotion import Verdict
from service.store.tables import IS_IN_A_FLEET, MemberRow, MemberVersionRow, now
from wattcast.arrays import to_json
from wattcast.errors import InputError
from wattcast.fleets.members import member_trial
from wattcast.fleets.search import Choice
from wattcast.model import ModelSpec
from wattcast.notices import notices_of
from wattcast.training import Training

FIRST = Verdict(True, "first", "There was no active version to compare it with.")
REDEFINED = Verdict(True, "redefined", "The fleet's covariates, quantiles or timing have changed.")


def judged(
    member: LoadedMember,
    spec: ModelSpec,
    choice: Choice,
    training: Training,
    trial_from: int | None,
) -> Verdict:
    """`trial_from` is the grid position at which the fleet's trials start."""
    if (champion := member.version) is None:
        return FIRST
    data, lack = member.data, f"Too few readings are new to version {champion.number}"
    if trial_from is not None and data.grid.position(champion.end) <= trial_from:
        try:
            trial = member_trial(
                data, spec, choice, training, champion.model(), trial_from - data.first
            )
        except InputError as error:
            lack = f"No trial against version {champion.number} could be held ({error})"
        else:
            return Verdict.of_trial(
                trial, champion.number, data.grid.label(trial_from), data.label(len(data))
            )
    return Verdict.without_trial(
        lack, champion.number, training.validation().mae or 0.0, champion.validation["mae"]
    )


def version_row(
    member: LoadedMember, training: Training, verdict: Verdict, job_id: str
) -> dict[str, Any]:
    data, (state, arrays) = training.data, training.model.state().pack()
    return {
        "member_id": member.id,
        "method": training.model.pipeline.method,
        "end": data.grid.time(data.first + len(data)),
        "validation": to_json(training.validation()),
        "notices": notices_of(training.notices()),
        "promotion": asdict(verdict),
        "job_id": job_id,
        "state": state,
        "arrays": arrays,
    }


def add_versions(db: Session, rows: list[dict[str, Any]]) -> dict[int, int]:
    """Number and store them, for a locked fleet. Gives the number of each member still in it."""
    ids = [row["member_id"] for row in rows]
    latest = select(MemberRow.id, func.max(MemberVersionRow.number)).outerjoin(MemberVersionRow)
    found = db.execute(latest.where(MemberRow.id.in_(ids), IS_IN_A_FLEET).group_by(MemberRow.id))
    numbers = {member_id: (number or 0) + 1 for member_id, number in found}
    kept = [row for row in rows if row["member_id"] in numbers]
    if kept := [row | {"number": numbers[row["member_id"]], "created_at": now()} for row in kept]:
        db.connection().execute(insert(MemberVersionRow), kept)
    return numbers
