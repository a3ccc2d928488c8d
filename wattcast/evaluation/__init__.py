"""Experiments that train models: backtests, comparisons and promotion trials."""
