"""Many series under one definition: a shared search, each member's model, and their totals."""
