"""Correcting a series' zone, and training again all that learned from it on the old clock."""

from sqlalchemy import select
from sqlalchemy.orm import Session

from service.operations import jobs
from service.operations.fleets.training import submit_fleet_training
from service.operations.issue_times import follow_zone
from service.operations.models.training import submit_training
from service.operations.series.clocks import set_zone
from service.operations.series.users import fleets_of, fleets_reading, models_using
from service.store.database import lock
from service.store.tables import ColumnRow, FleetRow, JobRow, MemberRow, ModelRow, SeriesRow
from wattcast.errors import InputError
from wattcast.notices import Notice
from wattcast.reading.core.names import listed

_REPLACED = jobs.Failure("cancelled", "A series' zone was changed, so a new training replaces it.")


def change_zone(
    db: Session, series: SeriesRow, timezone: str, *, keep_clock_times: bool, dry_run: bool
) -> list[Notice]:
    if timezone == series.timezone:
        return []
    models, homes = models_using(db, series), fleets_of(db, series.columns)
    fleets = sorted({*homes, *fleets_reading(db, series)}, key=lambda fleet: fleet.id)
    for row in (*models, *fleets, series):
        lock(db, row)
    before = series.timezone
    moves, notices = set_zone(
        db, series, timezone, keep_clock_times=keep_clock_times, dry_run=dry_run
    )
    own = [model for model in models if model.series_id == series.id]
    affected: list[ModelRow | FleetRow] = [*models, *fleets] if moves else [*own, *homes]
    trained = [owner for owner in affected if _has_learned(db, owner)]
    if not dry_run:
        follow_zone(db, series, before, timezone)
        for model in own:
            follow_zone(db, model, before, timezone)
        for fleet in homes:
            _follow_members(db, fleet, series)
        notices += [notice for owner in trained for notice in _train_again(db, owner)]
    if trained:
        detail = f"These are trained again, and then forecast: {_names(trained)}."
        notices.append(Notice("trained_again", detail))
    if pinned := [owner for owner in trained if owner.pinned]:
        detail = (
            f"These are pinned to what they learned on the old clock: {_names(pinned)}. "
            "Unpin them, or activate the new version."
        )
        notices.append(Notice("pinned_to_old_clock", detail))
    return notices


def _names(owners: list[ModelRow | FleetRow]) -> str:
    return listed([owner.name for owner in owners], 10)


def _trainings(db: Session, owner: ModelRow | FleetRow) -> list[JobRow]:
    if isinstance(owner, ModelRow):
        return jobs.unfinished(db, JobRow.model_id == owner.id, JobRow.kind == "training")
    return jobs.unfinished(db, JobRow.fleet_id == owner.id, JobRow.kind == "fleet_training")


def _has_learned(db: Session, owner: ModelRow | FleetRow) -> bool:
    in_service = owner.active_version if isinstance(owner, ModelRow) else owner.training
    return in_service is not None or bool(_trainings(db, owner))


def _follow_members(db: Session, fleet: FleetRow, series: SeriesRow) -> None:
    """A fleet takes the series' grid once most of its members have it."""
    grids = select(SeriesRow.frequency, SeriesRow.timezone, SeriesRow.phase)
    members = grids.join(ColumnRow).join(MemberRow).where(MemberRow.fleet_id == fleet.id)
    found = [tuple(row) for row in db.execute(members)]
    if 2 * found.count((fleet.frequency, series.timezone, series.phase)) > len(found):
        follow_zone(db, fleet, fleet.timezone, series.timezone)
        fleet.timezone, fleet.phase = series.timezone, series.phase


def _train_again(db: Session, owner: ModelRow | FleetRow) -> list[Notice]:
    for job in _trainings(db, owner):
        jobs.cancel(db, job, _REPLACED)
    try:
        if isinstance(owner, ModelRow):
            submit_training(db, owner, forecast=True, rezoned=True)
        else:
            submit_fleet_training(db, owner, forecast=True, rezoned=True)
    except InputError as error:
        return [Notice("not_trained_again", f"{owner.name!r} could not be trained again. {error}")]
    return []
