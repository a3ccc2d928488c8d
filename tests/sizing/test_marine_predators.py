import numpy as np
import pytest

from wattcast.sizing.marine_predators import minimise


def sphere(x):
    return ((x - 1.5) ** 2).sum(axis=1)


def rosenbrock(x):
    return (100 * (x[:, 1:] - x[:, :-1] ** 2) ** 2 + (1 - x[:, :-1]) ** 2).sum(axis=1)


def rastrigin(x):
    return (10 + (x - 1) ** 2 - 10 * np.cos(2 * np.pi * (x - 1))).sum(axis=1)


def ackley(x):
    bowl, ripples = np.sqrt((x**2).mean(axis=1)), np.cos(2 * np.pi * x).mean(axis=1)
    return 20 + np.e - 20 * np.exp(-0.2 * bowl) - np.exp(ripples)


def box(dimensions, half_width=5.0):
    return np.full(dimensions, -half_width), np.full(dimensions, half_width)


@pytest.mark.parametrize(
    ("function", "dimensions", "at"),
    [(sphere, 5, 1.5), (rosenbrock, 2, 1), (rastrigin, 3, 1), (ackley, 10, 0)],
)
def test_finds_the_minimum_of_standard_functions(function, dimensions, at):
    found = minimise(function, *box(dimensions), agents=50, iterations=200)
    assert found.value < 1e-4
    assert found.position == pytest.approx(at, abs=0.01)


def test_reports_a_best_and_a_mean_that_never_rise():
    found = minimise(rastrigin, *box(3), iterations=30)
    assert len(found.best_by_iteration) == len(found.mean_by_iteration) == 30
    assert (np.diff(found.best_by_iteration) <= 0).all()
    assert (np.diff(found.mean_by_iteration) <= 0).all()
    assert (found.mean_by_iteration >= found.best_by_iteration).all()


def test_the_seed_decides_the_run():
    a, b, c = (minimise(sphere, *box(3), iterations=10, seed=seed).value for seed in (1, 1, 2))
    assert a == b != c


def test_never_looks_outside_the_bounds():
    lower, upper = np.array([2.0, -3, 7]), np.array([3.0, -1, 7])

    def guarded(x):
        assert ((lower <= x) & (x <= upper)).all()
        return sphere(x)

    assert minimise(guarded, lower, upper).position == pytest.approx([2, -1, 7], abs=1e-3)


def test_stops_early_when_patience_runs_out():
    found = minimise(lambda x: np.ones(len(x)), *box(2), patience=5)
    assert len(found.best_by_iteration) == 6


def test_a_floor_saves_evaluations_and_changes_nothing():
    counts = []

    def counted(x):
        counts.append(len(x))
        return sphere(x)

    pruned = minimise(counted, *box(3), iterations=20, floor=lambda x: 0.9 * sphere(x))
    plain = minimise(sphere, *box(3), iterations=20)
    assert (pruned.mean_by_iteration == plain.mean_by_iteration).all()
    assert sum(counts) < 0.8 * 100 * 41


def test_avoids_where_the_function_is_undefined():
    found = minimise(lambda x: np.where(x[:, 0] < 0, np.nan, sphere(x)), *box(2))
    assert found.position == pytest.approx(1.5, abs=1e-3)
