"""Depths between the points of a horizon that is picked over an area."""

import numpy as np

from elmig.axis import Array
from elmig.errors import ElmigError

# Points lie on one line if they stray from it by less than this part of its length.
_STRAIGHT = 0.01
# A spline solves a dense system, and points more numerous than this hardly need one.
_MOST_FOR_SPLINE = 1500


def bearing(points: Array) -> Array | None:
    """The unit (x, y) of the line on the map that holds `points`, or None if they cover an area.

    `points` are rows of (x, z), whose line is the x axis, or of (x, y, z).
    """
    if points.shape[1] == 2 or not np.ptp(points[:, 1]):
        return np.array([1.0, 0.0])
    _, spreads, directions = np.linalg.svd(points[:, :2] - points[:, :2].mean(axis=0), False)
    if spreads[1] > _STRAIGHT * spreads[0]:
        return None
    along = directions[0]
    return np.asarray(along * np.sign(along[np.abs(along).argmax()]))


def surface_depths(points: Array, x: Array, y: Array, knot: float | None = None) -> Array:
    """The depth at each of `y` and `x`, of shape (y, x), on a surface through rows of (x, y, z).

    Beyond the rectangle that holds the points, the depths of its edges carry on. With `knot`,
    the surface is the least-squares spline whose knots are about that far apart.
    """
    from scipy.interpolate import PchipInterpolator, RBFInterpolator, griddata

    points = np.unique(points, axis=0)
    xs, ys = np.unique(points[:, 0]), np.unique(points[:, 1])
    x, y = x.clip(xs[0], xs[-1]), y.clip(ys[0], ys[-1])
    if len(points) == xs.size * ys.size:
        mesh = points[:, 2].reshape(xs.size, ys.size)
        if knot:
            from elmig.splines import fit_curve

            return fit_curve(ys, fit_curve(xs, mesh, knot, x).T, knot, y)
        return np.asarray(PchipInterpolator(ys, PchipInterpolator(xs, mesh)(x).T)(y))
    if knot:
        raise ElmigError(
            f"knot= cannot fit the horizon whose {len(points)} points are scattered over the map; "
            "put them on a rectangular mesh, or leave it out"
        )
    # Map coordinates have far origins, which would spoil the conditioning.
    known = points[:, :2] - (xs[0], ys[0])
    wanted = np.stack(np.meshgrid(x - xs[0], y - ys[0]), axis=-1).reshape(-1, 2)
    if len(points) <= _MOST_FOR_SPLINE:
        depths = RBFInterpolator(known, points[:, 2], kernel="thin_plate_spline")(wanted)
    else:
        depths = griddata(known, points[:, 2], wanted, "linear")
        outside = np.isnan(depths)
        depths[outside] = griddata(known, points[:, 2], wanted[outside], "nearest")
    return np.asarray(depths).reshape(y.size, x.size)
