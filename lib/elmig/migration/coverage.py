"""The line or the area that a shot's receivers cover, and each one's share of it."""

from typing import NamedTuple

import numpy as np

from elmig.axis import Array

_WIDEST_GAP = 3.0  # median shares that one receiver may stand for
_TAPERED = 0.15  # of the spread at each end, or two wavelengths if that is less


class Coverage(NamedTuple):
    """Receivers as samples of a line or of a plane.

    The rows of `frame` are the directions along it, then across it, with the most nearly downward
    last. `places` is (receiver, direction along it), and `spacing` is the usual distance between
    neighbours. Each receiver stands for `shares` metres or square metres, and `taper` falls toward
    the edges.
    """

    frame: Array
    places: Array
    spacing: float
    shares: Array
    taper: Array


def coverage(positions: Array, cell: float, wavelength: float) -> Coverage:
    """What receivers cover. One alone stands for a `cell` of line."""
    ndim, centred = positions.shape[1], positions - positions.mean(axis=0)
    frame = np.linalg.eigh(centred.T @ centred)[1].T[::-1] if centred.any() else np.eye(ndim)
    extents = np.ptp(centred @ frame.T, axis=0)
    # A line that only rises and falls with the ground covers no area.
    area = (
        ndim == 3 and extents[1] > cell and (abs(frame[2, 2]) > 0.5 or extents[1] > extents[0] / 4)
    )
    if ndim == 3 and not area:
        sideways = np.cross([0, 0, 1], frame[0]) if abs(frame[0, 2]) < 0.999 else frame[1]
        sideways = sideways / np.linalg.norm(sideways)
        frame = np.array([frame[0], sideways, np.cross(frame[0], sideways)])
    frame = frame * (1 if frame[-1, -1] >= 0 else -1)

    along = centred @ frame[: 1 + area].T
    places, which, sharing = np.unique(along.round(3), False, True, True, axis=0)
    if len(places) == 1:
        shares = np.full(len(along), cell / len(along))
        return Coverage(frame, along, cell, shares, np.ones(len(along)))
    spacing, shares, to_edge = _plane(places) if area else _line(places[:, 0])
    ramp = min(2 * wavelength, _TAPERED * np.ptp(places, axis=0).min())
    taper = np.sin(np.pi / 2 * np.minimum(to_edge / ramp, 1)) ** 2
    shares = shares / sharing
    return Coverage(frame, along, spacing, shares[which.ravel()], taper[which.ravel()])


def _line(places: Array) -> tuple[float, Array, Array]:
    """The spacing of sorted places, the length round each, and its distance from an end."""
    spacing = float(np.median(np.diff(places)))
    gaps = np.pad(np.minimum(np.diff(places), _WIDEST_GAP * spacing), 1, mode="edge")
    to_end = np.minimum(places - places[0] + gaps[0], places[-1] - places + gaps[-1])
    return spacing, (gaps[:-1] + gaps[1:]) / 2, to_end


def _plane(places: Array) -> tuple[float, Array, Array]:
    """The spacing of places, the area that is nearest to each, and its distance from the edge."""
    from scipy.spatial import ConvexHull, KDTree, Voronoi

    spacing = float(np.median(KDTree(places).query(places, [2])[0]))
    hull, cells = ConvexHull(places), Voronoi(places)
    ends, pairs = np.array(cells.ridge_vertices), cells.ridge_points
    lengths = np.linalg.norm(np.subtract(*cells.vertices[ends.T]), axis=1)
    triangles = lengths * np.linalg.norm(np.subtract(*places[pairs.T]), axis=1) / 4
    triangles[(ends < 0).any(axis=1)] = np.inf
    areas = np.bincount(pairs.ravel(), np.repeat(triangles, 2), len(places))
    # Cells on the edge are open, or very long.
    to_edge = -(places @ hull.equations[:, :2].T + hull.equations[:, 2]).max(axis=1)
    inner = np.isfinite(areas) & (to_edge > spacing / 2)
    usual = np.median(areas[inner]) if inner.any() else hull.volume / len(places)
    areas = np.where(inner, np.minimum(areas, _WIDEST_GAP * usual), usual)
    return spacing, areas, to_edge + spacing
