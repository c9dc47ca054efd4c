"""Sources and receivers between the nodes.

Each is spread over 8 x 8 nodes by a Kaiser-windowed sinc (Hicks 2002), centred with its field's
half-cell shift. A sinc would ring across a seabed or a free surface, where fields jump or kink, so
there the vertical weights come from the point's own side alone. A source is the transpose of the
matching receiver, which makes the two reciprocal.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from elmig.axis import Array
from elmig.fd.kernels import BX, BZ, SXX, SZZ, VX, VZ, Taps
from elmig.fd.medium import Medium
from elmig.fd.mesh import SHIFTS, Mesh
from elmig.simd import LANES

_KAISER = 6.31  # Hicks's value for a half-width of 4 and 4 points per wavelength
_ONE_SIDED_BAND = 0.25  # of the Nyquist wavenumber, over which one-sided weights are fitted
_ONE_SIDED_DAMPING = 1e-5
_ON_INTERFACE = 2e-3  # cells
_FIELDS = {"x": (VX,), "z": (VZ,), "p": (SXX, SZZ)}


class _Spread(NamedTuple):
    """Points on one field: for each point and each of its columns, a vector of weights."""

    columns: Array  # (point, 8, 1)
    rows: Array  # (point, 1, 8)
    weights: Array  # (point, 8, 8)


def receiver_taps(medium: Medium, positions: Array, components: Sequence[str]) -> Taps:
    """Taps that record `components` ("x", "z", "p"), as traces in the order (component, point).

    Pressure is -(sxx + szz) / 2, which in a solid is the mean in the plane of the line.
    """
    parts = []
    for number, component in enumerate(components):
        for field in _FIELDS[component]:
            spread = _spread(medium, positions, field)
            parts.append((number, field, spread, -0.5 if component == "p" else 1.0))
    return _taps(medium.mesh, parts)


def source_taps(medium: Medium, positions: Array, components: Sequence[str]) -> Taps:
    """Taps for forces along "x" or "z" in N/m, or for an explosion "p" by its moment rate."""
    mesh, grid = medium.mesh, medium.model.grid
    parts = []
    for number, component in enumerate(components):
        for field in _FIELDS[component]:
            spread = _spread(medium, positions, field)
            gain: Array = np.full(spread.weights.shape, -medium.step)
            if component != "p":
                buoyancy = medium.scheme.medium[
                    spread.columns, BX if field == VX else BZ, spread.rows
                ]
                gain = buoyancy / medium.derivative_scale
            if mesh.free and field != VZ:
                gain = gain * np.where(
                    spread.rows == mesh.top, _on_surface(medium, field, spread), 1
                )
            parts.append((number, field, spread, gain / (grid.dx * grid.dz)))
    return _taps(mesh, parts)


def _on_surface(medium: Medium, field: int, spread: _Spread) -> Array | float:
    """The strength of a source on the free surface's own nodes, which stand for half a cell."""
    if field != SXX:
        return 2.0 if field == VX else 0.0
    # szz stays zero, so the vertical part of the moment tensor acts through sxx.
    c = medium.model.stiffness()
    relief = np.pad(1 - c.c13[:, 0] / c.c33[:, 0], medium.mesh.left, mode="edge")
    return np.asarray(2 * relief[spread.columns])


def _taps(mesh: Mesh, parts: Sequence[tuple[int, int, _Spread, Array | float]]) -> Taps:
    indices, traces, vectors = [np.zeros(0, int)], [np.zeros(0, int)], [np.zeros((0, LANES))]
    for number, field, spread, gain in parts:
        weights = spread.weights * gain
        point, column = np.nonzero(weights.any(axis=2))
        indices.append(
            mesh.index(field, spread.columns[point, column, 0], spread.rows[point, 0, 0])
        )
        traces.append(number * len(weights) + point)
        vectors.append(weights[point, column])
    index, trace, vector = np.concatenate(indices), np.concatenate(traces), np.concatenate(vectors)
    order, start = mesh.by_column(index)
    return Taps(start, index[order], trace[order], vector[order].astype(np.float32))


def _spread(medium: Medium, positions: Array, field: int) -> _Spread:
    mesh = medium.mesh
    cells = mesh.cells(positions)
    x, z = (cells - SHIFTS[field]).T[:, :, None, None]
    window = np.arange(LANES) - (LANES // 2 - 1)
    columns, rows = np.floor(x).astype(int) + window[:, None], np.floor(z).astype(int) + window
    vertical = np.repeat(_windowed_sinc(rows - z), LANES, axis=1)

    # A node is on the point's side if it touches only cells of the point's kind, fluid or solid.
    fluid = in_fluid(medium, positions, prefer_fluid=field not in (VX, VZ))[:, None, None]
    usable = medium.fluid[columns, rows] == fluid
    usable &= medium.fluid[columns + (field == VX), rows + (field == VZ)] == fluid
    if mesh.free:
        usable &= rows >= mesh.top
    cut = ~usable.all(axis=2) & usable.any(axis=2)
    vertical[cut] = _one_sided(np.broadcast_to(rows - z, usable.shape)[cut], usable[cut])
    if mesh.free:
        vertical *= rows >= mesh.top
    return _Spread(columns, rows, _windowed_sinc(columns - x) * vertical)


def in_fluid(medium: Medium, positions: Array, *, prefer_fluid: bool) -> Array:
    """Which points lie in a fluid. On a seabed, a hydrophone does and a geophone does not."""
    x, z = medium.mesh.cells(positions).T
    above, below = (
        medium.fluid[np.rint(x).astype(int), np.rint(z + nudge).astype(int)]
        for nudge in (-_ON_INTERFACE, _ON_INTERFACE)
    )
    return np.asarray(above | below if prefer_fluid else above & below)


def _windowed_sinc(offsets: Array) -> Array:
    window = np.i0(_KAISER * np.sqrt(np.maximum(1 - (2 * offsets / LANES) ** 2, 0))) / np.i0(
        _KAISER
    )
    weights = np.sinc(offsets) * window
    return np.where(np.abs(weights) < 1e-9, 0.0, weights)


def _one_sided(offsets: Array, usable: Array) -> Array:
    """Weights on the `usable` nodes that best give long waves at offset 0, by least squares."""
    # Beside a step in the seabed the point may lie beyond a column's own side. Follow the seabed.
    nearest = np.take_along_axis(
        offsets, np.where(usable, np.abs(offsets), np.inf).argmin(1)[:, None], 1
    )
    offsets = offsets - (nearest - np.clip(nearest, -1, 1))
    apart = np.arange(LANES) - np.arange(LANES)[:, None]
    normal = np.sinc(_ONE_SIDED_BAND * apart) * usable[:, None, :] * usable[:, :, None]
    # Damping toward the nearest node keeps a point that is on a node exactly there.
    prior = usable * np.maximum(1 - np.abs(offsets), 0)
    wanted = np.sinc(_ONE_SIDED_BAND * offsets) * usable + _ONE_SIDED_DAMPING * prior
    solved = np.linalg.solve(normal + _ONE_SIDED_DAMPING * np.eye(LANES), wanted[:, :, None])
    return np.asarray(solved[:, :, 0])
