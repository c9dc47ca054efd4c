import numpy as np
import pytest

from elmig.axis import Axis
from elmig.errors import ElmigError
from elmig.processing.resampling import regridded, resample

OLD = Axis(1001, 0, 0.002)


def burst(time, frequency):
    t = time.values - 1
    return np.cos(2 * np.pi * frequency * t) * np.exp(-((t / 0.2) ** 2))


@pytest.mark.parametrize(
    "new", [Axis(2857, 0, 0.0007), Axis(900, 0.0013, 0.002), Axis(286, 0, 0.007)]
)
def test_sinc_matches_the_signal_itself(new):
    frequency = 0.75 * 0.5 / max(new.d, OLD.d)
    result = resample(burst(OLD, frequency), [OLD], [new])
    np.testing.assert_allclose(result, burst(new, frequency), atol=1e-3)


def test_sinc_removes_what_would_alias():
    assert abs(resample(burst(OLD, 66), [OLD], [Axis(251, 0, 0.008)])).max() < 1e-3


def test_sinc_keeps_a_constant_to_the_ends_and_is_zero_beyond():
    result = resample(np.ones(5), [Axis(5)], [Axis(12, -0.9, 0.5)])
    np.testing.assert_allclose(result, [0] + [1] * 10 + [0])


def test_linear_is_exact_on_a_plane():
    def plane(z, x):
        return 1500 + 2 * z.values + 0.5 * x.values[:, None]

    old, new = [Axis(11, 0, 10), Axis(5, 0, 25)], [Axis(30, 5, 3), Axis(3, 100, -40)]
    np.testing.assert_allclose(resample(plane(*old), old, new, "linear"), plane(*new))


@pytest.mark.parametrize("method", ["linear", "nearest"])
def test_a_seabed_gains_no_speeds_between_zero_and_the_slowest_rock(method):
    vs = np.float32([[0, 0, 300, 900], [0, 400, 500, 900], [0, 0, 0, 700]])
    result = resample(vs, [Axis(4), Axis(3)], [Axis(40, -0.3, 0.1), Axis(21, 0, 0.1)], method)
    assert (result[:, :8] == 0).all()
    assert (result[result != 0].min(), result.max()) == (300, 900)


def test_nearest_keeps_an_interface_midway_and_the_type():
    result = resample(np.int32([1, 2]), [Axis(2, 0, 10)], [Axis(4, -2.5, 5)], "nearest")
    assert (result.tolist(), result.dtype) == ([1, 1, 2, 2], np.int32)


def test_what_is_not_given_reaches_the_end():
    old = Axis(4, 0, 0.1, "Time", "s")
    assert regridded(old, 1, None, None, 0.05) == Axis(7, 0, 0.05, "Time", "s")
    assert regridded(old, 1, 7, None, None).d == pytest.approx(0.05)
    assert regridded(old, 1, None, 0.1, None).n == 3


@pytest.mark.parametrize(("n", "o", "d"), [(None, None, 0), (None, None, -1), (5, 3000, 1)])
def test_refusals(n, o, d):
    with pytest.raises(ElmigError):
        regridded(OLD, 1, n, o, d)
