"""Transforms, correlations and statistical tests for identifying a model."""
