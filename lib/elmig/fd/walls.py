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
from elmig.fd.kernels import BX, BZ, C13, C33, C55, SXX, SXZ, SZZ, VX, VZ, Links, Stencil
from elmig.fd.mesh import Mesh

_Link = tuple[Array, Array, Array]  # targets, sources, weights


def mirror_links(mesh: Mesh, medium: Array, stencil: Stencil) -> Links:
    """The corrections that fold the stencil at every wall of `medium`."""
    parts = [
        *_fold(mesh, medium, stencil, SXZ, VZ, axis=0),
        *_fold(mesh, medium, stencil, SXZ, VX, axis=1),
        *_fold(mesh, medium, stencil, SZZ, VZ, axis=1),
    ]
    target, source, weight = (np.concatenate(values) for values in zip(*parts, strict=True))
    # A tap that was not folded is added and taken away again. Summing by pair drops it.
    size = 5 * mesh.columns * mesh.rows
    pairs, pair = np.unique(target * size + source, return_inverse=True)
    weight = np.bincount(pair, weight, len(pairs))
    target, source = np.divmod(pairs[weight != 0], size)
    order, start = mesh.by_column(target)
    target, source = (nodes[order].astype(np.uint64) for nodes in (target, source))
    return Links(start, target, source, weight[weight != 0][order].astype(np.float32))


def _fold(
    mesh: Mesh, medium: Array, stencil: Stencil, stress: int, velocity: int, axis: int
) -> Iterator[_Link]:
    """The links between one stress and the derivative of one velocity along one axis."""
    taps = np.array([1.0, *stencil.ratios]) * (stencil.aspect if axis else 1.0)
    nodes, behind, ahead = _walls(mesh, medium, stress, axis, len(taps))
    here = mesh.index(stress, *nodes)
    driven = {SXZ: C55} if stress == SXZ else {SXX: C13, SZZ: C33}
    for offset, tap in zip(
        np.arange(-len(taps), len(taps)) + 0.5, [*-taps[::-1], *taps], strict=True
    ):
        folded = np.full(here.shape, offset)
        for _ in taps:  # between two close walls a tap folds more than once
            folded = np.minimum(folded, 2 * ahead - folded)
            folded = np.maximum(folded, -2 * behind - folded)
        for sign, distance in ((1.0, folded), (-1.0, offset)):
            other = list(nodes)
            other[axis] = (nodes[axis] + distance + (0.5 if stress == SXZ else -0.5)).astype(int)
            there = mesh.index(velocity, *other)
            for field, stiffness in driven.items():
                weight = sign * tap * medium[nodes[0], stiffness, nodes[1]]
                yield mesh.index(field, *nodes), there, weight
            buoyancy = medium[other[0], BX if velocity == VX else BZ, other[1]]
            if mesh.free and velocity == VX and sign > 0:
                buoyancy = buoyancy * np.where(other[1] == mesh.top, 2, 1)  # half a cell's mass
            yield there, here, -sign * tap * buoyancy


def _walls(
    mesh: Mesh, medium: Array, stress: int, axis: int, reach: int
) -> tuple[tuple[Array, ...], Array, Array]:
    """The stress nodes within `reach` of a wall, and the cells to the wall behind and ahead."""
    alive = medium[:, C55 if stress == SXZ else C33] > 0
    behind, ahead = np.full((2, *alive.shape), reach, np.float32)
    if stress == SXZ:
        slipping = ~alive & (medium[:, BX] > 0)  # in a fluid or on its edge, but not in the halo
        for cells in range(reach - 1, 0, -1):
            behind[np.roll(slipping, cells, axis)] = cells
            ahead[np.roll(slipping, -cells, axis)] = cells
    if mesh.free and axis == 1:
        depth = np.arange(mesh.rows) - mesh.top + (0.5 if stress == SXZ else 0.0)
        behind = np.minimum(behind, depth)
    near = alive & (np.minimum(behind, ahead) < reach)
    near[:, -reach:] = False  # their taps would leave the column, deep in the absorbing layer
    return np.nonzero(near), behind[near], ahead[near]
