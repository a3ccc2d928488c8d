"""Training a fleet. Batches store versions; the run's job then puts them all in service at once."""

from collections import Counter
from dataclasses import asdict

import numpy as np
import orjson
from sqlalchemy import ColumnElement, String, cast, delete, select, update
from sqlalchemy.orm import Session

from service.operations import jobs
from service.operations.fleets.batches import Findings, Roster, drop_spent_parts, stored_fleet
from service.operations.fleets.definitions import FleetDefinition
from service.operations.fleets.forecasting import submit_fleet_forecast
from service.operations.fleets.loading import COVARIATES, LoadedMember, Loader
from service.operations.fleets.membership import lock_for_a_run
from service.operations.fleets.search import found_choice, readings_span, submit_with_search
from service.operations.fleets.totals import add_to_totals, totals_of
from service.operations.fleets.versions import NewVersion, add_versions, judged, new_version
from service.operations.jobs.running import Attempt, Save
from service.operations.series.datasets import time_range
from service.store.tables import (
    FleetRow,
    JobRow,
    MemberRow,
    MemberVersionRow,
    ResultRow,
    SharedStateRow,
)
from wattcast.arrays import Json
from wattcast.errors import InputError
from wattcast.evaluation.promotion import Verdict, changed_fields, redefinition
from wattcast.fleets.members import recent_errors, rows_read, train_member
from wattcast.fleets.reconciliation import Covariances
from wattcast.fleets.search import Choice
from wattcast.methods.state import State


def submit_fleet_training(
    db: Session,
    fleet: FleetRow,
    start: str | None = None,
    end: str | None = None,
    trigger: str = "request",
    *,
    forecast: bool = False,
    rezoned: bool = False,
) -> JobRow:
    """With `forecast`, its success queues a forecast. If `rezoned`, it needs no trial."""
    times = time_range(fleet.grid, start, end)
    lock_for_a_run(db, fleet)
    roster, (first, trained_until) = Roster.of(db, fleet), readings_span(db, fleet, *times)
    plan: Json = {"first": first, "trained_until": trained_until, "stop": trained_until}
    plan["forecast"] = forecast
    changed = _changed(fleet, roster.definition) | ({"timezone"} if rezoned else set())
    plan["changed"] = sorted(changed)
    if fleet.training is not None and not redefinition(changed):
        plan["earlier_covariates"] = _covariates(fleet.training["definition"])
        plan["champion_until"] = fleet.training["trained_until"]
        plan["stop"] = readings_span(db, fleet, *times[:1], None)[1]  # a trial uses later ones too
    return submit_with_search(db, fleet, roster, "fleet_training", plan, trigger)


def run_batch(attempt: Attempt) -> Save:
    loader, choice, found, versions = Loader.of(attempt), found_choice(attempt), Findings(), []
    for member in loader.members(attempt.request["ids"]):
        with found.member(member.id):
            versions.append(_train(attempt, loader, choice, member, found))
    row = found.row(attempt)

    def save(db: Session) -> None:
        add_versions(db, attempt.request["fleet_id"], versions)
        db.add(ResultRow(**row))

    return save


def run(attempt: Attempt) -> Save:
    plan, loader, choice = attempt.request, Loader.of(attempt), found_choice(attempt)
    found = Findings.joined(attempt, "fleet_training_batch")
    versions, membership = [], []
    for total in list(totals_of(found, loader)):
        with found.member(total.member.id):
            versions.append(_train(attempt, loader, choice, total.member, found))
            membership.append(total.within)
    shared = State(parts={"choice": choice.state()})
    if membership:
        covariances = Covariances.fit(np.array(found.values, float), np.array(membership))
        ids = {"ids": np.array([one["id"] for one in found.members])}
        shared.parts["covariances"] = State(
            {"totals": len(membership)}, ids, {"own": covariances.state()}
        )
    packed = shared.pack()
    members = found.members[: len(found.members) - len(membership)]
    facts = {
        "definition": plan["definition"],
        "trained_until": plan["trained_until"],
        "method": choice.method,
        "rows_read": max(one["rows_read"] for one in found.members),
    }

    def save(db: Session) -> None:
        fleet = stored_fleet(db, attempt)
        add_versions(db, attempt.request["fleet_id"], versions)
        is_held = fleet.pinned and fleet.training is not None
        all_are_new = bool(redefinition(_changed(fleet, plan["definition"])))
        promoted = 0
        if is_held:
            _hold_back(db, attempt, fleet)
        else:
            promoted = _activate(db, attempt, fleet, all_are_new=all_are_new)
        found.fail_missing_totals(db, plan["totals"])
        found.note_failures(db, fleet.id)
        summary = {
            "fleet": fleet.name,
            "start": fleet.grid.label(plan["first"]),
            "end": fleet.grid.label(plan["trained_until"]),
            "trained": len(found.members),
            "promoted": promoted,
            "methods": Counter(one["method"] for one in members),
            "leaderboard": choice.leaderboard,
            **found.listed_failures(db),
        }
        if not is_held:
            if fleet.training and not all_are_new:
                facts["rows_read"] = max(facts["rows_read"], fleet.training["rows_read"])
                facts["covariates"] = _covariates_in_service(db, fleet.id, fleet.training)
            fleet.training, (fleet.state, fleet.arrays) = facts | {"id": attempt.job_id}, packed
        _drop_old_versions(db, attempt)
        drop_spent_parts(db, attempt)
        kept = {"kind": "fleet_training", "fleet_id": fleet.id, "request": {}, "arrays": b""}
        db.add(ResultRow(id=attempt.job_id, summary=summary, **kept))
        if plan.get("forecast"):
            _queue_forecast(db, fleet)

    return save


