"""Which forecasts to score, and their metrics."""
