"""Models and members, a batch at a time, with all that their state is judged by."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
from sqlalchemy import func, select
from sqlalchemy.orm import Session, aliased

from service.operations.definitions import ColumnOf, Definition, ModelSettings
from service.operations.fleets.definitions import FleetDefinition
from service.operations.models.stored_forecasts import steps_of
from service.operations.status.feeds import Feed, Feeds
from service.operations.status.plans import Expectation
from service.store.database import among
from service.store.forecasts import orders_of, standing
from service.store.packing import unpack_tables
from service.store.tables import (
    FleetForecastRow,
    FleetRow,
    ForecastRow,
    MemberForecastRow,
    MemberRow,
    MemberVersionRow,
    ModelRow,
    VersionRow,
)
from wattcast.arrays import Floats, Ints, Json
from wattcast.series.frequency import DAY

_MOST_SCORED_FORECASTS = 36


@dataclass(frozen=True)
class Issued:
    id: str
    origin: int
    end: int
    created_at: datetime
    times: Ints
    table: Floats
    """Its rows are those of `wattcast.fleets.tables`."""
    out_of_sample: bool


@dataclass
class Subject:
    id: int
    name: str
    target: Feed
    held_out: Json | None
    """The active version's metrics; None without one."""
    trained_until: int | None
    """The end of the rows of the last training, promoted or not."""
    plan: Expectation
    past: list[Feed]
    future: list[Feed]
    error: Json | None = None
    """Why its fleet's last run left it out."""
    forecasts: list[Issued] = field(default_factory=list)
    """By origin: some that reach over its latest readings, the one for now, and the current."""

    @property
    def scored_origins(self) -> tuple[int, int]:
        """The first and last origin of the forecasts that may meet its latest readings."""
        times = self.target.times
        return (int(times[0]) - self.plan.span, int(times[-1])) if len(times) else (0, -1)


def models_of(db: Session, ids: Sequence[int], moment: int) -> list[Subject]:
    is_active = (VersionRow.model_id == ModelRow.id) & (
        VersionRow.number == ModelRow.active_version
    )
    query = select(ModelRow.id, ModelRow.name, ModelRow.definition, VersionRow.validation)
    latest = aliased(VersionRow)
    until = select(latest.end).filter_by(model_id=ModelRow.id, number=ModelRow.latest_version)
    query = query.add_columns(VersionRow.definition.label("trained"), until.label("end"))
    rows = db.execute(query.outerjoin(VersionRow, is_active).where(ModelRow.id.in_(ids))).all()
    definitions = [Definition(**row.trained or row.definition) for row in rows]
    feeds = Feeds(db, {name for one in definitions for name in one.series_used})
    subjects = []
    for row, definition in zip(rows, definitions, strict=True):
        if target := feeds.find(definition.series, definition.target):
            plan = Expectation.of(definition.spec.timetable(target.grid), moment)
            covariates = _covariates(feeds, definition, target.series)
            subjects.append(
                Subject(row.id, row.name, target, row.validation, row.end, plan, *covariates)
            )
    feeds.load(db, moment, (feed for one in subjects for feed in one.future))
    for subject in subjects:
        own = ForecastRow.model_id == subject.id, ForecastRow.column_id == subject.target.column_id
        chosen = select(ForecastRow).where(
            ForecastRow.id.in_(_chosen(db, ForecastRow, own, subject))
        )
        for one in db.scalars(chosen.order_by(ForecastRow.origin, ForecastRow.id)):
            steps = steps_of(one, subject.target.grid)
            facts = one.id, one.origin, steps.end, one.created_at
            subject.forecasts.append(Issued(*facts, steps.times, steps.table, one.out_of_sample))
    return subjects