def _queue_forecast(db: Session, fleet: FleetRow) -> None:
    """A forecast that cannot start does not undo the training."""
    db.flush()
    try:
        submit_fleet_forecast(db, fleet)
    except InputError as error:
        jobs.refused(db, "fleet_forecast", fleet, error)


def _trained_rows(attempt: Attempt) -> int:
    return attempt.request["trained_until"] - attempt.request["first"]


def _train(
    attempt: Attempt, loader: Loader, choice: Choice, member: LoadedMember, found: Findings
) -> NewVersion:
    plan, spec = attempt.request, loader.spec
    training = train_member(
        member.data.rows(0, _trained_rows(attempt)), spec, choice, attempt.resources
    )
    version = new_version(loader, member, training, judged(loader, member, choice, training))
    facts = {"id": member.id, "name": member.name, "method": version.row["method"]}
    facts["rows_read"] = rows_read(training)
    found.add(recent_errors(training, plan["trained_until"]), facts)
    if member.source == member.id:
        add_to_totals(
            found, loader, training.model, member.name, member.data, _trained_rows(attempt)
        )
    return version


def _changed(fleet: FleetRow, definition: Json) -> frozenset[str]:
    """Since the training in service."""
    then = fleet.training["definition"] if fleet.training else definition
    return changed_fields(*(FleetDefinition(**one).model_dump() for one in (then, definition)))


def _covariates(definition: Json) -> Json:
    return {kind: definition[kind] for kind in sorted(COVARIATES)}


def _covariates_in_service(db: Session, fleet_id: int, earlier: Json) -> list[Json]:
    """A version that has won its trial goes on reading the covariates that it was trained with."""
    version, members = MemberVersionRow, select(MemberRow.id).filter_by(fleet_id=fleet_id)
    unstated = update(version).where(version.member_id.in_(members), version.covariates.is_(None))
    db.execute(unstated.values(covariates=_covariates(earlier["definition"])))
    active = select(cast(version.covariates, String)).join(MemberRow).distinct()
    active = active.filter_by(fleet_id=fleet_id, active_version=version.number)
    return [orjson.loads(text) for text in db.scalars(active)]


def _is_of_this_run(attempt: Attempt) -> ColumnElement[bool]:
    is_own = (JobRow.parent_id == attempt.job_id) | (JobRow.id == attempt.job_id)
    return MemberVersionRow.job_id.in_(select(JobRow.id).where(is_own))


def _hold_back(db: Session, attempt: Attempt, fleet: FleetRow) -> None:
    """For a pinned fleet. Its readings have still been seen, so they are no drift."""
    version = MemberVersionRow
    made = select(version.member_id, version.number, version.promotion, MemberRow.active_version)
    if held := [
        {"member_id": row.member_id, "number": row.number}
        | {"promotion": asdict(Verdict(**row.promotion).settled(row.active_version, pinned=True))}
        for row in db.execute(made.join(MemberRow).where(_is_of_this_run(attempt)))
    ]:
        db.execute(update(version), held)
    last = {"id": attempt.job_id, "trained_until": attempt.request["trained_until"]}
    fleet.training = (fleet.training or {}) | {"held": last}


def _activate(db: Session, attempt: Attempt, fleet: FleetRow, *, all_are_new: bool) -> int:
    """A version of another definition cannot serve beside the new ones, so it leaves service."""
    if all_are_new:
        db.execute(update(MemberRow).filter_by(fleet_id=fleet.id).values(active_version=None))
    version = MemberVersionRow
    made = select(version.member_id, version.number, version.promotion)
    promoted = [
        {"id": row.member_id, "active_version": row.number}
        for row in db.execute(made.where(_is_of_this_run(attempt)))
        if row.promotion["promoted"] or all_are_new
    ]
    if promoted:
        db.execute(update(MemberRow), promoted)
    return len(promoted)


def _drop_old_versions(db: Session, attempt: Attempt) -> None:
    """Each member keeps its active version, and those of this run and of runs under way."""
    fleet_id = attempt.request["fleet_id"]
    runs = [
        job.id
        for job in jobs.unfinished(db, JobRow.fleet_id == fleet_id, JobRow.parent_id.is_(None))
    ]
    recent = select(JobRow.id).where(JobRow.parent_id.in_(runs) | JobRow.id.in_(runs))
    version, members = MemberVersionRow, select(MemberRow.id).filter_by(fleet_id=fleet_id)
    is_active = (
        select(MemberRow.id).filter_by(id=version.member_id, active_version=version.number).exists()
    )
    db.execute(
        delete(version).where(
            version.member_id.in_(members), ~is_active, version.job_id.not_in(recent)
        )
    )
    in_use = select(version.shared_key).where(
        version.member_id.in_(members), version.shared_key.is_not(None)
    )
    db.execute(
        delete(SharedStateRow).filter_by(fleet_id=fleet_id).where(SharedStateRow.key.not_in(in_use))
    )
