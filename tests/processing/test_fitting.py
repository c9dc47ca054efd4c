from functools import reduce

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.optimize import lsq_linear

from elmig import smooth
from elmig.errors import ElmigError
from elmig.splines import natural_basis

pytestmark = pytest.mark.filterwarnings("error")


def cardinal(count, spacing):
    knots = np.arange(0, count, spacing)
    return CubicSpline(knots, np.eye(len(knots)), bc_type="natural")(np.arange(count))


def seabed(shape):
    """1 in the solid under a slope that leaves some knots with no data."""
    index = np.indices(shape)
    return (index[-1] >= 3 + index[-2]).astype(float)


@pytest.mark.parametrize("knot", [(4, 3, 2), (4, 1, 1), (1, 6, 1), (12, 1, 4), (24, 12, 4)])
@pytest.mark.parametrize("masked", [False, True])
def test_the_fit_is_that_of_a_dense_solve(knot, masked):
    samples = np.random.default_rng(0).normal(size=(5, 13, 25))
    solid = seabed(samples.shape) > 0 if masked else np.ones(samples.shape, bool)
    design = reduce(np.kron, map(cardinal, samples.shape, knot[::-1]))[solid.ravel()]
    expected = samples.copy()
    expected[solid] = design @ np.linalg.lstsq(design, samples[solid], rcond=1e-12)[0]
    fitted = smooth(samples, knot=knot, water=solid, overshoot=True)
    np.testing.assert_allclose(fitted, expected, atol=1e-5)


def test_the_bounded_fit_is_that_of_a_dense_solve():
    solid = seabed((13, 41)) > 0
    samples = np.where(np.indices(solid.shape).T.dot([-0.6, 1]).T > 18, 1800.0, 250.0)
    bases = [natural_basis(np.arange(0.0, n, 4), np.arange(n)).toarray() for n in solid.shape]
    design = np.kron(*bases)[solid.ravel()]
    design = design[:, design.any(axis=0)]
    low, high = np.array([[f(samples[solid][c > 0]) for c in design.T] for f in (min, max)])
    best = lsq_linear(design, samples[solid], (low, high + 1e-9), "bvls", tol=1e-14)
    fitted = smooth(samples, knot=[4, 4], water=solid)
    np.testing.assert_allclose(fitted[solid], design @ best.x, rtol=1e-5)


def test_a_natural_spline_is_kept():
    spline = cardinal(21, 5) @ np.random.default_rng(0).normal(size=(5, 4)) @ cardinal(31, 10).T
    np.testing.assert_allclose(smooth(spline, knot=[10, 5], overshoot=True), spline, atol=1e-12)


@pytest.mark.parametrize("overshoot", [False, True])
def test_a_plane_is_kept_whatever_the_spacing(overshoot):
    x, z = np.indices((23, 38))
    plane = 1500 + 7.0 * z - 3 * x
    np.testing.assert_allclose(smooth(plane, knot=[7, 99], overshoot=overshoot), plane, rtol=1e-6)
    fitted = smooth(1 / plane, knot=[7, 5], slowness=True, overshoot=overshoot)
    np.testing.assert_allclose(fitted, 1 / plane, rtol=1e-6)


def test_a_jump_does_not_ring_unless_it_may():
    vs = np.repeat([0, 100, 1800], [13, 40, 48])
    fitted = smooth(vs, knot=[10], slowness=True)
    assert not fitted[:13].any()
    assert (fitted[13], fitted[-1]) == (100, 1800)
    assert np.diff(fitted).min() >= 0
    with pytest.raises(ElmigError, match="negative slowness"):
        smooth(vs, knot=[10], slowness=True, overshoot=True)


def test_an_isotropic_layer_stays_so_away_from_its_edges():
    fitted = smooth(np.repeat([0.2, 0, 0.2], [30, 61, 30]), knot=[5])
    assert fitted.min() == 0
    assert not fitted[50:71].any()


@pytest.mark.parametrize("overshoot", [False, True])
def test_water_takes_no_part(overshoot):
    solid = seabed((30, 25))
    samples = np.where(solid, 2000, np.nan)
    np.testing.assert_allclose(
        smooth(samples, knot=[3, 3], water=solid, overshoot=overshoot), samples
    )
    np.testing.assert_array_equal(smooth(samples, knot=[3], water=0), samples)


def test_the_spline_comes_after_the_triangle():
    samples = np.random.default_rng(0).normal(size=41)
    both = smooth(samples, [4], knot=[5])
    np.testing.assert_array_equal(both, smooth(smooth(samples, [4]), knot=[5]))


@pytest.mark.parametrize(
    ("samples", "keys", "message"),
    [
        ([1, np.nan, 2], {"knot": [2]}, "NaN"),
        ([1, 1j, 2], {"knot": [2]}, "complex"),
        ([1, 2, 3], {"knot": [0]}, "from 1"),
        ([1, 2, 3], {"knot": [2], "diff": [True]}, "leave out knot"),
        ([1, 2, 3], {"overshoot": True}, "for a spline"),
    ],
)
def test_mistakes(samples, keys, message):
    with pytest.raises(ElmigError, match=message):
        smooth(samples, **keys)