def members_of(db: Session, fleet: FleetRow, ids: Sequence[int], moment: int) -> list[Subject]:
    definition = fleet.training["definition"] if fleet.training else fleet.definition
    settings = FleetDefinition(**definition)
    plan, version = Expectation.of(settings.spec.timetable(fleet.grid), moment), MemberVersionRow
    until = fleet.grid.time(fleet.last_training["trained_until"]) if fleet.training else None
    is_active = (version.member_id == MemberRow.id) & (version.number == MemberRow.active_version)
    query = select(MemberRow.id, MemberRow.name, MemberRow.error, version.validation)
    rows = db.execute(query.outerjoin(version, is_active).where(among(db, MemberRow.id, ids))).all()
    covariates = settings.past_covariates + settings.future_covariates
    shared = {one.series for one in covariates if isinstance(one, ColumnOf)}
    feeds = Feeds(db, {row.name.partition("/")[0] for row in rows} | shared)
    subjects = []
    for row in rows:
        if target := feeds.find(*row.name.split("/", 1)):
            own = _covariates(feeds, settings, target.series)
            subjects.append(
                Subject(row.id, row.name, target, row.validation, until, plan, *own, row.error)
            )
    feeds.load(db, moment, (feed for one in subjects for feed in one.future))
    _add_members_forecasts(db, fleet, subjects)
    return subjects


def _covariates(
    feeds: Feeds, settings: ModelSettings, series: str
) -> tuple[list[Feed], list[Feed]]:
    """Past and future. Where earlier years' weather may stand in, none is waited for."""

    def found(named: Iterable[str | ColumnOf]) -> list[Feed]:
        places = (
            (series, one) if isinstance(one, str) else (one.series, one.column) for one in named
        )
        return [feed for place in places if (feed := feeds.find(*place))]

    awaited = [] if settings.weather_scenarios else settings.future_covariates
    return found(settings.past_covariates), found(awaited)


def _chosen(db: Session, table: Any, own: Sequence[Any], subject: Subject) -> set[Any]:
    """The ids of `Subject.forecasts`. Those to score overlap little, as held-out ones do."""
    own = [*own, *standing(table)]
    newest = select(table.id).where(*own).order_by(*orders_of(table)["current"]).limit(1)
    for_now = newest.where(table.origin <= subject.plan.next_origin)
    ends = db.execute(select(newest.scalar_subquery(), for_now.scalar_subquery())).one()
    scored = select(table.origin, func.max(table.id)).where(*own).group_by(table.origin)
    scored = scored.where(table.origin.between(*subject.scored_origins)).order_by(table.origin)
    apart = min(subject.plan.span, DAY)
    firsts: dict[int, Any] = {}
    for origin, forecast_id in db.execute(scored):
        firsts.setdefault(origin // apart, forecast_id)
    return {*list(firsts.values())[-_MOST_SCORED_FORECASTS:], *ends} - {None}


def _add_members_forecasts(db: Session, fleet: FleetRow, subjects: list[Subject]) -> None:
    """Members whose readings end together share their queries."""
    whole, part = FleetForecastRow, MemberForecastRow
    by_origins: dict[tuple[int, int], set[int]] = {}
    wanted: dict[int, set[int]] = defaultdict(set)
    for one in subjects:
        if (key := one.scored_origins) not in by_origins:
            by_origins[key] = _chosen(db, whole, [whole.fleet_id == fleet.id], one)
        for forecast_id in by_origins[key]:
            wanted[forecast_id].add(one.id)
    by_id = {one.id: one for one in subjects}
    last = select(func.max(part.forecast_id)).where(part.member_id == MemberRow.id)
    lasts = select(MemberRow.id, last.scalar_subquery()).where(among(db, MemberRow.id, by_id))
    for member_id, forecast_id in db.execute(lasts):  # it may be missing from the latest runs
        wanted[forecast_id or 0].add(member_id)

    runs = select(whole).where(whole.id.in_(wanted)).order_by(whole.origin, whole.id)
    for run in db.scalars(runs).all():
        query = select(part.member_id, part.out_of_sample, part.steps).filter_by(forecast_id=run.id)
        rows = db.execute(query.where(among(db, part.member_id, wanted[run.id]))).all()
        facts = run.job_id, run.origin, run.end, run.created_at, np.array(run.times)
        tables = unpack_tables([row.steps for row in rows], len(run.times)) if rows else ()
        for row, table in zip(rows, tables, strict=True):
            by_id[row.member_id].forecasts.append(Issued(*facts, table, row.out_of_sample))
