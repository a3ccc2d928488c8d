"""Small, quick settings of every method: name of the case -> (method, params)."""

CASES = {
    "seasonal_naive": ("seasonal_naive", {}),
    "seasonal_naive_box_cox": ("seasonal_naive", {"period": 24, "box_cox": "auto"}),
    "linear": ("linear", {}),
    "anfis": ("anfis", {}),
    "anfis_slots": ("anfis", {"slots": "day", "lags": [1], "update": False, "box_cox": 0.5}),
    "anfis_mixture": ("anfis_mixture", {"n_clusters": 2}),
}
