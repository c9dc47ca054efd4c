import numpy as np
import pytest
from scipy.ndimage import convolve1d

from elmig.errors import ElmigError
from elmig.processing.smoothing import smooth

NOISE = np.random.default_rng(1).normal(size=(2, 9, 30))


def triangle(array, radius, axis):
    weights = (radius - abs(np.arange(1 - radius, radius))) / radius**2
    return convolve1d(array, weights, axis, mode="reflect")


@pytest.mark.parametrize("rect", [(1, 1), (2, 1), (7, 3), (1, 12)])
def test_triangle_with_mirrored_edges(rect):
    expected = triangle(triangle(NOISE, rect[0], -1), rect[1], -2)
    np.testing.assert_allclose(smooth(NOISE, rect), expected, atol=1e-12)


def test_repeat_and_box():
    expected = triangle(triangle(NOISE, 3, -1), 3, -1)
    np.testing.assert_allclose(smooth(NOISE, [3], repeat=2), expected, atol=1e-12)
    expected = convolve1d(NOISE, np.ones(5) / 5, mode="reflect")
    np.testing.assert_allclose(smooth(NOISE, [3], box=[True]), expected, atol=1e-12)


def test_diff_gives_the_slope_and_adj_its_adjoint():
    np.testing.assert_allclose(smooth(2.0 * np.arange(20), [3], diff=[True])[2:-3], 2)
    x, y = NOISE
    options = {"rect": [4, 2], "diff": [True, True], "box": [False, True], "repeat": 2}
    forward, adjoint = smooth(x, **options), smooth(y, adj=True, **options)
    assert np.vdot(forward, y) == pytest.approx(np.vdot(x, adjoint))


def test_slowness_keeps_the_vertical_traveltime():
    speed = np.repeat([1500.0, 4000, 2500], 20)
    assert (1 / smooth(speed, [8], slowness=True)).sum() == pytest.approx((1 / speed).sum())


def test_a_fluid_stays_one_and_does_not_leak():
    vs = np.repeat(np.float32([0, 300]), 10)
    np.testing.assert_array_equal(smooth(vs, [6], slowness=True), vs)


@pytest.mark.parametrize("slowness", [False, True])
def test_water_is_kept_and_has_no_effect_on_the_rock(slowness):
    depth, x = np.meshgrid(np.arange(30), np.arange(9))
    wet = depth < 8 + x // 2
    vp = np.where(wet, 1500, 2500) + 50 * NOISE[0]
    result = smooth(vp, [5, 3], slowness=slowness, water=~wet)
    np.testing.assert_array_equal(result[wet], vp[wet])
    assert result[~wet].std() < vp[~wet].std() / 3
    other = smooth(np.where(wet, 9000, vp), [5, 3], slowness=slowness, water=~wet)
    np.testing.assert_array_equal(result[~wet], other[~wet])


def test_nan_stays_local():
    trace = np.ones(30)
    trace[10] = np.nan
    assert list(np.flatnonzero(np.isnan(smooth(trace, [3])))) == [8, 9, 10, 11, 12]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"rect": [0]}, "count from 1"),
        ({"rect": [10**13]}, "samples, not metres"),
        ({"rect": [2], "slowness": True}, "negative"),
        ({"rect": [2], "water": np.ones(4)}, "one grid"),
        ({"rect": [2], "water": 1, "adj": True}, "plain smoothing"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(ElmigError, match=cause):
        smooth(NOISE, **options)
