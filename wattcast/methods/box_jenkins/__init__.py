"""ARIMA and transfer-function models (Box and Jenkins 1976), on one estimator."""
