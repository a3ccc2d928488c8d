"""Schedules that follow a delivery's issue time, or the zone of what they run."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from service.operations.cron import next_run
from service.store.database import lock
from service.store.tables import FleetRow, ModelRow, ScheduleRow, SeriesRow, now
from wattcast.arrays import Json

Owner = ModelRow | FleetRow | SeriesRow


def issue_clock(definition: Json) -> tuple[int, int] | None:
    """The hour and the minute at which its delivery is issued."""
    if not (delivery := definition.get("delivery")):
        return None
    hour, minute = map(int, delivery["issue_time"].split(":"))
    return hour, minute


def cron_clock(cron: str) -> tuple[int, int] | None:
    """The hour and the minute, of an expression that has just one of each."""
    match cron.split():
        case [minute, hour, _, _, _] if minute.isdecimal() and hour.isdecimal():
            return int(hour), int(minute)
    return None


def follow_issue_time(db: Session, owner: ModelRow | FleetRow, then: Json, new: Json) -> None:
    """Forecasts that were scheduled for the issue time of one definition move to the other's."""
    before, after = issue_clock(then), issue_clock(new)
    if before is None or after is None or before == after:
        return
    timezone = owner.series.timezone if isinstance(owner, ModelRow) else owner.timezone
    for row in _schedules(db, owner, timezone):
        if row.action == "forecast" and cron_clock(row.cron) == before:
            _move(row, " ".join([str(after[1]), str(after[0]), *row.cron.split()[2:]]), timezone)


def follow_zone(db: Session, owner: Owner, before: str, after: str) -> None:
    for row in _schedules(db, owner, before):
        _move(row, row.cron, after)


def _schedules(db: Session, owner: Owner, timezone: str) -> list[ScheduleRow]:
    """Locked."""
    key = {ModelRow: "model_id", FleetRow: "fleet_id", SeriesRow: "series_id"}[type(owner)]
    own = select(ScheduleRow).filter_by(**{key: owner.id}, timezone=timezone)
    rows = list(db.scalars(own.order_by(ScheduleRow.id)))
    for row in rows:
        lock(db, row)
    return rows


def _move(row: ScheduleRow, cron: str, timezone: str) -> None:
    row.cron, row.timezone = cron, timezone
    if row.next_run_at is not None:
        row.next_run_at = next_run(cron, timezone, now())
