"""What is wrong with a schedule."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from service.operations.issue_times import cron_clock, issue_clock
from service.store.tables import JobRow, ScheduleRow
from wattcast.notices import Notice

_WHAT_AND_WHEN = ("model_id", "fleet_id", "series_id", "action", "timezone")


def last_job(db: Session, row: ScheduleRow) -> JobRow | None:
    """None before the first tick, and once retention has taken the job."""
    return db.get(JobRow, row.last_job_id) if row.last_job_id else None


def schedule_notices(db: Session, row: ScheduleRow, job: JobRow | None) -> list[Notice]:
    found = []
    if job and job.status == "failed" and job.error:
        found.append(Notice("last_run_failed", f"Its last run failed. {job.error['detail']}"))
    if twin := _earlier_twin(db, row):
        detail = f"The schedule {twin!r} does the same at the same times. Delete one of the two."
        found.append(Notice("duplicate_schedule", detail))
    owner = row.model or row.fleet
    due = issue_clock(owner.definition) if owner and row.action == "forecast" else None
    if due and (clock := cron_clock(row.cron)) and clock < due:
        timezone = row.fleet.timezone if row.fleet else row.model.series.timezone
        detail = (
            f"It runs at {clock[0]:02}:{clock[1]:02}, before the issue time of "
            f"{due[0]:02}:{due[1]:02}. Move it to that time."
        )
        found += [Notice("before_issue_time", detail)] if timezone == row.timezone else []
    return found


def _earlier_twin(db: Session, row: ScheduleRow) -> str | None:
    alike = select(ScheduleRow).filter_by(**{name: getattr(row, name) for name in _WHAT_AND_WHEN})
    running = ScheduleRow.id < row.id, ScheduleRow.next_run_at.is_not(None)
    for other in db.scalars(alike.where(*running).order_by(ScheduleRow.id)).all():
        if (other.cron.split(), other.options) == (row.cron.split(), row.options):
            return other.name
    return None
