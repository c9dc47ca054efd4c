import numpy as np
import pytest

from elmig import Grid, Horizon, grid_layers
from elmig.errors import ElmigError

LINE = Grid(nz=4000, dz=0.1, nx=13, dx=50, ox=-100)
X = np.arange(0.0, 401, 50)
Z = 200 + 0.2 * X + np.random.default_rng(0).normal(0, 10, X.size)


def depths(horizon, grid, knot):
    above = grid_layers({"above": [1, 0]}, [horizon], grid, knot=knot)["above"]
    return above.sum(axis=-1) * grid.dz


@pytest.mark.parametrize("order", [1, -1])
def test_one_span_is_the_regression_line_and_is_level_beyond_its_ends(order):
    expected = np.polyval(np.polyfit(X, Z, 1), LINE.x.values.clip(0, 400))
    found = depths(Horizon(np.column_stack([X, Z])[::order]), LINE, 400)
    np.testing.assert_allclose(found, expected, atol=LINE.dz)


def test_the_pieces_meet_at_a_corner():
    expected = []
    for side in (slice(0, 4), slice(4, 9)):
        run, rise = X[side] - X[4], Z[side] - Z[4]
        expected += list(Z[4] + run * (run @ rise) / (run @ run))
    found = depths(Horizon(np.column_stack([X, Z]), [4]), LINE, 400)
    np.testing.assert_allclose(found[2:-2], expected, atol=LINE.dz)


def test_one_span_on_a_mesh_is_the_bilinear_regression():
    grid = Grid(nz=4000, dz=0.1, nx=9, dx=50, ny=4, dy=100)
    x, y = (values.ravel() for values in np.meshgrid(X, grid.y.values))
    z = 200 + 0.2 * x - 0.1 * y + np.random.default_rng(0).normal(0, 10, x.size)
    design = np.column_stack([x**0, x, y, x * y])
    expected = design @ np.linalg.lstsq(design, z, rcond=None)[0]
    found = depths(Horizon(np.column_stack([x, y, z])), grid, 400)
    np.testing.assert_allclose(found.ravel(), expected, atol=grid.dz)


def test_mistakes():
    scattered = Horizon(np.array([[0, 0, 100], [300, 10, 120], [20, 200, 90]]))
    with pytest.raises(ElmigError, match="rectangular mesh"):
        depths(scattered, LINE, 100)
    with pytest.raises(ElmigError, match="above 0"):
        depths(100, LINE, -1)
