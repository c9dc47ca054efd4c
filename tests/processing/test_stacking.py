import numpy as np
import pytest

from elmig.errors import ElmigError
from elmig.processing.stacking import stack

CUBE = np.random.default_rng(4).normal(size=(3, 4, 5))


@pytest.mark.parametrize("axis", [0, 1, 2, 3])
@pytest.mark.parametrize("method", ["mean", "sum", "min", "max", "prod"])
def test_against_numpy(method, axis):
    expected = getattr(np, method)(CUBE, axis=-axis if axis else None)
    np.testing.assert_allclose(stack(CUBE, axis, method), expected, strict=True)


def test_zeros_do_not_count():
    traces = [[3, 0, 0], [-3, 4, 0], [0, 0, 0]]
    assert stack(traces).tolist() == [0, 4, 0]
    assert stack(traces, method="rms").tolist() == [3, 4, 0]


def test_the_last_scale_serves_for_the_rest():
    np.testing.assert_allclose(stack(CUBE, 3, "sum", [1, -2]), CUBE[0] - 2 * CUBE[1:].sum(0))


def test_a_long_axis_loses_no_precision():
    assert stack(np.full(2**21 + 5, 0.1, np.float32), 1) == np.float32(0.1)


def test_complex_samples_have_no_order():
    with pytest.raises(ElmigError, match="no max"):
        stack(CUBE * 1j, method="max")
