import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.signal import lfilter

from tests.methods.box_jenkins.generated import arma
from wattcast.methods.box_jenkins import recursion

polynomials = st.lists(st.integers(-30, 30), min_size=1, max_size=6).map(
    lambda tenths: np.r_[1, np.array(tenths) / 10]
)


@given(polynomials)
def test_the_root_radius_is_that_of_the_roots(polynomial):
    radius = np.abs(np.roots(polynomial)).max()
    assert recursion.root_radius(polynomial) == approx(radius, abs=1e-3)


@given(polynomials)
def test_stabilising_leaves_every_root_inside_and_a_stable_polynomial_alone(polynomial):
    before, stable = polynomial.copy(), np.abs(np.roots(polynomial)).max() < 0.99
    recursion.stabilise(polynomial)
    assert np.abs(np.roots(polynomial)).max() < 1
    assert not stable or (polynomial == before).all()


@given(polynomials, polynomials)
def test_the_sparse_filter_is_scipys(numerator, denominator):
    values = arma(12)
    expected = lfilter(numerator, denominator, values)
    assert recursion.filtered(numerator, denominator, values) == approx(expected)
