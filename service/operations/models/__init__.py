"""Models: their definitions, versions, forecasts, backtests and live accuracy."""
