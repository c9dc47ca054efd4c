import numpy as np
import pytest

from elmig.axis import Axis
from elmig.errors import ElmigError, ElmigWarning
from elmig.processing.windowing import window

AXES = [Axis(10, 0, 0.1, "Time", "s"), Axis(4, 30, -10, "Depth"), Axis(3, label="Shot")]
CUBE = np.arange(120).reshape(3, 4, 10)


@pytest.mark.parametrize(
    ("limits", "kept", "o", "d"),
    [
        ({"f1": 3}, np.s_[3:], 0.3, 0.1),
        ({"f1": -3, "n1": 2}, np.s_[7:9], 0.7, 0.1),
        ({"f1": 1, "j1": 4}, np.s_[1::4], 0.1, 0.4),
        ({"min1": 0.26, "max1": 0.64}, np.s_[3:7], 0.3, 0.1),
        ({"d1": 0.2, "max1": 0.7}, np.s_[:8:2], 0, 0.2),
        ({"f1": 1, "min1": 0.5, "n1": 2, "max1": 0.9, "j1": 2, "d1": 0.3}, np.s_[1:4:2], 0.1, 0.2),
    ],
)
def test_indices_and_coordinates(limits, kept, o, d):
    part, axes = window(CUBE, AXES, **limits)
    np.testing.assert_array_equal(part, CUBE[..., kept])
    assert axes == [Axis(part.shape[-1], o, d, "Time", "s"), *AXES[1:]]


def test_squeeze_moves_an_axis_to_the_end_with_its_place():
    part, axes = window(CUBE, AXES, min2=10, n2=1)
    np.testing.assert_array_equal(part, CUBE[:, 2])
    assert axes == [AXES[0], AXES[2], Axis(1, 10, -10, "Depth")]
    assert window(CUBE, AXES, n2=1, squeeze=False)[0].shape == (3, 1, 10)


def test_a_spacing_that_is_no_multiple_warns():
    with pytest.warns(ElmigWarning, match=r"d1 is 0\.2"):
        window(CUBE, AXES, d1=0.23)


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ({"f1": 10}, "0 to 9"),
        ({"f1": 5, "n1": 6}, "1 to 5"),
        ({"max1": 900}, "from 0 to 0.9 s"),
        ({"min1": 0.5, "max1": 0.2}, "swap"),
        ({"d1": 0.01}, "resample"),
        ({"f5": 1}, "outside axis 5"),
        ({"first1": 1}, "no limit"),
    ],
)
def test_refusals(limits, cause):
    with pytest.raises(ElmigError, match=cause):
        window(CUBE, AXES, **limits)
