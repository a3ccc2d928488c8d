"""Steps that every method shares, fitted on training rows only."""
