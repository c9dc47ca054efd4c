"""Layered models: horizons, and the grids of the layers between them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from elmig.axis import Array
from elmig.earth.grid import Grid
from elmig.errors import ElmigError, warn

CROSSINGS = ("lower", "upper")


@dataclass(frozen=True, eq=False)
class Horizon:
    """The top of a layer: a curve through `points`, rows of (x, z) in metres, in order along it.

    The curve is smooth and never overshoots a point, and runs level beyond its ends. It bends
    sharply at the rows listed in `corners`, so two corners in a row make a fault. It may turn back
    in x only at a corner, as on a reverse fault. Two points with the same x make a vertical step.
    """

    points: Array
    corners: Sequence[int] = ()

    def __post_init__(self) -> None:
        points = np.atleast_2d(np.asarray(self.points, np.float64))
        object.__setattr__(self, "points", points)
        if points.shape[1:] != (2,) or not points.size or not np.isfinite(points).all():
            raise ElmigError("a horizon needs one or more finite points, as rows of (x, z)")
        if not all(0 <= corner < len(points) for corner in self.corners):
            raise ElmigError(f"a horizon's corners must be rows from 0 to {len(points) - 1}")
        if (row := stray_turn(points[:, 0], self.corners)) is not None:
            raise ElmigError(
                f"a horizon turns back at x={points[row, 0]:g} m; "
                "list its points in order, or make that one a corner"
            )

    def beneath(self, grid: Grid) -> Array:
        """Which samples lie on or under the horizon, in the shape `grid.shape`."""
        # The slack settles a sample that lies on the horizon, whatever the rounding.
        x, z = grid.x.values + 1e-9 * grid.dx, grid.z.values + 1e-6 * grid.dz
        beneath = np.zeros(grid.shape, bool)
        # A sample is underneath if a vertical line crosses the curve above it an odd number of
        # times. That also holds where a reverse fault repeats the horizon.
        for covered, depth in self._pieces(x):
            beneath[covered] ^= z >= depth[:, None]
        return beneath

    def _pieces(self, x: Array) -> Iterator[tuple[Array, Array]]:
        """For each smooth piece, which of `x` it covers and its depth there."""
        points = self.points
        first, last = (0, -1) if points[0, 0] <= points[-1, 0] else (-1, 0)
        yield x < points[first, 0], points[[first], 1]
        yield x >= points[last, 0], points[[last], 1]
        steps = np.flatnonzero(np.diff(points[:, 0]) == 0)
        for start, stop in pairwise(
            sorted({0, len(points) - 1, *self.corners, *steps, *steps + 1})
        ):
            piece = points[start : stop + 1]
            along, depth = piece[np.argsort(piece[:, 0])].T
            covered = (along[0] <= x) & (x < along[-1])
            if len(piece) == 2:
                yield covered, np.interp(x[covered], along, depth)
            else:
                from scipy.interpolate import PchipInterpolator

                yield covered, PchipInterpolator(along, depth)(x[covered])


def stray_turn(x: Array, corners: Sequence[int]) -> int | None:
    """The first row at which `x` changes direction without being a corner."""
    steps = np.diff(x)
    turns = np.flatnonzero(steps[:-1] * steps[1:] < 0) + 1
    return next((int(row) for row in turns if row not in corners), None)


def grid_layers(
    properties: Mapping[str, ArrayLike],
    horizons: Sequence[Horizon | float],
    grid: Grid,
    *,
    crossing: str = "lower",
) -> dict[str, Array]:
    """Each property of a layered earth, as an array of shape `grid.shape`.

    `properties` holds one value for each layer, from the top down. `horizons` holds the top of
    every layer but the first; a number is a flat one at that depth in metres. A sample takes the
    values of the layer that its centre lies in, or of the lower layer if it lies on a horizon.

    Where horizons cross, `crossing` names the one that holds: the "lower" cuts up through the
    layers above, as salt does, or the "upper" cuts down, as erosion does.
    """
    if crossing not in CROSSINGS:
        raise ElmigError(f"crossing={crossing} is not one of {', '.join(CROSSINGS)}")
    values = {name: np.asarray(column, np.float32) for name, column in properties.items()}
    for name, column in values.items():
        if column.shape != (len(horizons) + 1,):
            raise ElmigError(
                f"{name} has {column.size} values but {len(horizons)} horizons make "
                f"{len(horizons) + 1} layers; give one value for each"
            )
    tops = [top if isinstance(top, Horizon) else Horizon(np.array([0, top])) for top in horizons]
    layer = np.zeros(grid.shape, np.int32)
    for number, top in enumerate(tops, 1):
        beneath = top.beneath(grid)
        layer[beneath if crossing == "lower" else beneath & (layer == number - 1)] = number
    counts = np.bincount(layer.ravel())
    if lost := [str(k + 1) for k in range(layer.min(), layer.max()) if not counts[k]]:
        warn(f"no sample lies in layer {', '.join(lost)}; check the depths' unit, or make dz finer")
    return {name: column[layer] for name, column in values.items()}
