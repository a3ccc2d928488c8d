import numpy as np
import pytest

from tests.synthetic import dataset
from wattcast.methods.auto.online import OnlineWeights

DATA, ORIGINS = dataset(np.zeros(24 * 40)), 24 * np.array([10, 15, 30])
ONLINE = OnlineWeights.fit(DATA.rows(0, 240), 24, usual_error=1.0)
PROBES = ONLINE.probes(DATA, ORIGINS, 24)


def errors_of(*biases):
    noise = np.random.default_rng(0).normal(size=(len(PROBES), 24))
    return np.array([noise + bias for bias in biases])


def weights(errors):
    return ONLINE.at(ORIGINS, np.array([0.5, 0.5]), PROBES, errors)


def test_weight_moves_to_the_member_that_has_lately_been_right():
    at_training, soon, later = weights(errors_of(0, 2))[0]
    assert at_training == 0.5 and 0.7 < soon < later < 1


def test_members_whose_errors_offset_each_other_keep_their_weights():
    np.testing.assert_allclose(weights(errors_of(-2, 2)), 0.5, atol=0.1)


def test_errors_from_an_origin_on_have_no_bearing_on_its_weights():
    errors = errors_of(0, 2)
    expected = weights(errors)[:, 1]
    errors[0, ORIGINS[1] <= PROBES] = 100
    assert weights(errors)[:, 1] == pytest.approx(expected)
