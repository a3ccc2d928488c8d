import numpy as np
from pytest import approx

from wattcast.statistics.elimination import eliminate_regressors


def regression():
    """Columns 0 and 2 explain the target, the first one more; columns 1 and 3 are noise."""
    x = np.random.default_rng(0).normal(size=(200, 5))
    table = np.column_stack([x[:, :4], 3 * x[:, 0] + x[:, 2] + 0.1 * x[:, 4]])
    return table, table.T @ table


def test_the_weakest_regressors_go_first():
    _, products = regression()
    for count, left in ((2, [0, 2]), (1, [0]), (0, [])):
        kept = eliminate_regressors(products, [0, 1, 2, 3], lambda k, *_, n=count: len(k) == n)
        assert kept == left


def test_the_stopping_rule_is_told_what_a_refit_without_the_weakest_would_lose():
    (table, products), told = regression(), []
    eliminate_regressors(products, [0, 2], lambda _, slopes, added: told.append(added) or True)
    both, alone = (np.linalg.lstsq(table[:, kept], table[:, -1])[1][0] for kept in ([0, 2], [0]))
    assert told == [approx(alone - both)]
