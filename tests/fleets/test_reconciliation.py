import numpy as np
import pytest

from wattcast.fleets.reconciliation import Covariances, adjustments
from wattcast.fleets.tables import MEAN, reconciled

MEMBERSHIP = np.array([[1, 1, 1, 1], [1, 1, 0, 0]], bool)
SUMMING = np.vstack([np.eye(4), MEMBERSHIP])


def errors(steps=300):
    random = np.random.default_rng(0)
    members = random.normal(size=(4, steps)) * [[1], [2], [3], [1]] + random.normal(size=steps)
    return SUMMING @ members + random.normal(size=(6, steps))


def test_it_is_mint_with_shrinkage_as_the_papers_write_it():
    own, means = errors(), np.random.default_rng(1).normal(0, 0.3, (6, 3))
    steps, sample = own.shape[1], own @ own.T / own.shape[1]
    scores = own / np.sqrt(np.diag(sample))[:, None]
    products, apart = scores[:, None] * scores[None], ~np.eye(6, dtype=bool)
    variances = products.var(axis=2, ddof=1) / steps
    share = max(variances[apart].sum() / (products.mean(axis=2)[apart] ** 2).sum(), 0.05)
    weights = np.linalg.inv(share * np.diag(np.diag(sample)) + (1 - share) * sample)
    expected = SUMMING @ np.linalg.solve(SUMMING.T @ weights @ SUMMING, SUMMING.T @ weights @ means)
    np.testing.assert_allclose(
        means + adjustments(means, MEMBERSHIP, Covariances.fit(own, MEMBERSHIP)), expected
    )


def test_an_implausible_gap_moves_no_member_and_leaves_the_other_totals_their_say():
    covariances, means = Covariances.fit(errors(), MEMBERSHIP), np.array([[1.0, 1, 1, 1, 4, 3]]).T
    means[3] = 1000
    alone = Covariances.fit(errors()[[0, 1, 2, 3, 5]], MEMBERSHIP[1:])
    expected = adjustments(means[[0, 1, 2, 3, 5]], MEMBERSHIP[1:], alone)[:4]
    assert np.abs(expected).max() > 0.01
    np.testing.assert_allclose(adjustments(means, MEMBERSHIP, covariances)[:4], expected, atol=0.02)


def test_few_errors_are_trusted_less_than_many():
    few, many = (Covariances.fit(errors(steps), MEMBERSHIP).shrinkage for steps in (12, 60))
    assert 1 >= few > many > 0.05


def test_totals_add_up_even_where_a_bound_holds_a_member_back():
    means = np.array([0.45, 10, 10, 10, 28.5, 8.5])
    tables = (means[:, None] + [0, 0, 0, -0.4, 0.4])[..., None]
    made = reconciled(tables, [(0, None)] * 6, MEMBERSHIP, Covariances.fit(errors(), MEMBERSHIP))
    assert made.min() == 0
    np.testing.assert_allclose(made[4:, MEAN], MEMBERSHIP @ made[:4, MEAN])
    assert np.ptp(made[4, 3:]) == pytest.approx(0.8), "a total keeps its own bands"
