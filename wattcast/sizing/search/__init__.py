"""Finding the cheapest plant and its dispatch: exactly, or by a heuristic search."""
