"""Metrics, backtests, quantile calibration and comparisons."""
