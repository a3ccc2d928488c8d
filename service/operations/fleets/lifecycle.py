"""Creating, changing and deleting fleets."""

from sqlalchemy.orm import Session

from service.operations.definitions import ColumnOf
from service.operations.fleets.definitions import MAX_TABLE_VALUES, FleetDefinition
from service.operations.fleets.membership import Survey, remove_members, update_members
from service.operations.models.lifecycle import apply_changes, cancel_jobs, definition_after
from service.operations.series.datasets import column_at
from service.store.lookup import add_named
from service.store.tables import FleetRow
from wattcast.arrays import Json
from wattcast.errors import LimitError
from wattcast.series.grid import Grid


def create_fleet(
    db: Session, name: str, definition: FleetDefinition, retrain_on_drift: float | None
) -> FleetRow:
    fleet = FleetRow(name=name, retrain_on_drift=retrain_on_drift)
    _define(fleet, found := _surveyed(db, fleet, definition))
    update_members(db, add_named(db, fleet), found)
    return fleet


def change_fleet(db: Session, fleet: FleetRow, changes: Json) -> None:
    """Members and totals change at once, and the rest at the next training."""
    intended = definition_after(fleet, changes)
    found = _surveyed(db, fleet, FleetDefinition(**intended)) if intended else None
    if changed := apply_changes(db, fleet, changes):
        definition = FleetDefinition(**changed)
        if found is None or not found.holds(db, definition, _kept_grid(fleet)):
            found = _surveyed(db, fleet, definition)
        _define(fleet, found)
        update_members(db, fleet, found)


def delete_fleet(db: Session, fleet: FleetRow) -> None:
    """Its versions, forecasts, backtests and schedules go too, and its jobs are cancelled."""
    cancel_jobs(db, fleet)
    remove_members(db, fleet)
    db.delete(fleet)


def require_table_size(members: int, steps: int, definition: FleetDefinition) -> None:
    members += len(definition.totals)
    if (values := members * steps * (3 + len(definition.quantiles))) > MAX_TABLE_VALUES:
        raise LimitError(
            f"{members:,} members and totals of {steps:,} steps make a table of {values:,} values, "
            f"and the limit is {MAX_TABLE_VALUES:,}. Use fewer members, steps or quantiles."
        )


def _kept_grid(fleet: FleetRow) -> Grid | None:
    """A fleet takes the grid that most of its members have, and keeps it once it is trained."""
    return None if fleet.training is None else fleet.grid


def _surveyed(db: Session, fleet: FleetRow, definition: FleetDefinition) -> Survey:
    for covariate in definition.past_covariates + definition.future_covariates:
        if isinstance(covariate, ColumnOf):
            column_at(db, covariate)
    return Survey.of(db, definition, _kept_grid(fleet), strictly=True)


def _define(fleet: FleetRow, found: Survey) -> None:
    definition, grid = found.definition, found.grid
    definition.check(grid)
    require_table_size(len(found.matches), definition.spec.timetable(grid).horizon, definition)
    fleet.frequency, fleet.timezone, fleet.phase = str(grid.frequency), grid.timezone, grid.phase
    fleet.definition = definition.model_dump()
