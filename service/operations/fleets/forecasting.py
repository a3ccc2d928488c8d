"""Forecasting a fleet. Batches forecast the members; the run's job reconciles and stores them."""

from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import compress

import numpy as np
from sqlalchemy import insert, select, update
from sqlalchemy.orm import Session

from service.errors import Conflict
from service.operations import jobs
from service.operations.fleets.batches import Findings, Roster, cut, drop_spent_parts, stored_fleet
from service.operations.fleets.definitions import FleetDefinition
from service.operations.fleets.loading import LoadedMember, Loader
from service.operations.fleets.membership import lock_for_a_run
from service.operations.fleets.totals import add_to_totals, totals_of
from service.operations.fleets.versions import NewVersion, add_versions, new_version
from service.operations.jobs.running import Attempt, Save
from service.operations.series.stray_dates import last_reading
from service.operations.webhooks.events import announce
from service.store import observations
from service.store.database import among
from service.store.packing import pack_tables, unpack_tables
from service.store.tables import (
    FleetForecastRow,
    FleetRow,
    JobRow,
    MemberForecastRow,
    MemberRow,
    ResultRow,
    now,
)
from service.store.workers import live_workers
from wattcast.arrays import Floats, Json
from wattcast.errors import TooLittleHistory
from wattcast.evaluation.promotion import FIRST
from wattcast.fleets.members import train_member
from wattcast.fleets.reconciliation import Covariances
from wattcast.fleets.search import Choice
from wattcast.fleets.tables import MEAN, Bounds, member_table
from wattcast.fleets.totals import with_totals
from wattcast.forecast_inputs import history_for, known_at
from wattcast.issuing import (
    PlannedForecast,
    answer_together,
    forecast_rows,
    origin_due,
    plan_forecast,
)
from wattcast.methods.base import Estimate
from wattcast.methods.recent_readings import SET_ASIDE
from wattcast.methods.state import State
from wattcast.model import Model
from wattcast.notices import Notice, code_of, with_notices
from wattcast.series.dataset import Dataset
from wattcast.series.times import format_time

_ASKED_FOR_THE_ORIGIN = 50
_BATCH, _JOINER_BATCH = "fleet_forecast_batch", "fleet_joiner_batch"
_REDEFINED = "The fleet was redefined and trained during this run. Forecast again."


def submit_fleet_forecast(
    db: Session,
    fleet: FleetRow,
    *,
    origin: int | None = None,
    as_of: int | None = None,
    tick: int | None = None,
    trigger: str = "request",
) -> JobRow:
    """Without `origin`, the forecast that is due at `as_of` or at a schedule's `tick`."""
    if fleet.training is None:
        raise Conflict(
            f"The fleet {fleet.name!r} is not trained. POST /v1/fleets/{fleet.name}/trainings, and "
            "wait for the job.",
            code="not_trained",
        )
    lock_for_a_run(db, fleet)
    roster = Roster.of(db, fleet)
    definition = fleet.training["definition"] | {"totals": roster.definition["totals"]}
    timetable = FleetDefinition(**definition).spec.timetable(fleet.grid)
    due = tick if as_of is None else as_of
    known = _usually_known(db, fleet, roster) if origin is None and due is None else 0
    position = origin_due(timetable, known, origin, due)
    nothing = Dataset(fleet.grid, position, np.zeros(0))
    plan = {
        "fleet_id": fleet.id,
        "training_id": fleet.training["id"],
        "definition": definition,
        "totals": roster.totals,
        "first": position - fleet.training["rows_read"],
        "origin": position,
        "end": position + len(forecast_rows(timetable, nothing, 0, None)[0]),
        "stop": position + timetable.reach,
        "as_of": as_of,
    }
    trained = [one for one in roster.ids if one not in roster.untrained]
    # One batch for each slot, since starting another costs as much as many members do.
    slots = sum(worker.slots for worker in live_workers(db))
    parts = [(_BATCH, plan | {"ids": ids}) for ids in cut(trained, slots=slots)]
    joiners = cut(sorted(roster.untrained), fleet.training["method"])
    parts += [(_JOINER_BATCH, plan | {"ids": ids}) for ids in joiners]
    request = plan | {"misfits": roster.misfits}
    return jobs.submit(db, "fleet_forecast", request, fleet=fleet, trigger=trigger, parts=parts)


