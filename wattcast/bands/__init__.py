"""From point forecasts to quantiles, by the errors that a model has made."""
