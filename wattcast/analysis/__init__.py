"""Transforms, correlations and statistical tests for identifying a model."""

from wattcast.analysis.linearity import terasvirta, terasvirta_on_lags
from wattcast.analysis.residuals import residual_tests

__all__ = ["residual_tests", "terasvirta", "terasvirta_on_lags"]
