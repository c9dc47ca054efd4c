"""Laying out sources and receivers: on lines, on the seabed and down wells."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from elmig.axis import Array
from elmig.earth.grid import Grid
from elmig.earth.survey import Survey
from elmig.errors import ElmigError

Surface = Callable[[Array], Array]


def lay_out(
    sx: ArrayLike,
    sz: ArrayLike | Surface,
    rx: ArrayLike,
    rz: ArrayLike | Surface,
    *,
    rolling: bool = False,
    limits: tuple[float, float] = (-np.inf, np.inf),
) -> Survey:
    """A survey with sources at (`sx`, `sz`) and receivers at (`rx`, `rz`), in metres.

    Each coordinate is a number or has one value for each position. A depth may also be a function
    of x, such as `seabed` gives. In a `rolling` spread, `rx` is the offset from each source.
    Receivers whose x is beyond the `limits` are absent (NaN); a source there is an error.
    """
    sources = _place(np.asarray(sx, np.float64), sz, limits)
    if np.isnan(sources).any():
        stray = np.broadcast_to(sx, len(sources))[np.isnan(sources[:, 0])][0]
        raise ElmigError(
            f"a source at x={stray:g} is off the line, which runs from {limits[0]:g} to "
            f"{limits[1]:g}; move the sources, or use fewer"
        )
    receivers = _place(np.asarray(rx, np.float64) + (sources[:, :1] if rolling else 0), rz, limits)
    if np.isnan(receivers).all():
        raise ElmigError(
            f"every receiver is off the line, which runs from {limits[0]:g} to {limits[1]:g}; "
            "check their positions and unit"
        )
    return Survey(sources, receivers)


def _place(x: Array, z: ArrayLike | Surface, limits: tuple[float, float]) -> Array:
    try:
        x, depth = np.broadcast_arrays(np.atleast_1d(x), np.zeros(1) if callable(z) else z)
    except ValueError:
        raise ElmigError("x and z differ in length; give one of each for every position") from None
    slack = 1e-7 * np.abs(x).max(initial=0)
    inside = (x >= limits[0] - slack) & (x <= limits[1] + slack)
    positions = np.full((*x.shape, 2), np.nan)
    positions[inside] = np.column_stack([x[inside], z(x[inside]) if callable(z) else depth[inside]])
    return positions


def seabed(vs: ArrayLike, grid: Grid) -> Surface:
    """The depth of the seabed as a function of x, from S speeds of shape `grid.shape`.

    In the cell that holds x, it lies midway between the last fluid sample (vs = 0) and the first
    solid one. Where there is no water, it is the first sample.
    """
    solid = np.broadcast_to(np.asarray(vs) > 0, grid.shape)
    if solid[:, 0].all():
        raise ElmigError("the model has no water on top; a seabed needs S speeds that start at 0")
    grounded = np.asarray(solid.any(axis=1))
    depths = grid.oz + grid.dz * np.maximum(solid.argmax(axis=1) - 0.5, 0)

    def depth(x: Array) -> Array:
        cells = np.floor((np.asarray(x) - grid.ox) / grid.dx + 0.5).astype(int)
        columns = cells.clip(0, grid.nx - 1)
        if (bottomless := ~grounded[columns]).any():
            place = np.asarray(x)[bottomless][0]
            raise ElmigError(f"the model is all fluid at x={place:g}; deepen it to the seabed")
        return np.asarray(depths[columns])

    return depth


def along_well(path: ArrayLike, measured: ArrayLike) -> tuple[Array, Array]:
    """The x and z at distances `measured` along a well from the first point of its `path`.

    `path` holds rows of (x, z), and the well is straight between them.
    """
    points, distances = np.asarray(path, np.float64), np.atleast_1d(measured)
    if points.shape[1:] != (2,) or len(points) < 2:
        raise ElmigError("a well's path needs two or more points, as rows of (x, z)")
    lengths = np.concatenate([[0], np.hypot(*np.diff(points, axis=0).T).cumsum()])
    if distances.min() < 0 or distances.max() > lengths[-1] * (1 + 1e-9):
        raise ElmigError(
            f"positions from {distances.min():g} to {distances.max():g} along the well do not fit "
            f"its length of {lengths[-1]:g}; use fewer, or extend the path"
        )
    return np.interp(distances, lengths, points[:, 0]), np.interp(distances, lengths, points[:, 1])
