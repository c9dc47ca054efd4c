"""Sources and receivers between the nodes.

Each is spread over 8 nodes along every axis by a Kaiser-windowed sinc (Hicks 2002), centred with
its field's half-cell shifts. A sinc would ring across a seabed or a free surface, where fields jump
or kink, so there the vertical weights come from the point's own side alone. A source is the
transpose of the matching receiver, which makes the two reciprocal.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from elmig.axis import Array
from elmig.fd.kernels.layout import SZZ, Taps, Z
from elmig.fd.medium import Medium
from elmig.fd.mesh import VELOCITIES, Mesh, dimension
from elmig.simd import LANES

_KAISER = 6.31  # Hicks's value for a half-width of 4 and 4 points per wavelength
_ONE_SIDED_BAND = 0.25  # of the Nyquist wavenumber, over which one-sided weights are fitted
_ONE_SIDED_DAMPING = 1e-5
_ON_INTERFACE = 2e-3  # cells
_WINDOW = np.arange(LANES) - (LANES // 2 - 1)


class Spread(NamedTuple):
    """Vectors of `weights` on one field, each for a `trace`, from a `row` of a `column` down."""

    field: int
    trace: Array
    column: Array
    row: Array
    weights: Array

    @property
    def rows(self) -> Array:
        """The row of each weight."""
        return np.asarray(self.row[:, None] + np.arange(LANES))

    def times(self, gain: Array | float) -> "Spread":
        return self._replace(weights=(self.weights * gain).astype(np.float32))


def receiver_taps(medium: Medium, positions: Array, components: Sequence[str]) -> Taps:
    """Taps that record `components` (x, y, z, p), as traces in the order (component, point).

    Pressure is minus the mean of the normal stresses along the grid's axes.
    """
    mesh, ndim = medium.mesh, medium.model.grid.ndim
    parts = spreads(medium, positions, components)
    return _taps(mesh, (s if s.field in mesh.velocities else s.times(-1 / ndim) for s in parts))


def source_taps(medium: Medium, parts: Iterable[Spread]) -> Taps:
    """Taps for forces on the velocities, and for rates of moment on the stresses."""
    mesh = medium.mesh
    volume = math.prod(axis.d for axis in mesh.grid.axes)

    def scaled(spread: Spread) -> Iterator[Spread]:
        column, field = spread.column[:, None], spread.field
        gain: Array | float = -medium.step / volume
        if field in mesh.velocities:
            buoyancy = medium.scheme.medium[column, mesh.buoyancy(field), spread.rows]
            gain = buoyancy / (medium.derivative_scale * volume)
        # The free surface's own nodes stand for half a cell.
        on_surface = (spread.rows == mesh.top) & (mesh.free and Z not in mesh.shifts[field])
        if field != SZZ or not mesh.free:
            yield spread.times(gain * (1 + on_surface))
            return
        # There szz stays zero, so the vertical part of a moment acts through the other stresses.
        yield spread.times(gain * ~on_surface)
        for other in medium.relief.keys() - {SZZ}:
            relief = medium.relief[other][column]
            yield spread.times(-2 * gain * on_surface * relief)._replace(field=other)

    return _taps(mesh, (part for spread in parts for part in scaled(spread)))


def spreads(medium: Medium, positions: Array, components: Sequence[str]) -> Iterator[Spread]:
    """Unit weights for traces in the order (component, point). "p" is on every normal stress."""
    for number, name in enumerate(components):
        fields = medium.mesh.normal_stresses if name == "p" else (VELOCITIES[name],)
        spread = _spread(medium, positions, fields[0])
        for field in fields:
            yield spread._replace(field=field, trace=spread.trace + number * len(positions))


def size_of_taps(mesh: Mesh, traces: int) -> int:
    """The most bytes that the taps of so many traces take, while they are made."""
    return int(traces * LANES ** (mesh.grid.ndim - 1) * 3 * (4 * LANES + 16))


def _taps(mesh: Mesh, parts: Iterable[Spread]) -> Taps:
    indices, traces = [np.zeros(0, int)], [np.zeros(0, int)]
    vectors = [np.zeros((0, LANES), np.float32)]
    for spread in parts:
        used = spread.weights.any(axis=1)
        indices.append(mesh.index(spread.field, spread.column[used], spread.row[used]))
        traces.append(spread.trace[used])
        vectors.append(spread.weights[used])
    index, trace, vector = np.concatenate(indices), np.concatenate(traces), np.concatenate(vectors)
    order, start = mesh.by_column(index)
    return Taps(start, index[order], trace[order], vector[order])


def _spread(medium: Medium, positions: Array, field: int) -> Spread:
    mesh, shifts = medium.mesh, medium.mesh.shifts[field]
    places = mesh.indices(positions)
    places[:, [dimension(axis) for axis in shifts]] -= 0.5
    nodes = np.floor(places).astype(int)[:, :, None] + _WINDOW
    offsets = nodes - places[:, :, None]
    sincs = _windowed_sinc(offsets).astype(np.float32)

    point, column = np.arange(len(places)), np.zeros(len(places), int)
    lateral = np.ones(len(places), np.float32)
    for axis in range(1, mesh.grid.ndim):
        kept, k = np.nonzero(sincs[point, dimension(axis)])
        point = point[kept]
        column = column[kept] + nodes[point, dimension(axis), k] * mesh.stride(axis)
        lateral = lateral[kept] * sincs[point, dimension(axis), k]
    rows, vertical = nodes[point, -1], sincs[point, -1]

    # A node is on the point's side if it touches only cells of the point's kind, fluid or solid.
    fluid = in_fluid(medium, positions, prefer_fluid=field not in mesh.velocities)[point, None]
    beyond = column + sum(mesh.stride(axis) for axis in shifts)
    usable = medium.fluid[column[:, None], rows] == fluid
    usable &= medium.fluid[beyond[:, None], rows + (Z in shifts)] == fluid
    if mesh.free:
        usable &= rows >= mesh.top
    cut = ~usable.all(axis=1) & usable.any(axis=1)
    # Many columns share a depth and a pattern, and so their weights.
    pattern = 256 * np.unique(places[:, -1], return_inverse=True)[1][point[cut]]
    pattern += np.packbits(usable[cut], axis=1)[:, 0]
    _, first, same = np.unique(pattern, return_index=True, return_inverse=True)
    vertical[cut] = _one_sided(offsets[point[cut][first], -1], usable[cut][first])[same]
    if mesh.free:
        vertical *= rows >= mesh.top
    return Spread(field, point, column, rows[:, 0], lateral[:, None] * vertical)


def in_fluid(medium: Medium, positions: Array, *, prefer_fluid: bool) -> Array:
    """Which points lie in a fluid. On a seabed, a hydrophone does and a geophone does not."""
    *lateral, z = medium.mesh.indices(positions).T
    column = np.ravel_multi_index(tuple(np.rint(lateral).astype(int)), medium.mesh.shape[:-1])
    above, below = (
        medium.fluid[column, np.rint(z + nudge).astype(int)]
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
