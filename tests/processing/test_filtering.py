import numpy as np
import pytest
from scipy import signal

from elmig.axis import Axis
from elmig.errors import ElmigError
from elmig.processing.filtering import bandpass

TIME = Axis(300, 0, 0.004)
TRACES = np.random.default_rng(2).normal(size=(2, 300))


def butterworth(low_poles, flo, high_poles, fhi):
    low_cut = signal.butter(low_poles, flo, "highpass", fs=250, output="sos")
    return np.vstack([low_cut, signal.butter(high_poles, fhi, fs=250, output="sos")])


@pytest.mark.parametrize(("flo", "fhi"), [(8, 40), (0.2, 124)])
def test_zero_phase_is_half_the_poles_run_both_ways(flo, fhi):
    padded = np.pad(TRACES, [(0, 0), (20000, 20000)])
    expected = signal.sosfiltfilt(butterworth(2, flo, 3, fhi), padded)[:, 20000:-20000]
    np.testing.assert_allclose(bandpass(TRACES, TIME, flo, fhi, nplo=4), expected, atol=1e-6)


def test_minimum_phase_is_the_recursive_filter():
    expected = signal.sosfilt(butterworth(6, 1, 5, 40), TRACES)
    result = bandpass(TRACES, TIME, 1, 40, nphi=5, phase=True)
    np.testing.assert_allclose(result, expected, atol=1e-6)


def test_the_end_does_not_wrap_to_the_start():
    assert abs(bandpass(np.eye(300)[-1], TIME, 10, 40)[:50]).max() < 1e-9


def test_milliseconds_complex_traces_and_no_corners():
    result = bandpass(TRACES[0] + 1j * TRACES[1], Axis(300, 0, 4, unit="ms"), fhi=30)
    np.testing.assert_allclose([result.real, result.imag], bandpass(TRACES, TIME, fhi=30))
    np.testing.assert_allclose(bandpass(TRACES, TIME), TRACES, atol=1e-12)


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"fhi": 200}, "Nyquist.*125"), ({"flo": 30, "fhi": 20}, "not below"), ({"nplo": 99}, "64")],
)
def test_refusals(options, cause):
    with pytest.raises(ElmigError, match=cause):
        bandpass(TRACES, TIME, **options)
