"""The inputs of `linear` and `boosting`: calendar, holidays, weather, sun and recent readings."""
