"""Gradient-boosted trees, on the target or on what `linear` leaves of it."""
