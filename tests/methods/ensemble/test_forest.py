import lightgbm
import numpy as np

from wattcast.methods.ensemble.forest import DEPTH, Forest


def test_the_arrays_predict_as_lightgbm_does():
    random = np.random.default_rng(0)
    features = random.integers(-127, 128, (1100, 5)).astype(np.int8) // [1, 1, 40, 100, 1]
    target = np.sign(features[:, 0]) * features[:, 1] + 30 * (features[:, 2] == 0) + features[:, 3]
    settings = {"max_depth": DEPTH, "num_leaves": 40, "min_data_in_leaf": 5, "verbose": -1}
    booster = lightgbm.train(settings, lightgbm.Dataset(features.astype(float), target), 20)
    made = Forest.of(booster).predict(np.ascontiguousarray(features.T, np.int8))
    np.testing.assert_allclose(made, booster.predict(features.astype(float)), atol=1e-3)
