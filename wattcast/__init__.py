"""Forecasting of load, PV and wind, and sizing of PV and batteries: arrays in, results out."""

__version__ = "0.1.0"
