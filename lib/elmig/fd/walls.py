"""Free surfaces and fluid-solid contacts, as mirrors for the stencil.

A long stencil that reaches across a seabed would difference the slip between water and rock, and
set the cells on both sides ringing. So each tap that would cross a surface free of shear traction
is folded back at it. A free surface folds the taps of the normal stresses too: this is the image
method. The velocity update gets the transpose of each fold, which keeps energy and reciprocity.

The kernel applies the plain stencil everywhere, and these few differences from it as `Links`.
"""

from collections.abc import Iterator

import numpy as np

from elmig.axis import Array
from elmig.fd.kernels.layout import BX, SXY, SXZ, SYZ, SZZ, VX, VY, VZ, Links, Stencil, X, Y, Z
from elmig.fd.mesh import Mesh, dimension

_Link = tuple[Array, Array, Array]  # targets, sources, weights
# The derivatives that are folded: a stress, a velocity that strains it, and the axis.
_DERIVATIVES = (
    (SXZ, VZ, X),
    (SXZ, VX, Z),
    (SZZ, VZ, Z),
    (SYZ, VY, Z),
    (SXY, VY, X),
    (SYZ, VZ, Y),
    (SXY, VX, Y),
)


def mirror_links(mesh: Mesh, medium: Array, stencil: Stencil, fluid: bool) -> Links:
    """The corrections that fold the stencil at every wall of `medium`, which may hold `fluid`."""
    parts = [(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
    for stress, velocity, axis in _DERIVATIVES:
        walled = (fluid and stress != SZZ) or (mesh.free and axis == Z)
        if walled and stress in mesh.shifts and axis < mesh.grid.ndim:
            parts += [_merged(list(_fold(mesh, medium, stencil, stress, velocity, axis)))]
    target, source, weight = (np.concatenate(values) for values in zip(*parts, strict=True))
    order, start = mesh.by_column(target)
    target, source = (nodes[order].astype(np.uint64) for nodes in (target, source))
    return Links(start, target, source, weight[order].astype(np.float32))


def _merged(links: list[_Link]) -> _Link:
    """One link for each pair of nodes."""
    target, source, weight = (np.concatenate(values) for values in zip(*links, strict=True))
    steps, step = np.unique(source - target, return_inverse=True)
    pairs, pair = np.unique(target * len(steps) + step, return_inverse=True)
    weight = np.bincount(pair, weight, len(pairs))
    target, step = np.divmod(pairs[weight != 0], max(len(steps), 1))
    return target, target + steps[step], weight[weight != 0]


def _fold(
    mesh: Mesh, medium: Array, stencil: Stencil, stress: int, velocity: int, axis: int
) -> Iterator[_Link]:
    """The links between one stress and the derivative of one velocity along one axis."""
    taps = np.array([1.0, *stencil.ratios]) * stencil.aspects[axis]
    columns, rows, behind, ahead = _walls(mesh, medium, stress, axis, len(taps))
    staggered = axis in mesh.shifts[stress]
    for offset, tap in zip(
        np.arange(-len(taps), len(taps)) + 0.5, [*-taps[::-1], *taps], strict=True
    ):
        folded = np.full(rows.shape, offset)
        for _ in taps:  # between two close walls a tap folds more than once
            folded = np.minimum(folded, 2 * ahead - folded)
            folded = np.maximum(folded, -2 * behind - folded)
        # A velocity on the free surface has half a cell's mass.
        light = (rows + folded + 0.5 == mesh.top) & (mesh.free and axis == Z and staggered)
        changed = (folded != offset) | light
        column, row = columns[changed], rows[changed]
        for sign, distance in ((1.0, folded[changed]), (-1.0, np.full(row.shape, offset))):
            nodes = (distance + (0.5 if staggered else -0.5)).astype(int)
            other = column + nodes * mesh.stride(axis), row + nodes * (axis == Z)
            there = mesh.index(velocity, *other)
            for field, stiffness in mesh.driven_by(stress).items():
                weight = sign * tap * medium[column, stiffness, row]
                yield mesh.index(field, column, row), there, weight
            buoyancy = medium[other[0], mesh.buoyancy(velocity), other[1]]
            if sign > 0:
                buoyancy = buoyancy * (1 + light[changed])
            yield there, mesh.index(stress, column, row), -sign * tap * buoyancy


def _walls(mesh: Mesh, medium: Array, stress: int, axis: int, reach: int) -> tuple[Array, ...]:
    """The columns and rows within `reach` of a wall, and the cells to the wall behind and ahead."""
    alive = medium[:, mesh.driven_by(stress)[stress]] > 0
    behind, ahead = np.full((2, *alive.shape), reach, np.float32)
    if stress != SZZ:
        # In a fluid or on its edge, but not in the halo.
        slipping = (~alive & (medium[:, BX] > 0)).reshape(mesh.shape)
        for cells in range(reach - 1, 0, -1):
            behind[np.roll(slipping, cells, dimension(axis)).reshape(alive.shape)] = cells
            ahead[np.roll(slipping, -cells, dimension(axis)).reshape(alive.shape)] = cells
    if mesh.free and axis == Z:
        depth = np.arange(mesh.rows) - mesh.top + (0.5 if Z in mesh.shifts[stress] else 0.0)
        behind = np.minimum(behind, depth, dtype=np.float32)
    near = alive & (np.minimum(behind, ahead) < reach)
    near[:, -reach:] = False  # their taps would leave the column, deep in the absorbing layer
    return *np.nonzero(near), behind[near], ahead[near]
