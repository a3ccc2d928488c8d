"""Transforms, correlations and statistical tests, on plain arrays."""
