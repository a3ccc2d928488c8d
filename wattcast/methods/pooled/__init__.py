"""Ridge regressions that a fleet fits together, and that each member then makes its own."""
