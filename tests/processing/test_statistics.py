import numpy as np
import pytest

from elmig.processing.statistics import attributes, attributes_of_pieces


@pytest.mark.parametrize("lval", [0, 1, 2, 5])
def test_pieces_agree_with_numpy_far_from_zero(lval):
    array = 1e6 + np.random.default_rng(5).normal(size=(7, 11))
    found = attributes_of_pieces(np.array_split(array.ravel(), 6), array.shape, lval)
    expected = [array.mean(), array.std(ddof=1), np.sqrt(np.mean(array**2))]
    assert [found.mean, found.std, found.rms] == pytest.approx(expected, rel=1e-9)
    assert found.norm == pytest.approx(np.linalg.norm(array.ravel(), lval))
    assert found.max == array[found.max_at] == array.max()
    assert found.min == array[found.min_at] == array.min()


def test_nan_is_counted_and_left_out():
    found = attributes([np.nan, 0, 4, 4])
    assert (found.nan, found.nonzero, found.samples) == (1, 2, 4)
    assert (found.min, found.max_at, found.mean) == (0, (2,), pytest.approx(8 / 3))
    nothing = attributes([np.nan])
    assert np.isnan([nothing.mean, nothing.rms, nothing.max]).all()


def test_complex_samples_are_ranked_by_magnitude():
    found = attributes([3 + 4j, -6, 1j])
    assert (found.min, found.max, found.rms) == (1j, -6, pytest.approx((62 / 3) ** 0.5))
