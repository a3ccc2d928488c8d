"""Alembic migrations. They ship in the wheel; `wattcast migrate` runs them."""
