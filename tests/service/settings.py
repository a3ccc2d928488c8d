"""A value for each setting of a model or a fleet, none of them its default."""

SETTINGS = {
    "method": "linear",
    "horizon": 5,
    "params": {"box_cox": 0.5},
    "past_covariates": ["wind"],
    "future_covariates": ["temp"],
    "quantiles": [0.2, 0.8],
    "seed": 7,
    "reading_delay": "PT2H",
    "leave_out": [{"start": "2024-03-05T00:00:00+01:00", "end": "2024-03-06T00:00:00+01:00"}],
    "weather_scenarios": {"after": "P2D", "years": 3},
    "retrain_on_drift": 2.5,
}
DELIVERY = {"issue_time": "09:30", "days_ahead": 2, "days": 3}
"""The one setting that cannot stand beside the others: it takes the place of the horizon."""
