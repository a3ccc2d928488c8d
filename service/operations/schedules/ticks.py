"""Cron schedules. A tick queues its job in the transaction that moves the schedule on.

So a tick runs once however many workers see it, and downtime is made up by a single run.
"""

import logging
from typing import Literal

from sqlalchemy import select
from sqlalchemy.orm import Session

from service.logs import event
from service.operations import jobs
from service.operations.cron import next_run
from service.operations.fleets.forecasting import submit_fleet_forecast
from service.operations.fleets.training import submit_fleet_training
from service.operations.models.training import submit_training
from service.operations.series.weather import submit_weather
from service.store.database import Database, try_lock
from service.store.tables import FleetRow, JobRow, ModelRow, ScheduleRow, now
from wattcast.errors import InputError

Action = Literal["train", "forecast", "weather"]
_BATCH = 20


def fire_due(database: Database) -> None:
    """Queue a job for every schedule whose tick has come."""
    while True:
        with database.writing() as db:
            due = select(ScheduleRow.model_id, ScheduleRow.fleet_id, ScheduleRow.id).where(
                ScheduleRow.next_run_at <= now()
            )
            batch = db.execute(due.order_by(ScheduleRow.next_run_at).limit(_BATCH)).all()
            for model_id, fleet_id, schedule_id in sorted(
                batch, key=lambda row: [n or 0 for n in row]
            ):
                held = (ModelRow, model_id), (FleetRow, fleet_id), (ScheduleRow, schedule_id)
                if all(try_lock(db, table, row_id) for table, row_id in held if row_id):
                    _fire(db, db.get_one(ScheduleRow, schedule_id))
        if len(batch) < _BATCH:
            return


def _fire(db: Session, schedule: ScheduleRow) -> None:
    moment = now()
    if schedule.next_run_at is None or schedule.next_run_at > moment:
        return  # paused, or fired by another worker, since it was listed
    schedule.last_run_at = moment
    try:
        schedule.next_run_at = next_run(schedule.cron, schedule.timezone, moment)
    except InputError as error:  # or this one schedule would hold up all the others
        schedule.next_run_at = None
        event("schedule paused", logging.ERROR, schedule=schedule.name, cause=str(error))
    request = {"tick": int(moment.timestamp())}
    earlier = schedule.last_job_id and jobs.hold(db, schedule.last_job_id)
    if isinstance(earlier, JobRow) and (earlier.status == "queued" or earlier.fleet_id):
        # The run that is still waiting serves this tick too, so a slow queue does not grow.
        if earlier.kind == "forecast":
            earlier.request = request
        return
    trigger = f"schedule:{schedule.name}"
    if schedule.fleet is not None:
        job = _run_fleet(db, schedule.fleet, schedule.action, request["tick"], trigger)
    elif schedule.series_id is not None:
        job = submit_weather(db, schedule.series_id, schedule.options or {}, trigger)
    elif schedule.action == "train":
        job = submit_training(db, schedule.model, trigger=trigger)
    else:
        job = jobs.submit(db, "forecast", request, model=schedule.model, trigger=trigger)
    schedule.last_job_id = job.id


def _run_fleet(db: Session, fleet: FleetRow, action: str, tick: int, trigger: str) -> JobRow:
    """A run that cannot start is a failed job, so that it is seen, and the schedule goes on."""
    try:
        if action == "train":
            return submit_fleet_training(db, fleet, trigger=trigger)
        return submit_fleet_forecast(db, fleet, tick=tick, trigger=trigger)
    except InputError as error:
        kind = "fleet_training" if action == "train" else "fleet_forecast"
        return jobs.refused(db, kind, fleet, error, trigger)
