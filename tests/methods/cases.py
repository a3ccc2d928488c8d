"""Small, quick settings of every method: name of the case -> (method, params)."""

_TINY = {"width": 8, "patch": 6, "epochs": 2, "batches_per_epoch": 3}

CASES = {
    "arima": ("arima", {"outliers": True, "time_budget": 0.1}),
    "arima_slots": ("arima", {"slots": "day", "order": [1, 0, 0], "min_correlation": 0.15}),
    "transfer_function": ("transfer_function", {"time_budget": 0.05}),
    "seasonal_naive": ("seasonal_naive", {}),
    "seasonal_naive_box_cox": ("seasonal_naive", {"period": 24, "box_cox": "auto"}),
    "linear": ("linear", {}),
    "boosting": ("boosting", {"trees": 20}),
    "auto": ("auto", {"time_budget": 1.5}),
    "anfis": ("anfis", {}),
    "anfis_slots": ("anfis", {"slots": "day", "lags": [1], "update": False, "box_cox": 0.5}),
    "anfis_mixture": ("anfis_mixture", {"n_clusters": 2}),
    "lstm": ("lstm", _TINY),
    "lstm_transformer": ("lstm_transformer", {**_TINY, "dropout": 0.1}),
    "fedformer": ("fedformer", {**_TINY, "modes": 2}),
    "fedformer_wavelet": ("fedformer", {**_TINY, "block": "wavelet", "lstm_decoder": True}),
}
