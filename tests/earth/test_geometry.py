import numpy as np
import pytest

from elmig.earth.geometry import along_well, lay_out, seabed
from elmig.earth.grid import Grid
from elmig.errors import ElmigError

GRID = Grid(nz=6, dz=10, oz=100, nx=3, dx=50)


def water(*samples):
    return 500 * (np.arange(6) >= np.array(samples)[:, None])


def test_a_rolling_spread_loses_receivers_at_the_ends():
    survey = lay_out([0, 100], 5, [-50, 0, 50], 20, rolling=True, limits=(0, 100))
    np.testing.assert_array_equal(survey.receivers[..., 0], [[np.nan, 0, 50], [50, 100, np.nan]])
    assert survey.live(0).tolist() == [False, True, True]


def test_the_seabed_is_midway_between_samples_of_the_nearest_column():
    survey = lay_out(0, 100, [0, 24, 26, 100], seabed(water(3, 1, 0), GRID))
    assert survey.receivers[:, 1].tolist() == [125, 125, 105, 100]


def test_distances_in_a_well_follow_its_path():
    x, z = along_well([(0, 0), (0, 100), (300, 500)], [50, 350, 600])
    assert (x.tolist(), z.tolist()) == ([0, 150, 300], [50, 300, 500])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: lay_out([50, 150], 0, 0, 0, limits=(0, 100)), "source at x=150"),
        (lambda: lay_out(50, 0, 500, 0, limits=(0, 100)), "every receiver"),
        (lambda: lay_out([1, 2], [1, 2, 3], 0, 0), "differ in length"),
        (lambda: seabed(water(0, 0, 0), GRID), "no water"),
        (lambda: seabed(water(1, 6, 1), GRID)(np.array([50])), "all fluid at x=50"),
        (lambda: along_well([(0, 0), (0, 100)], [101]), "length of 100"),
    ],
)
def test_mistakes(mistake, message):
    with pytest.raises(ElmigError, match=message):
        mistake()
