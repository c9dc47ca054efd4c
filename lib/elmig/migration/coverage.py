"""The line or the area that a shot's receivers cover, and each one's share of it."""

from typing import NamedTuple

import numpy as np

from elmig.axis import Array

_WIDEST_GAP = 3.0  # median shares that one receiver may stand for
_TAPERED = 0.15  # of the spread at each end, or two wavelengths if that is less


class Coverage(NamedTuple):
    """Receivers as samples of a line or of a plane.

    The rows of `frame` are the directions along it, then across it, with the most nearly downward
    last. `places` is (receiver, direction along it), and `spacings` is the usual distance between
    neighbours in each such direction. Each receiver stands for `shares` metres or square metres,
    and `taper` falls toward the edges.
    """

    frame: Array
    places: Array
    spacings: Array
    shares: Array
    taper: Array


def coverage(positions: Array, cell: float, wavelength: float) -> Coverage:
    """What receivers cover. One alone stands for a `cell` of line."""
    ndim, centred = positions.shape[1], positions - positions.mean(axis=0)
    frame = np.linalg.eigh(centred.T @ centred)[1].T[::-1] if centred.any() else np.eye(ndim)
    extents = np.ptp(centred @ frame.T, axis=0)
    # A line that wanders a little, or only rises and falls with the ground, covers no area.
    area = ndim == 3 and extents[1] > wavelength / 4
    area = area and (abs(frame[2, 2]) > 0.5 or extents[1] > extents[0] / 4)
    if ndim == 3 and not area:
        sideways = np.cross([0, 0, 1], frame[0]) if abs(frame[0, 2]) < 0.999 else frame[1]
        sideways = sideways / np.linalg.norm(sideways)
        frame = np.array([frame[0], sideways, np.cross(frame[0], sideways)])
    frame = frame * (1 if frame[-1, -1] >= 0 else -1)

    along = centred @ frame[: 1 + area].T
    places, which, sharing = np.unique(along.round(3), False, True, True, axis=0)
    if len(places) == 1:
        shares = np.full(len(along), cell / len(along))
        return Coverage(frame, along, np.array([cell]), shares, np.ones(len(along)))
    if area:
        shares, to_edge = _areas(places)
        turn, spacings = _lines(places, float(np.median(shares)))
        frame[:2], along, to_edge = turn @ frame[:2], along @ turn.T, to_edge + spacings.min()
    else:
        spacings, shares, to_edge = _lengths(places[:, 0])
    ramp = min(2 * wavelength, _TAPERED * np.ptp(places, axis=0).min())
    taper = np.sin(np.pi / 2 * np.minimum(to_edge / ramp, 1)) ** 2
    shares = shares / sharing
    return Coverage(frame, along, spacings, shares[which.ravel()], taper[which.ravel()])


def _lengths(places: Array) -> tuple[Array, Array, Array]:
    """The spacing of sorted places, the length round each, and its distance from an end."""
    spacing = float(np.median(np.diff(places)))
    gaps = np.pad(np.minimum(np.diff(places), _WIDEST_GAP * spacing), 1, mode="edge")
    to_end = np.minimum(places - places[0] + gaps[0], places[-1] - places + gaps[-1])
    return np.array([spacing]), (gaps[:-1] + gaps[1:]) / 2, to_end


def _areas(places: Array) -> tuple[Array, Array]:
    """The area that is nearest to each place, and its distance from the edge."""
    from scipy.spatial import ConvexHull, Voronoi

    hull, cells = ConvexHull(places), Voronoi(places)
    ends, pairs = np.array(cells.ridge_vertices), cells.ridge_points
    lengths = np.linalg.norm(np.subtract(*cells.vertices[ends.T]), axis=1)
    triangles = lengths * np.linalg.norm(np.subtract(*places[pairs.T]), axis=1) / 4
    triangles[(ends < 0).any(axis=1)] = np.inf
    areas = np.bincount(pairs.ravel(), np.repeat(triangles, 2), len(places))
    # Cells on the edge are open, or very long.
    to_edge = -(places @ hull.equations[:, :2].T + hull.equations[:, 2]).max(axis=1)
    mean = hull.volume / len(places)
    inner = np.isfinite(areas) & (to_edge > np.sqrt(mean) / 4)
    usual = min(np.median(areas[inner]), 2 * mean) if inner.any() else mean
    return np.where(inner, np.minimum(areas, _WIDEST_GAP * usual), usual), to_edge


def _lines(places: Array, area: float) -> tuple[Array, Array]:
    """The directions along and across any lines that the places lie in, and the spacing in each."""
    from scipy.spatial import KDTree

    distances, nearest = KDTree(places).query(places, [2])
    steps = (places[np.ravel(nearest)] - places) @ [1, 1j]
    # Its size is 1 if every nearest neighbour lies the same way, and 0 if there are no lines.
    agreement = np.mean((steps / np.abs(steps)) ** 2)
    along = np.sqrt(area) * (np.median(distances) / np.sqrt(area)) ** abs(agreement)
    cosine, sine = np.cos(np.angle(agreement) / 2), np.sin(np.angle(agreement) / 2)
    return np.array([[cosine, sine], [-sine, cosine]]), np.array([along, area / along])
