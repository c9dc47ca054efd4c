import numpy as np
import pytest

from elmig.axis import Axis
from elmig.errors import ElmigError, ElmigWarning
from elmig.processing.arranging import concatenate, transpose

AXES = [Axis(3, 0, 10, "Depth", "m"), Axis(2, 5, 20, "Distance", "m")]
PANEL = np.arange(6).reshape(2, 3)


def test_transpose_to_an_axis_that_was_not_there():
    samples, axes = transpose(PANEL, AXES, 13)
    np.testing.assert_array_equal(samples, PANEL.T[..., None])
    assert axes == [Axis(1), AXES[1], AXES[0]]


@pytest.mark.parametrize("plane", [11, 10, 2, 123, -12])
def test_a_plane_is_two_axes(plane):
    with pytest.raises(ElmigError, match="two axes"):
        transpose(PANEL, AXES, plane)


def test_concatenate_accepts_the_same_grid_in_other_units():
    next_door = [Axis(3, 0, 0.01, unit="km"), Axis(1, 45, 20)]
    samples, axes = concatenate([(PANEL, AXES), (PANEL[0], next_door)], 2)
    np.testing.assert_array_equal(samples, PANEL[[0, 1, 0]])
    assert axes == [AXES[0], Axis(3, 5, 20, "Distance", "m")]


def test_other_sampling_warns_and_other_sizes_are_refused():
    with pytest.warns(ElmigWarning, match="d1=10.*d1=5"):
        concatenate([(PANEL, AXES), (PANEL, [Axis(3, 0, 5), AXES[1]])])
    with pytest.raises(ElmigError, match=r"n1=3.*n1=2"):
        concatenate([(PANEL, AXES), (PANEL.T, AXES[::-1])])
