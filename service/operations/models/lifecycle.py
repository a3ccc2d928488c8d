"""Creating, changing and deleting models, and choosing their active version."""

from sqlalchemy.orm import Session

from service.operations import jobs
from service.operations.definitions import Definition, Upkeep
from service.operations.issue_times import follow_issue_time
from service.operations.series.datasets import Inputs
from service.store.database import lock
from service.store.lookup import add_named, named, version_of
from service.store.tables import FleetRow, JobRow, ModelRow, SeriesRow, VersionRow, now
from wattcast.arrays import Json

_UNDEFINING = {"pinned", *Upkeep.model_fields}


def create_model(
    db: Session, name: str, definition: Definition, retrain_on_drift: float | None
) -> ModelRow:
    stored = _checked(db, definition)
    series = named(db, SeriesRow, definition.series)
    return add_named(
        db, ModelRow(name=name, series=series, definition=stored, retrain_on_drift=retrain_on_drift)
    )


def change_model(db: Session, model: ModelRow, changes: Json) -> None:
    """A change of definition takes effect at the next training; versions keep their own."""
    if changed := apply_changes(db, model, changes):
        model.definition = _checked(db, Definition(**changed))


def apply_changes(db: Session, owner: ModelRow | FleetRow, changes: Json) -> Json | None:
    """Set the fields that are no part of a definition. Gives the new definition, if it changes."""
    lock(db, owner)
    for field in changes.keys() & _UNDEFINING:
        setattr(owner, field, changes[field])
    if (changed := definition_after(owner, changes)) and not owner.pinned:
        follow_issue_time(db, owner, owner.definition, changed)
    return changed


def definition_after(owner: ModelRow | FleetRow, changes: Json) -> Json | None:
    defining = {field: value for field, value in changes.items() if field not in _UNDEFINING}
    return changed_definition(owner.definition, defining) if defining else None


def changed_definition(definition: Json, changes: Json) -> Json:
    implied: Json = {}
    if changes.get("method", definition["method"]) != definition["method"]:
        implied["params"] = {}  # the old method's would mean nothing to the new one
    for given, other in (("horizon", "delivery"), ("delivery", "horizon")):
        if changes.get(given):
            implied[other] = None  # each takes the other's place
    return definition | implied | changes


def delete_model(db: Session, model: ModelRow) -> None:
    """Its versions, forecasts, backtests and schedules go too, and its jobs are cancelled."""
    cancel_jobs(db, model)
    db.delete(model)


def cancel_jobs(db: Session, owner: ModelRow | FleetRow) -> None:
    """Lock what is about to be deleted, and cancel its jobs."""
    lock(db, owner)
    if isinstance(owner, ModelRow):
        noun, code, own = "model", "model_deleted", JobRow.model_id
    else:
        noun, code, own = "fleet", "fleet_deleted", JobRow.fleet_id
    reason = jobs.Failure(code, f"The {noun} {owner.name!r} was deleted.")
    for job in jobs.unfinished(db, own == owner.id):
        jobs.cancel(db, job, reason)


def activate(db: Session, model: ModelRow, number: int, *, pin: bool | None) -> VersionRow:
    lock(db, model)
    version = version_of(db, model, number)
    model.active_version = number
    if pin is not None:
        model.pinned = pin
    version.promotion = {**version.promotion, "activated_by_request_at": now().isoformat()}
    return version


def _checked(db: Session, definition: Definition) -> Json:
    """The definition as it is stored, once its method and columns are known to exist."""
    target = Inputs.of(db, definition).target
    definition.check(target.series.grid)
    for name in sorted(definition.series_used):
        lock(db, named(db, SeriesRow, name))  # against its deletion before this commits
    return definition.model_dump() | {"target": target.name}
