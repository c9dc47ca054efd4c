import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from elmig.splines import choose_knots, fit_curve, natural_basis

X = np.sort(np.random.default_rng(0).uniform(0, 1000, 60))
NOISE = np.random.default_rng(1).normal(size=X.size)
FINE = np.linspace(X[0], X[-1], 301)


def cardinal(knots, x):
    """A basis of the same splines that owes nothing to B-splines."""
    return CubicSpline(knots, np.eye(len(knots)), bc_type="natural")(x)


@pytest.mark.parametrize("spacing", [1e-300, 70, 300, 500, 1e9])
def test_the_fit_is_that_of_a_dense_solve(spacing):
    knots = choose_knots(X, spacing)
    weights = np.linalg.lstsq(cardinal(knots, X), NOISE, rcond=None)[0]
    expected = cardinal(knots, FINE) @ weights
    np.testing.assert_allclose(fit_curve(X, NOISE, spacing, FINE), expected, atol=1e-8)


@pytest.mark.parametrize("spacing", [1, 200, 5000])
def test_a_line_is_kept_at_map_coordinates(spacing):
    fitted = fit_curve(X + 6e6, 3 * X + 7, spacing, FINE + 6e6)
    np.testing.assert_allclose(fitted, 3 * FINE + 7, atol=1e-5)


def test_knots_are_even_where_the_points_allow():
    assert choose_knots(np.arange(13.0), 3.2).tolist() == [0, 3, 6, 9, 12]


def test_the_basis_is_a_partition_of_unity():
    basis = natural_basis(choose_knots(X, 150), FINE).toarray()
    assert basis.min() >= 0
    np.testing.assert_allclose(basis.sum(axis=1), 1)


def test_curvature_is_continuous_and_zero_at_the_ends():
    knots = choose_knots(X, 200)

    def curvature(side, places):
        # This one-sided difference is exact for a cubic.
        steps = [fit_curve(X, NOISE, 200, places + side * k) for k in range(4)]
        return np.dot([2, -5, 4, -1], steps)

    after, before = curvature(1, knots[:-1]), curvature(-1, knots[1:])
    assert np.abs(after).max() > 1e-6
    np.testing.assert_allclose([*after, 0], [0, *before], atol=1e-13)


def test_the_error_falls_as_the_fourth_power_of_the_spacing():
    x = np.linspace(0, 2 * np.pi, 1025)
    errors = [np.abs(fit_curve(x, np.sin(x), x[-1] / n, x) - np.sin(x)).max() for n in (32, 64)]
    assert np.log2(errors[0] / errors[1]) == pytest.approx(4, abs=0.1)


def test_noise_in_a_cluster_does_not_swing_across_the_gaps():
    x = np.array([0, 499, 500, 501, 1000.0])
    assert np.abs(fit_curve(x, np.array([0, 1, 0, -1, 0.0]), 100, np.arange(1001.0))).max() < 1


def test_a_held_end_is_met_and_the_rest_is_still_the_best_fit():
    fitted = fit_curve(X, NOISE, 200, X, (True, False))
    assert fitted[0] == pytest.approx(NOISE[0])
    others = cardinal(choose_knots(X, 200), X)[:, 1:]
    np.testing.assert_allclose(others.T @ (fitted - NOISE), 0, atol=1e-10)
