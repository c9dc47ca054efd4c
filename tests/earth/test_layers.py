from dataclasses import replace

import numpy as np
import pytest

from elmig.earth.grid import Grid
from elmig.earth.layers import Horizon, grid_layers
from elmig.errors import ElmigError, ElmigWarning

GRID = Grid(nz=201, dz=5, nx=101, dx=10)


def numbers(*horizons, **options):
    return grid_layers({"k": range(len(horizons) + 1)}, horizons, GRID, **options)["k"]


def depths(horizon):
    return GRID.z.values[numbers(horizon).argmax(axis=1)]


@pytest.mark.parametrize(("top", "first"), [(602.5, 605), (600.1, 605), (600, 600)])
def test_a_sample_belongs_to_the_layer_that_holds_its_centre(top, first):
    assert (depths(top) == first).all()


def test_a_fold_is_round_at_its_crest_and_level_beyond_its_ends():
    points = [(200, 700), (500, 400), (800, 700)]
    fold = depths(Horizon(points))
    assert fold[[0, 20, 50, 80, 100]].tolist() == [700, 700, 400, 700, 700]
    assert fold.min() == 400
    assert fold[47] <= 405 < depths(Horizon(points, corners=[1]))[47] == 430
    assert (depths(Horizon(points[::-1])) == fold).all()


def test_faults_are_straight_between_corners():
    normal = depths(Horizon([(0, 400), (400, 400), (500, 600), (1000, 600)], corners=[1, 2]))
    assert (normal == np.interp(GRID.x.values, [400, 500], [400, 600])).all()
    vertical = depths(Horizon([(0, 400), (405, 400), (405, 600), (1000, 600)]))
    assert (vertical == np.where(GRID.x.values < 405, 400, 600)).all()


def test_a_reverse_fault_repeats_the_horizon():
    points = [(0, 400), (600, 400), (400, 600), (1000, 600)]
    column = numbers(Horizon(points, corners=[1, 2]))[50]
    assert GRID.z.values[1:][np.diff(column) != 0].tolist() == [400, 500, 600]
    with pytest.raises(ElmigError, match="turns back at x=600"):
        Horizon(points)


@pytest.mark.parametrize(("crossing", "top"), [("lower", 200), ("upper", 500)])
def test_crossing_horizons_pinch_a_layer_out(crossing, top):
    layers = numbers(500, Horizon([(0, 800), (1000, 200)]), crossing=crossing)
    assert set(layers[0]) == {0, 1, 2}
    assert set(layers[-1]) == {0, 2}
    assert GRID.z.values[layers[-1].argmax()] == top


def test_a_layer_between_samples_is_mentioned():
    with pytest.warns(ElmigWarning, match="no sample lies in layer 2"):
        numbers(0.6, 0.9)


CUBE = Grid(nz=400, dz=1, nx=11, dx=100, ny=9, dy=50, oy=-200)
X, Y = np.meshgrid(CUBE.x.values, CUBE.y.values)


def surface(points, corners=()):
    return Horizon(points, corners).beneath(CUBE).argmax(axis=-1)


def test_flat_tops_and_curves_hold_for_every_y():
    horizons = [50, Horizon([(0, 100), (400, 300), (900, 200)])]
    cube, section = (
        grid_layers({"k": [0, 1, 2]}, horizons, grid)["k"] for grid in (CUBE, replace(CUBE, ny=1))
    )
    np.testing.assert_array_equal(cube, [section] * 9)


@pytest.mark.parametrize(
    "places",
    [
        [(0, -200), (1000, -200), (0, 200)],
        [(1000, 200), (0, -200), (1000, -200), (0, 200), (0, 200)],
        [(x, y) for x in range(0, 1001, 20) for y in range(-200, 201, 10) if (x, y) != (500, 0)],
    ],
    ids=["scattered", "mesh", "many"],
)
def test_points_on_a_plane_give_that_plane(places):
    points = [(x, y, 150 + x / 10 + y / 5) for x, y in places]
    np.testing.assert_array_equal(surface(points), 150 + X / 10 + Y / 5)
    section = Horizon(points).beneath(replace(CUBE, ny=1, oy=100)).argmax(axis=-1)
    np.testing.assert_array_equal(section, 170 + X[0] / 10)


def test_a_dome_on_a_mesh_does_not_overshoot_and_is_level_beyond_it():
    mesh = [(x, y) for x in (200, 500, 800) for y in (-100, 0, 100)]
    dome = surface([(x, y, 100 if (x, y) == (500, 0) else 300) for x, y in mesh])
    assert (dome.min(), dome[4, 5], dome.max()) == (100, 100, 300)
    assert (dome[(abs(X - 500) >= 300) | (abs(Y) >= 100)] == 300).all()


def test_points_on_one_line_make_a_fault_that_strikes_across_it():
    points = [(0, 0, 100), (210, 210, 100), (210, 210, 300), (400, 400, 300)]
    np.testing.assert_array_equal(surface(points), np.where(X + Y < 420, 100, 300))
    ramp = surface([(5, -200, 100), (5, 200, 300)])
    np.testing.assert_array_equal(ramp, 200 + Y / 2)
