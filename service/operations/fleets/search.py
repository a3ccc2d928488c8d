"""The first part of a fleet's training or backtest: the search, which then queues the batches."""

import numpy as np
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from service.operations import jobs
from service.operations.fleets.batches import Roster, cut, part_row
from service.operations.fleets.definitions import FleetDefinition
from service.operations.fleets.loading import Loader
from service.operations.jobs.running import Attempt, Save
from service.operations.series.stray_dates import without_strays
from service.store.tables import FleetRow, JobRow, MemberRow, ObservationRow, ResultRow
from wattcast.arrays import Json
from wattcast.errors import InputError, TooLittleHistory
from wattcast.evaluation.trials import trial_start
from wattcast.fleets.search import Choice, sampled, search
from wattcast.methods.state import State
from wattcast.series.dataset import Dataset

MOST_STEPS = 120_000
"""Of each member's history, for one run."""


def readings_span(
    db: Session, fleet: FleetRow, start: int | None, end: int | None
) -> tuple[int, int]:
    """Positions from the first reading of any member in the times `[start, end)`, to the last."""

    def extent(low: int, high: int) -> tuple[int, int] | None:
        own = ObservationRow.column_id == MemberRow.column_id
        within = own, ObservationRow.time >= low, ObservationRow.time < high
        first, last = (
            select(edge(ObservationRow.time)).where(*within).correlate(MemberRow).scalar_subquery()
            for edge in (func.min, func.max)
        )
        query = select(func.min(first), func.max(last)).where(MemberRow.fleet_id == fleet.id)
        earliest, latest = db.execute(query).one()
        return None if earliest is None else (earliest, latest)

    if (found := without_strays(extent, fleet.grid, start, end)) is None:
        where = "" if start is None and end is None else " in that range"
        raise TooLittleHistory(f"No member of {fleet.name!r} has readings{where}.")
    earliest, latest = fleet.grid.positions(np.array(found)).tolist()
    return max(earliest, latest + 1 - MOST_STEPS), latest + 1


def submit_with_search(
    db: Session, fleet: FleetRow, roster: Roster, kind: str, plan: Json, trigger: str = "request"
) -> JobRow:
    """`plan` has the positions `first`, `trained_until` and `stop`, and goes to every part."""
    plan = plan | {"fleet_id": fleet.id, "definition": roster.definition, "totals": roster.totals}
    first_part = "fleet_search", plan | {"ids": roster.ids, "batch_kind": f"{kind}_batch"}
    request = plan | {"misfits": roster.misfits}
    return jobs.submit(db, kind, request, fleet=fleet, trigger=trigger, parts=[first_part])


def run(attempt: Attempt) -> Save:
    plan, definition = dict(attempt.request), FleetDefinition(**attempt.request["definition"])
    ids, batch_kind = plan.pop("ids"), plan.pop("batch_kind")
    some = [ids[place] for place in sampled(len(ids), definition.seed)]
    loader = Loader.of(attempt)
    sample = [one.loaded for one in loader.members(some) if isinstance(one.loaded, Dataset)]
    trained = plan["trained_until"] - plan["first"]
    rows = [data.rows(0, trained) for data in sample]
    trial = None
    if rows and plan.get("champion_until") is not None:
        fullest = max(sample, key=lambda data: int(data.observed.sum()))
        reach = definition.spec.timetable(fullest.grid).reach
        trial = trial_start(fullest, plan["champion_until"] - plan["first"], trained, reach)
    # At least half of the rows, or a copy says little about the version that it stands for.
    plan["trial_from"] = None if trial is None else plan["first"] + max(trial, trained // 2)
    ends = [plan["trial_from"]] if trial is not None and trial < trained else []
    choice = search(rows, definition.spec, ends, attempt.progress, attempt.resources.threads)
    row = part_row(attempt, *choice.state().pack())
    plan["search_id"] = attempt.job_id

    def save(db: Session) -> None:
        db.add(ResultRow(**row))
        job = db.get_one(JobRow, db.get_one(JobRow, attempt.job_id).parent_id)
        job.request = job.request | plan
        jobs.add_parts(
            db, job, [(batch_kind, plan | {"ids": some}) for some in cut(ids, choice.method)]
        )

    return save


def found_choice(attempt: Attempt) -> Choice:
    """What the search of this run chose; or its error, if it failed."""

    def read(db: Session) -> Choice:
        if "search_id" not in attempt.request:
            error = jobs.parts_of(db, attempt.job_id)[0].error
            error = error or {"code": "cancelled", "detail": "The search was cancelled."}
            raise InputError(error["detail"], code=error["code"])
        result = db.get_one(ResultRow, attempt.request["search_id"])
        return Choice.restore(State.unpack(result.summary, result.arrays))

    return attempt.read(read)
