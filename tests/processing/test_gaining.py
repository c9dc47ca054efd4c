import numpy as np
import pytest

from elmig.axis import Axis
from elmig.errors import ElmigError
from elmig.processing.gaining import gain


def test_powers_of_time_are_in_seconds_and_of_depth_in_its_unit():
    t = np.array([0, 0.5, 1, 1.5])
    result = gain(np.ones(4), Axis(4, 0, 500, unit="ms"), tpow=2, epow=-1, scale=3)
    np.testing.assert_allclose(result, 3 * t**2 * np.exp(-t))
    np.testing.assert_allclose(gain(np.ones(3), Axis(3, 0, 10, unit="m"), tpow=-1), [0, 0.1, 0.05])


def test_agc_divides_by_the_local_rms_over_any_range_of_amplitudes():
    trace = np.random.default_rng(3).normal(size=60) * np.logspace(0, -25, 60)
    rms = [np.sqrt(np.mean(trace[max(i - 5, 0) : i + 6] ** 2)) for i in range(60)]
    np.testing.assert_allclose(gain(trace, Axis(60, 0, 0.01), agc=0.1), trace / rms)


def test_balance_leaves_a_dead_trace_dead():
    result = gain([[3, -3, 3], [0, 0, 0]], Axis(3), agc=2, balance=True)
    np.testing.assert_allclose(result, [[1, -1, 1], [0, 0, 0]])


@pytest.mark.parametrize("options", [{"epow": 1}, {"agc": 0.5}])
def test_values_meant_for_time_are_refused_in_depth(options):
    with pytest.raises(ElmigError, match=next(iter(options))):
        gain(np.ones(300, np.float32), Axis(300, 0, 10, unit="m"), **options)