def _usually_known(db: Session, fleet: FleetRow, roster: Roster) -> int:
    """The position after the last reading, as most members have it."""
    some = roster.ids[:: -(-len(roster.ids) // _ASKED_FOR_THE_ORIGIN)]
    columns = db.scalars(select(MemberRow.column_id).where(MemberRow.id.in_(some))).all()
    extents = (partial(observations.extent, db, one) for one in columns if one)
    lasts = sorted(last for one in extents if (last := last_reading(one, fleet.grid)) is not None)
    if not lasts:
        raise TooLittleHistory(f"The members of {fleet.name!r} have no readings.")
    return fleet.grid.position(lasts[len(lasts) // 2]) + 1


@dataclass(frozen=True)
class _Planned:
    member: LoadedMember
    model: Model
    forecast: PlannedForecast
    facts: Json


@dataclass
class _Run:
    attempt: Attempt
    loader: Loader
    found: Findings
    joiners: list[NewVersion] = field(default_factory=list)
    """The first versions of members that had none."""

    @classmethod
    def of(cls, attempt: Attempt, found: Findings) -> "_Run":
        return cls(attempt, Loader.of(attempt, as_trained=True), found)

    @cached_property
    def shared(self) -> State:
        def read(db: Session) -> State:
            fleet = stored_fleet(db, self.attempt)
            return State.unpack(fleet.state or {}, fleet.arrays or b"")

        return self.attempt.read(read)

    @cached_property
    def choice(self) -> Choice:
        return Choice.restore(self.shared.parts["choice"])

    def plan(self, member: LoadedMember) -> _Planned:
        plan, data, spec = self.attempt.request, member.data, self.loader.spec
        origin, version = plan["origin"] - data.first, member.version
        if not data.observed[:origin].any():
            raise TooLittleHistory(
                f"{member.name} has no readings from {data.label(0)} to the origin, and a fleet's "
                "forecast looks no further back."
            )
        if version is None:
            history = history_for(data, spec.timetable(data.grid), origin, plan["as_of"])
            training = train_member(history, spec, self.choice, self.attempt.resources)
            self.joiners.append(new := new_version(self.loader, member, training, FIRST))
            model, end, validation = training.model, new.row["end"], new.row["validation"]
        else:
            model, end, validation = version.model(), version.end, version.validation
        if model.quantiles != spec.quantiles:
            raise Conflict(_REDEFINED)
        facts: Json = {"id": member.id, "name": member.name, "version": version and version.number}
        facts["out_of_sample"] = data.grid.time(plan["origin"]) >= end
        facts["variance"] = validation["mse"] or 0.0
        forecast = plan_forecast(model, data, origin, fallback=True, as_of=plan["as_of"])
        return _Planned(member, model, forecast, facts)

    def finish(
        self, planned: _Planned, answers: list[Estimate] | None = None
    ) -> tuple[Floats, Json]:
        """Its table, and what is stored beside that."""
        plan, made = self.attempt.request, planned.forecast.made(answers)
        if len(made.point) != plan["end"] - plan["origin"]:
            raise Conflict(_REDEFINED)
        notices = {code_of(warning): warning for warning in made.warnings}
        facts = planned.facts | {"notices": notices or None, "bounds": made.bounds}
        return member_table(made.point, made.mean, made.naive, made.bands), facts

    def add_joiners(self, db: Session) -> dict[int, int]:
        """Unless a training has come in between."""
        in_service = stored_fleet(db, self.attempt).training or {}
        if in_service.get("id") != self.attempt.request["training_id"]:
            return {}
        if numbers := add_versions(db, self.attempt.request["fleet_id"], self.joiners):
            db.execute(
                update(MemberRow), [{"id": k, "active_version": n} for k, n in numbers.items()]
            )
        for member in self.found.members:
            member["version"] = numbers.get(member["id"], member["version"])
        return numbers


def _forecast(attempt: Attempt, ids: list[int]) -> _Run:
    run, plan = _Run.of(attempt, Findings()), attempt.request
    for members in run.loader.groups(ids):
        planned = []
        for member in members:
            with run.found.member(member.id):
                planned.append(run.plan(member))
        answers = answer_together([one.forecast for one in planned])
        for one, own in zip(planned, answers, strict=True):
            with run.found.member(one.member.id):
                run.found.add(*run.finish(one, own))
                data = one.member.data
                if plan["totals"] and plan["as_of"] is not None:
                    data = known_at(data, run.loader.spec.timetable(data.grid), plan["as_of"])
                known = plan["origin"] - data.first
                add_to_totals(run.found, run.loader, one.model, one.member.name, data, known)
    return run


def run_batch(attempt: Attempt) -> Save:
    run = _forecast(attempt, attempt.request["ids"])

    def save(db: Session) -> None:
        run.add_joiners(db)
        db.add(ResultRow(**run.found.row(attempt)))

    return save


def run(attempt: Attempt) -> Save:
    plan = attempt.request
    again = (lambda ids: _forecast(attempt, ids).found) if plan["totals"] else None
    found = Findings.joined(attempt, _BATCH, _JOINER_BATCH, again=again)
    if any(one["detail"] == _REDEFINED for one in found.failures.values()):
        raise Conflict(_REDEFINED)
    tables, means = _with_totals(whole := _Run.of(attempt, found))
    _note_incomplete_totals(whole)

    def save(db: Session) -> str:
        fleet = stored_fleet(db, attempt)
        whole.add_joiners(db)
        found.fail_missing_totals(db, plan["totals"])
        found.note_failures(db, fleet.id)
        failures, grid = found.listed_failures(db), fleet.grid
        summary = {"members": len(tables), **failures, "warnings": _notices(found), "means": means}
        times = grid.times(np.arange(plan["origin"], plan["end"] + 1)).tolist()
        as_of = int(now().timestamp()) if plan["as_of"] is None else plan["as_of"]
        forecast = FleetForecastRow(
            job_id=attempt.job_id,
            fleet_id=fleet.id,
            origin=times[0],
            end=times[-1],
            as_of=as_of,
            times=times[:-1],
            quantiles=plan["definition"]["quantiles"],
            summary=with_notices(summary),
        )
        db.add(forecast)
        db.flush()
        present = set(db.scalars(select(MemberRow.id).filter_by(fleet_id=fleet.id)))
        if rows := [
            {"forecast_id": forecast.id, "member_id": one["id"], "steps": table}
            | {name: one[name] for name in ("version", "out_of_sample", "notices")}
            for one, table in zip(found.members, tables, strict=True)
            if one["id"] in present
        ]:
            db.connection().execute(insert(MemberForecastRow), rows)
        drop_spent_parts(db, attempt)
        url = f"/v1/fleets/{fleet.name}/forecasts/{attempt.job_id}"
        told = {"id": attempt.job_id, "fleet": fleet.name, "origin": grid.label(plan["origin"])}
        told |= {"as_of": format_time(as_of, grid.zone), "failed": failures["failed"], "url": url}
        announce(
            db,
            "forecast.created",
            with_notices(told | {"model": None, "warnings": summary["warnings"]}),
        )
        return url

    return save


def _with_totals(run: _Run) -> tuple[list[bytes], Json]:
    """Every table, reconciled and packed; and each total's means: the sums of those served."""
    found, count = run.found, len(run.found.members)
    origin = run.attempt.request["origin"]
    totals = {total.member.name: total for total in totals_of(found, run.loader, origin)}
    doubted = np.array([SET_ASIDE in (one["notices"] or ()) for one in found.members])
    facts: dict[str, Json] = {}

    def forecast(name: str) -> tuple[Floats, Bounds]:
        table, facts[name] = run.finish(run.plan(totals[name].member))
        return table, facts[name]["bounds"]

    tables, summed = with_totals(
        found.values,
        [one["bounds"] for one in found.members],
        {name: total.within for name, total in totals.items()},
        forecast,
        lambda names, _: _covariances(run, [*found.members, *map(facts.__getitem__, names)], count),
        {name: one.within & doubted for name, one in totals.items() if one.readings.load_has_moved},
    )
    for name, notice in summed.items():
        facts[name] = {"id": totals[name].member.id, "name": name, "version": None}
        facts[name] |= {"out_of_sample": True, "notices": {notice.code: notice}}
    for name, total in totals.items():
        own = {notice.code: notice for notice in total.readings.notices}
        facts[name]["notices"] = (facts[name]["notices"] or {}) | own or None
    found.members += [facts[name] for name in totals]
    packed = pack_tables(tables)
    served = unpack_tables(packed[:count], tables.shape[-1])[:, MEAN] if totals else tables
    return packed, {name: served[one.within].sum(axis=0).tolist() for name, one in totals.items()}


def _note_incomplete_totals(run: _Run) -> None:
    """A total's own notice names the members that it lacks."""
    found, ids = run.found, run.attempt.request["totals"]
    if not (found.failures and ids):
        return

    def read(db: Session) -> list[str]:
        query = select(MemberRow.name).where(among(db, MemberRow.id, found.failures))
        return sorted(db.scalars(query.where(MemberRow.column_id.is_not(None))))

    failed, totals = run.attempt.read(read), [one for one in found.members if one["name"] in ids]
    names = failed + [one["name"] for one in found.members if one["name"] not in ids]
    membership = run.loader.definition.membership([one["name"] for one in totals], names)
    for total, within in zip(totals, membership, strict=True):
        if lacking := list(compress(failed, within)):
            more = f" and {len(lacking) - 3:,} more" if lacking[3:] else ""
            detail = (
                f"It leaves out {len(lacking):,} of its {within.sum():,} members: "
                f"{', '.join(lacking[:3])}{more}. See failures."
            )
            total["notices"] = (total["notices"] or {}) | {"incomplete_total": detail}


def _covariances(run: _Run, members: list[Json], count: int) -> Covariances:
    """For the run's members and totals, from those that the training measured."""
    variances = np.array([one["variance"] for one in members])
    if (stored := run.shared.parts.get("covariances")) is None:
        return Covariances(variances, np.zeros((len(variances), len(variances) - count)), 1.0)
    places = {member_id: row for row, member_id in enumerate(stored.arrays["ids"].tolist())}
    rows = np.array([places.get(one["id"], -1) for one in members])
    totals = np.where(rows[count:] >= 0, rows[count:] - (len(places) - stored.values["totals"]), -1)
    return Covariances.restore(stored.parts["own"]).select(rows, totals, variances)


def _notices(found: Findings) -> list[Notice]:
    """Each kind of notice once, with how many members have it."""
    by_code: dict[str, list[tuple[str, str]]] = {}
    for member in found.members:
        for code, detail in (member["notices"] or {}).items():
            by_code.setdefault(code, []).append((member["name"], detail))
    notices = [
        Notice(code, f"{own[0][0]}{f' and {len(own) - 1:,} more' if own[1:] else ''}: {own[0][1]}")
        for code, own in by_code.items()
    ]
    if found.failures:
        detail = (
            f"{len(found.failures):,} members have no forecast, and are in no total. See failures."
        )
        notices.append(Notice("members_failed", detail))
    if past := sum(not member["out_of_sample"] for member in found.members):
        detail = f"{past:,} members were trained on readings past this origin. A backtest is fair."
        notices.append(Notice("in_sample", detail))
    return notices
