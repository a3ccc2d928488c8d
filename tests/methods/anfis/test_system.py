from dataclasses import replace

import numpy as np
import pytest

from wattcast.methods.anfis.clustering import deviations, fuzzy_c_means, memberships
from wattcast.methods.anfis.membership import MIN_WIDTH, SHAPES
from wattcast.methods.anfis.premises import Premises
from wattcast.methods.anfis.system import FuzzySystem

HAIMI = np.array([(19.3, 25.6), (25.6, 28.9), (28.9, 30), (30, 30.9), (30.9, 31.7), (31.7, 32.1)])


def two_triangles():
    """y = x, plus 1 on (0, 2) and less 1 on (3, 5)."""
    premises = Premises("triangle", "grid", np.array([[[0.0, 1, 2], [3, 4, 5]]]))
    departures = np.array([[0.0, 1], [0, -1]])
    return FuzzySystem(premises, np.array([1.0, 0]), departures, np.zeros(1), np.full(1, 4.0), 9)


def test_noors_system_gives_her_outputs():
    functions = np.array([[(773.0, 29.53), (848.1, 30.66)], [(775.3, 30.38), (850.3, 30.02)]])
    consequents = np.array([
        (0.2637, -0.2773, 26.08), (-0.05704, -0.2664, 284),
        (0.1978, 0.1369, -256.9), (-0.03521, 0.1068, -44.29),
    ])  # fmt: skip
    linear, premises = consequents.mean(axis=0), Premises("gaussian", "grid", functions)
    system = FuzzySystem(
        premises, linear, consequents - linear, np.full(2, 773), np.full(2, 850), np.inf
    )
    outputs = system.output(np.array([(790.0, 813), (817, 790), (832, 794)]))
    np.testing.assert_allclose(outputs, [15.165, 16.344, 16.799], atol=5e-4)


def test_fuzzy_c_means_finds_haimis_centres():
    centres = fuzzy_c_means(HAIMI, 2)
    np.testing.assert_allclose(centres, [(20.088, 26.012), (29.933, 30.964)], atol=5e-4)
    np.testing.assert_allclose(memberships(np.vstack([HAIMI, centres]), centres).sum(axis=1), 1)


def test_clusters_part_even_where_most_points_are_zero():
    points = np.concatenate([np.zeros(900), np.full(50, 4.0), np.full(50, 9.0)])[:, None]
    np.testing.assert_allclose(fuzzy_c_means(points, 3).ravel(), [0, 4, 9], atol=1e-3)


def test_a_cluster_gives_its_rule_a_centre_and_a_width():
    random = np.random.default_rng(0)
    points = np.vstack([random.normal(-9, 0.5, (500, 2)), random.normal(9, (1, 2), (500, 2))])
    premises = Premises.start(points, "gaussian", "fcm", 2)
    assert premises.rules.tolist() == [[0, 0], [1, 1]]
    expected = [[(-9, 0.5), (9, 1)], [(-9, 0.5), (9, 2)]]
    np.testing.assert_allclose(premises.parameters, expected, atol=0.15)
    assert (deviations(np.ones((5, 2)), np.ones((2, 2))) == 0).all()


@pytest.mark.parametrize(
    ("shape", "parameters", "grades"),
    [
        ("gaussian", (1, 2), np.exp([-1 / 8, 0, -1 / 8, -9 / 8])),
        ("bell", (1, 2, 1.5), (8 / 9, 1, 8 / 9, 8 / 35)),
        ("triangle", (-1, 1, 3.5), (0.5, 1, 0.6, 0)),
        ("trapezoid", (0, 0.5, 2, 6), (0, 1, 1, 0.5)),
    ],
)
def test_each_shape_follows_its_formula(shape, parameters, grades):
    found = np.exp(SHAPES[shape].log_grade(np.array([0.0, 1, 2, 4]), *parameters))
    np.testing.assert_allclose(found, grades, atol=1e-12)


@pytest.mark.parametrize("shape", SHAPES)
def test_no_step_can_collapse_a_function(shape):
    random = np.random.default_rng(1)
    start = Premises.start(random.normal(size=(20, 3)), shape, "grid", 4)
    moved = start.moved(random.normal(0, 5, start.parameters.size))
    near = moved.shape.middles(moved.parameters) + MIN_WIDTH / 2
    assert (moved.shape.log_grade(near, *moved.parameters.transpose(2, 0, 1)) > np.log(0.49)).all()


def test_the_linear_fit_answers_where_no_rule_fires():
    np.testing.assert_allclose(two_triangles().output(np.array([[1], [2.5], [4]])), [2, 2.5, 3])


def test_only_the_linear_fit_goes_on_past_the_training_range():
    steep = replace(two_triangles(), departures=np.array([[0.0, 0], [1, 0]]))
    np.testing.assert_allclose(steep.output(np.array([[100.0], [200]])), [104.4, 204.4])


def test_rules_move_the_output_no_further_than_their_reach():
    assert replace(two_triangles(), reach=0.25).output(np.array([[1.0]])) == 1.25
