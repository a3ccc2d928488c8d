"""Small, quick settings of every method: name of the case -> (method, params)."""

CASES = {
    "seasonal_naive": ("seasonal_naive", {}),
    "seasonal_naive_box_cox": ("seasonal_naive", {"period": 24, "box_cox": "auto"}),
    "linear": ("linear", {}),
}
