"""Forecasting methods: the interface, the registry, and one module or folder a method."""
