"""Creating, changing and deleting fleets."""

from sqlalchemy.orm import Session

from service.operations.definitions import ColumnOf
from service.operations.fleets.definitions import MAX_TABLE_VALUES, FleetDefinition
from service.operations.fleets.membership import (
    matching_columns,
    remove_members,
    update_members,
    usual_grid,
)
from service.operations.models.lifecycle import apply_changes, cancel_jobs
from service.operations.series.datasets import column_at
from service.store.lookup import add_named
from service.store.tables import FleetRow
from wattcast.arrays import Json
from wattcast.errors import LimitError


def create_fleet(
    db: Session, name: str, definition: FleetDefinition, retrain_on_drift: float | None
) -> FleetRow:
    fleet = FleetRow(name=name, retrain_on_drift=retrain_on_drift)
    _define(db, fleet, definition)
    update_members(db, add_named(db, fleet), strictly=True)
    return fleet


def change_fleet(db: Session, fleet: FleetRow, changes: Json) -> None:
    """Members and totals change at once, and the rest at the next training."""
    if changed := apply_changes(db, fleet, changes):
        _define(db, fleet, FleetDefinition(**changed))
        update_members(db, fleet, strictly=True)


def delete_fleet(db: Session, fleet: FleetRow) -> None:
    """Its versions, forecasts, backtests and schedules go too, and its jobs are cancelled."""
    cancel_jobs(db, fleet)
    remove_members(db, fleet)
    db.delete(fleet)


def require_table_size(members: int, steps: int, definition: FleetDefinition) -> None:
    if (values := members * steps * (3 + len(definition.quantiles))) > MAX_TABLE_VALUES:
        raise LimitError(
            f"{members:,} members of {steps:,} steps make a table of {values:,} values, and the "
            f"limit is {MAX_TABLE_VALUES:,}. Use fewer members, steps or quantiles."
        )


def _define(db: Session, fleet: FleetRow, definition: FleetDefinition) -> None:
    """A fleet takes the grid that most of its members have, and keeps it once it is trained."""
    for covariate in definition.past_covariates + definition.future_covariates:
        if isinstance(covariate, ColumnOf):
            column_at(db, covariate)
    matches = matching_columns(db, definition, strictly=True)
    if fleet.training is None:
        grid = usual_grid(matches)
        fleet.frequency = str(grid.frequency)
        fleet.timezone = grid.timezone
        fleet.phase = grid.phase
    definition.check(fleet.grid)
    require_table_size(len(matches), definition.spec.timetable(fleet.grid).horizon, definition)
    fleet.definition = definition.model_dump()
