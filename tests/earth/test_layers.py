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
